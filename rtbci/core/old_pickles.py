"""Letting a release's pickles load, though the modules that they name have moved.

A pickle finds each class by its module's path and its own name. So a class that a public object can
hold keeps its name, and when its module moves, the old path is listed here.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "decision": "core.decision",
    "errors": "core.errors",
    "motor_unit": "core.motor_unit",
    "plugins": "core.plugins",
    "recording": "core.recording",
    "settings": "core.settings",
    "summary": "core.summary",
    "models.epoching": "training.sklearn_bridge.epoching",
    "models.transformers": "training.sklearn_bridge.transformers",
    "models.units": "models.motor_units",
    "models.units.clustering": "models.motor_units.clustering",
    "models.units.matching": "models.motor_units.matching",
    "models.alarm": "models.stages.alarm",
    "models.effort": "models.stages.effort",
}


class _Finder:
    """Gives an empty module at an old path, which looks every name up at the new one."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if not name.startswith("rtbci.") or name.removeprefix("rtbci.") not in _MOVED:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave that to Python."""

    def exec_module(self, module: ModuleType) -> None:
        home = importlib.import_module("rtbci." + _MOVED[module.__name__.removeprefix("rtbci.")])
        vars(module)["__getattr__"] = lambda name: getattr(home, name)


def allow_old_paths() -> None:
    sys.meta_path.append(_Finder())

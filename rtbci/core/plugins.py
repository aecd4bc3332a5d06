"""Features, classifiers, readers and outputs from other packages, or from a running program.

Nothing is looked up until a name is not one of ours, and only the plugin named is imported.
"""

import contextlib
import functools
import inspect
import logging
import typing
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal

from rtbci.core.errors import RtbciError, listing

logger = logging.getLogger(__name__)

What = Literal["feature", "classifier", "reader", "output"]

_registered: dict[str, dict[str, Callable[..., Any]]] = {w: {} for w in typing.get_args(What)}


class PluginError(RtbciError):
    """Another's code has failed."""


def register(what: What, name: str, plugin: Callable[..., Any]) -> None:
    """Add a plugin for this process, as the entry point group ``rtbci.<what>s`` does for all.

    A built-in kind or ending of the same name comes first. docs/extending.md has each contract.
    """
    if what not in _registered:
        raise RtbciError(f"A plugin is one of: {listing(_registered)}. {what!r} is none.")
    if not callable(plugin):
        raise RtbciError(f"The {what} {name} must be a function or a class.")
    _registered[what][_plain(name)] = plugin


def names(what: What) -> list[str]:
    return sorted({*_registered[what], *_installed(what)})


def load(what: What, name: str) -> Callable[..., Any]:
    if name in _registered[what]:
        return _registered[what][name]
    if name not in _installed(what):
        raise RtbciError(f"There is no {what} {name!r}. Installed are: {listing(names(what))}.")
    with reporting_failure(what, name):
        plugin: Callable[..., Any] = _installed(what)[name].load()
    return plugin


@contextlib.contextmanager
def reporting_failure(what: str, name: str) -> Iterator[None]:
    """Turn whatever another's code raises into a message that names it."""
    try:
        yield
    except RtbciError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}".rstrip(".")
        raise PluginError(f"The {what} {name} failed ({cause}).") from error


def guarded(what: str, name: str, step: Callable[[Any, Any], None]) -> Callable[[Any, Any], None]:
    """Wrap a step that fills its second array, so that a failure makes one window unknown."""
    has_failed = False

    def safely(given: Any, out: Any) -> None:
        nonlocal has_failed
        try:
            step(given, out)
        except Exception as error:  # noqa: BLE001 (a recording may depend on this run going on)
            out.fill(float("nan"))
            if not has_failed:
                logger.warning(
                    "The %s %s failed (%r). Such windows are unknown.", what, name, error
                )
            has_failed = True

    return safely


def options_of(plugin: Callable[..., Any]) -> list[tuple[str, Any, Any]]:
    """Return the name, type and default of each parameter that has a default."""
    plain = (bool, int, float, str)
    return [
        (name, _type_of(each) if type(each.default) in plain else Any, each.default)
        for name, each in inspect.signature(plugin).parameters.items()
        if each.default is not each.empty
    ]


def code_stamp(plugin: Callable[..., Any]) -> str:
    """Return something that changes when the plugin's file does."""
    file = getattr(inspect.getmodule(plugin), "__file__", None)
    return f"{file} {Path(file).stat().st_mtime_ns}" if file and Path(file).exists() else ""


def _type_of(parameter: inspect.Parameter) -> Any:
    """A whole number as the default still allows others, unless it is annotated as one."""
    kind = type(parameter.default)
    return int | float if kind is int and parameter.annotation not in (int, "int") else kind


def _plain(name: str) -> str:
    return name.lower().lstrip(".")


@functools.cache
def _installed(what: str) -> dict[str, Any]:
    from importlib.metadata import entry_points

    return {_plain(point.name): point for point in entry_points(group=f"rtbci.{what}s")}

"""Compiling in another process, which leaves the kernels in the cache for all.

Numba compiles on one thread only. Run as a module, this is that process. Its arguments are
pretrained models, or the organ of an origin check.
"""

import contextlib
import hashlib
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import get_args

import numpy as np

from rtbci.core.files import cache_folder
from rtbci.core.jit import on_compiling
from rtbci.dsp.origin import LOWEST_RATES_HZ, Organ, OriginCheck

_PACKAGE = Path(__file__).parents[2]
_PATIENCE_S = 60.0
_NICENESS = 10


def warm_origin_check(organ: Organ) -> None:
    check = OriginCheck(organ, 1, max(LOWEST_RATES_HZ.values()))
    check.take(np.zeros((1, check.length)), 0)


@contextlib.contextmanager
def origin_check_compiled_beside(organ: Organ | None) -> Iterator[None]:
    """If the block has to compile, another core compiles the check, which is a third of a model."""
    children: list[subprocess.Popen[bytes] | None] = []

    def start() -> None:
        if organ and not children and (os.cpu_count() or 1) > 1:
            children.append(_start(organ))

    try:
        with on_compiling(start):
            yield
        for child in filter(None, children):
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(_PATIENCE_S)
    finally:
        for started in children:
            _end(started)


@contextlib.contextmanager
def models_compiled_meanwhile(names: list[str]) -> Iterator[None]:
    """Compile pretrained models during the block, unless that was once completed for this code."""
    child = _start(*names) if names and not _note().exists() else None
    try:
        yield
    finally:
        _end(child)


def _note() -> Path:
    import numba

    newest = max(path.stat().st_mtime for path in _PACKAGE.rglob("*.py"))
    code = _PACKAGE, newest, sys.version, numba.__version__, os.environ.get("NUMBA_CACHE_DIR")
    return cache_folder() / f"compiled-{hashlib.sha256(repr(code).encode()).hexdigest()[:16]}"


def _start(*names: str) -> "subprocess.Popen[bytes] | None":
    """Without such a process, everything is still compiled when it is first needed."""
    search = os.pathsep.join(filter(None, [str(_PACKAGE.parent), os.environ.get("PYTHONPATH")]))
    quiet = subprocess.DEVNULL
    with contextlib.suppress(OSError):
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *names],
            stdin=quiet,
            stdout=quiet,
            stderr=quiet,
            env=os.environ | {"PYTHONPATH": search},
        )
    return None


def _end(child: "subprocess.Popen[bytes] | None") -> None:
    if child:
        child.kill()
        child.wait()


def _main(names: list[str]) -> None:
    if names[0] in get_args(Organ):
        warm_origin_check(next(each for each in get_args(Organ) if each == names[0]))
        return
    import rtbci

    lower_priority: Callable[[int], int] | None = getattr(os, "nice", None)
    if lower_priority:
        lower_priority(_NICENESS)
    for model in map(rtbci.load_model, names):
        model.decoder(model.channels, model.rate)
    _note().parent.mkdir(parents=True, exist_ok=True)
    _note().touch()


if __name__ == "__main__":
    _main(sys.argv[1:])

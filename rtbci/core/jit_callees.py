"""Compiling a kernel that another one calls only as far as its caller needs.

Numba would give it a wrapper for Python, optimise it and make machine code of it, and then do the
last two again within each caller, which adds half to a first start. The methods that are overridden
here are private to Numba, so a version that has not been tried takes its usual way.
"""

import functools
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numba
from numba import types
from numba.core import codegen, compiler, registry

_NEWEST_TRIED = (0, 68)

_Library: Any = codegen.JITCodeLibrary
_Compiler: Any = compiler.Compiler
_Dispatcher: Any = registry.CPUDispatcher


class _LinkedOnly(_Library):  # type: ignore[misc]
    """Code that never runs by itself."""

    @property
    def codegen(self) -> Any:
        """Only a wrapper needs the environment that Numba would write into the machine code."""
        return SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _CalleeCompiler(_Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Kernel(_Dispatcher):  # type: ignore[misc]
    """Python calls this, and other kernels call its `callee`."""

    @functools.cached_property
    def callee(self) -> Any:
        as_callee: Any = {"no_cpython_wrapper": True, "pipeline_class": _CalleeCompiler}
        return numba.njit(**self.given_options, **as_callee)(self.py_func)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self.callee)


def dispatcher_of(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Return what ``numba.njit(**options)`` does, but quicker to compile where kernels call it."""
    made: Any = numba.njit(**options)(function)
    if numba.version_info.short <= _NEWEST_TRIED and type(made) is _Dispatcher:
        made.__class__, made.given_options = _Kernel, options
    return made

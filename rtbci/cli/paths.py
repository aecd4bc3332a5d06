"""Doing for paths what Windows' shells leave undone.

Click would expand every argument there, and so turn the pattern of ``--test-files`` into files.
"""

import glob
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

_SHELL_EXPANDS = sys.platform != "win32"


class PathType(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        is_single = isinstance(value, str) and not (param and param.nargs == -1)
        return super().convert(one_path(value) if is_single else value, param, ctx)


def with_home(argument: str) -> str:
    """Expand a leading ``~/``, which marks a path even where a name would do, as for a model."""
    is_path = not _SHELL_EXPANDS and argument.startswith(("~/", "~\\"))
    return f"{Path.home()}{argument[1:]}" if is_path else argument


def one_path(text: str) -> str:
    """Return the only file that a pattern matches, or else the pattern."""
    if _SHELL_EXPANDS:
        return text
    matches = _matches(text)
    return matches[0] if len(matches) == 1 else text


def all_paths(patterns: Iterable[Path]) -> tuple[Path, ...]:
    return tuple(Path(match) for pattern in patterns for match in _matches(str(pattern)))


def _matches(pattern: str) -> list[str]:
    """A file's own name wins, since it may hold brackets."""
    if os.path.lexists(pattern):
        return [pattern]
    pattern = os.path.expandvars(os.path.expanduser(pattern))  # noqa: PTH111
    return sorted(glob.glob(pattern, recursive=True)) or [pattern]  # noqa: PTH207

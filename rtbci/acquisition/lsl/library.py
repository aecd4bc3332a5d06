"""pylsl, which may come without liblsl. Files need none, so only its use is refused then."""

import contextlib
import ctypes
import importlib
import os
import sys
from pathlib import Path
from typing import Any

from rtbci.core.errors import RtbciError
from rtbci.core.text import read_text

_NO_LIBLSL = (
    "Streams need the library liblsl, which pylsl can't load here: install it from conda-forge or "
    "from github.com/sccn/liblsl/releases, and set PYLSL_LIB to its path."
)


class _Missing:
    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise RtbciError(_NO_LIBLSL)


def _load() -> Any:
    try:
        return importlib.import_module("pylsl")
    except (RuntimeError, OSError, ImportError, AttributeError):  # the last, if it is too old
        return _Missing()


def hand_over_settings() -> None:
    """Read the file in LSLAPICFG for liblsl, which on Windows can't open every path.

    It would fall back on its defaults, and search the network. No content means its usual ways.
    """
    path, content = os.environ.get("LSLAPICFG", ""), ""
    with contextlib.suppress(OSError, RtbciError, NotImplementedError):  # the last, if it is old
        if not path.isascii():
            content = read_text(Path(path), code_page="latin-1")
        pylsl.set_config_content(content)


pylsl = _load()
if sys.platform == "win32":
    hand_over_settings()


def int64_function(name: str) -> Any:
    """Return one of liblsl's own. On Windows and with 32 bits, pylsl leaves them unbound."""
    try:
        function = getattr(importlib.import_module("pylsl.lib").lib, name)
    except AttributeError:
        raise RtbciError("Its samples are int64, which this liblsl can't carry.") from None
    if "pull" in name:
        function.restype = ctypes.c_long
    return function

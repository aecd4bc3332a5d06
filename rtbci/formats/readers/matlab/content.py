"""A MAT file's variables, as pymatreader gives them.

A struct is a dict, an array of structs a dict of lists, and a cell array a list. Every axis of
length 1 is gone, so that a cell array of one is its content.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np

from rtbci.core.errors import RtbciError
from rtbci.formats.readers.libraries import read_by
from rtbci.formats.readers.matlab.sizes import HEADER_BYTES, check_version_5, check_version_7_3

Struct = dict[str, Any]


def load_mat(path: Path) -> Struct:
    with path.open("rb") as file:
        top = file.read(HEADER_BYTES)
    order = {b"IM": "<", b"MI": ">"}.get(top[126:])
    is_version_4 = 0 in top[:4] and len(top) > 20
    if not (order or is_version_4):
        raise RtbciError("The file is damaged or is no MAT file: it doesn't start as one does.")
    with read_by("pymatreader"):
        import pymatreader
        from scipy.io import whosmat

        if is_version_4 or not order:
            shapes = [shape for _, shape, kind in whosmat(path) if kind != "sparse"]
            if sum(map(math.prod, shapes)) > path.stat().st_size:
                raise RtbciError("The file is damaged: it claims more than it holds.")
        elif top[125 if order == "<" else 124] == 2:
            check_version_7_3(path)
        else:
            check_version_5(path, order)
        content = pymatreader.read_mat(path, ignore_fields=["#subsystem#"])
    return {name: content[name] for name in sorted(content) if not name.startswith("__")}


def items_of(value: Any) -> list[Any]:
    """Return a cell array's contents, a row of a character matrix being one."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "UO":
        return list(value.ravel().tolist())
    return value if isinstance(value, list) else [] if is_empty(value) else [value]


def structs_of(value: Any, key: str) -> list[Struct]:
    """Return an array's structs one by one. ``key`` is a field that holds no cell array."""
    if isinstance(value, dict) and isinstance(value.get(key), list):
        columns = {name: cells for name, cells in value.items() if isinstance(cells, list)}
        return [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=False)
        ]
    return [item for item in items_of(value) if isinstance(item, dict)]


def is_empty(value: Any) -> bool:
    return value is None or (isinstance(value, np.ndarray) and not value.size)


def is_numbers(value: Any) -> bool:
    is_array = isinstance(value, np.ndarray | np.generic)
    return value.dtype.kind in "fiub" if is_array else isinstance(value, int | float)


def number_of(value: Any) -> float | None:
    """Return it if it is one finite number."""
    if is_numbers(value) and np.size(value) == 1 and np.isfinite(value):
        return float(np.ravel(value)[0])
    return None


def text_of(value: Any) -> str:
    """Spell a label. A code is 2, whether the file has 2 or 2.0."""
    if (number := number_of(value)) is not None:
        return f"{number:.15g}"
    return next((item for item in items_of(value)[:1] if isinstance(item, str)), "")

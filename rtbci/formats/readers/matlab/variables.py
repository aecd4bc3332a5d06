"""A MAT file's arrays by name, however deep in structs and cells they lie."""

import re
from typing import Any

import numpy as np

from rtbci.core.arrays import Samples
from rtbci.formats.readers.matlab.content import Struct, is_empty, is_numbers, items_of

_DEEPEST = 4


class Variables:
    """Names are in lower case, as in ``eeg.data``.

    Attributes:
        numbers: One array for each name; or several, for a cell array or a field of several runs.
        texts: The strings under each name. Of several runs, those of the first that has any.
    """

    def __init__(self, content: Struct) -> None:
        self.numbers: dict[str, list[Samples]] = {}
        self.texts: dict[str, list[str]] = {}
        for name, value in content.items():
            self._add(name.lower(), value)

    def _add(self, name: str, value: Any) -> None:
        items = [value] if is_numbers(value) else items_of(value)
        filled = [item for item in items if not is_empty(item)]
        if name.count(".") >= _DEEPEST or not items:
            return
        if all(is_numbers(item) for item in filled):
            arrays = [np.empty(0) if is_empty(item) else np.atleast_1d(item) for item in items]
            are_single = all(each.size == 1 for each in arrays)
            self.numbers[name] = [np.concatenate(arrays, axis=None)] if are_single else arrays
        elif all(isinstance(item, dict) for item in filled):
            for key in sorted({key for item in filled for key in item}):
                cells = [None if is_empty(item) else item.get(key) for item in items]
                self._add(f"{name}.{key.lower()}", cells if len(cells) > 1 else cells[0])
        elif all(isinstance(item, str) for item in filled):
            self.texts[name] = ["" if is_empty(item) else item.strip() for item in items]
        elif all(isinstance(each, str) for each in items_of(filled[0])):
            self._add(name, filled[0])
        elif all(isinstance(item, list) for item in filled):  # a cell array of several rows
            self._add(name, [each for item in filled for each in item])

    def beside(self, signal: str, pattern: re.Pattern[str]) -> list[str]:
        """List the names that end so: the signal's own struct's first, and no other signal's."""
        names = [name for name in (*self.numbers, *self.texts) if pattern.fullmatch(last(name))]
        own = [name for name in names if parent(name) == parent(signal) and name != signal]
        return own + [
            name
            for name in names
            if parent(name) != parent(signal) and parent(name) + last(signal) not in self.numbers
        ]


def last(name: str) -> str:
    return name.rpartition(".")[2]


def parent(name: str) -> str:
    return name.removesuffix(last(name))

"""Checking what a MAT file claims, before a library takes memory for it or trusts its bytes."""

import math
import struct
import zlib
from pathlib import Path
from typing import Any, BinaryIO

from rtbci.core.errors import RtbciError
from rtbci.core.limits import MAX_EVENTS, check_held

HEADER_BYTES = 128

_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_IS_COMPLEX = 0x800
_PIECE_BYTES = 2**18
_MOST_ARRAYS = 10 * MAX_EVENTS  # each field of each of EEGLAB's events is one
_DEEPEST = 200
_MOST_COMPRESSION = 1100  # deflate can't do better


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise RtbciError(f"The file is damaged: {fault}. Copy or save it again.")


def check_version_5(path: Path, byte_order: str) -> None:
    """Follow every array, without keeping any. SciPy crashes on an unknown type of data."""
    size, walk = path.stat().st_size, _Walk(byte_order)
    with path.open("rb") as file:
        place = HEADER_BYTES
        while place + 8 <= size:
            file.seek(place)
            kind, length = struct.unpack(f"{byte_order}II", file.read(8))
            if kind != _COMPRESSED:
                file.seek(place)
            walk.variable(_Bytes(file, length if kind == _COMPRESSED else None))
            place += 8 + length


class _Bytes:
    """A variable's bytes, unpacked a piece at a time if ``packed`` counts those in the file."""

    def __init__(self, file: BinaryIO, packed: int | None) -> None:
        self._file, self._packed = file, packed
        self._inflater = zlib.decompressobj()
        self._piece, self._place = b"", 0

    def read(self, count: int) -> bytes:
        while len(self._piece) - self._place < count:
            self._piece, self._place = self._piece[self._place :] + self._next(), 0
        self._place += count
        return self._piece[self._place - count : self._place]

    def skip(self, count: int) -> None:
        """A writer may leave out the variable's last padding."""
        self._place += count
        while self._place > len(self._piece) + 7:
            self._place -= len(self._piece)
            self._piece = self._next()
        if self._place > len(self._piece):
            self._place -= len(self._piece)
            self._piece = self._next(may_end=True).ljust(self._place)

    def _next(self, *, may_end: bool = False) -> bytes:
        if self._packed is None:
            piece = self._file.read(_PIECE_BYTES)
        else:
            piece = b""
            while not piece and not self._inflater.eof:
                if not (raw := self._inflater.unconsumed_tail):
                    raw = self._file.read(min(self._packed, _PIECE_BYTES))
                    self._packed -= len(raw)
                try:
                    piece = self._inflater.decompress(raw, _PIECE_BYTES)
                except zlib.error:
                    _require(False, "a variable doesn't unpack")
                if not raw:
                    break
        _require(piece or may_end, "it is cut short, or claims more than it holds")
        return piece


class _Walk:
    def __init__(self, byte_order: str) -> None:
        self._order = byte_order
        self._n_values = self._n_arrays = self._n_bytes = 0

    def variable(self, source: _Bytes) -> None:
        self._source = source
        self._array(0)

    def _array(self, depth: int) -> None:
        kind, size = struct.unpack(f"{self._order}II", self._source.read(8))
        _require(kind == _MATRIX and (size or depth), "an array is not where it should be")
        self._n_arrays += 1
        if depth > _DEEPEST or self._n_arrays > _MOST_ARRAYS:
            raise RtbciError(f"The limit is {_MOST_ARRAYS} arrays, nested {_DEEPEST} deep.")
        for _ in range(self._content() if size else 0):
            self._array(depth + 1)

    def _content(self) -> int:
        """Pass an array's own data, and return how many arrays it holds."""
        (flags,) = struct.unpack_from(f"{self._order}I", self._source.read(16), 8)
        if (kind := flags & 0xFF) == _OPAQUE:
            self._pass(3)
            return 1
        _require(_CELL <= kind <= _FUNCTION, "an array is of no known class")
        count = math.prod(shape := self._integers())
        _require(len(shape) > 1 and min(shape) >= 0, "an array has no shape")
        self._pass(2 if kind == _OBJECT else 1)
        if kind in (_CELL, _FUNCTION):
            return count if kind == _CELL else 1
        if kind in (_STRUCT, _OBJECT):
            name_size = max([*self._integers()[:1], 1])
            n_fields = self._pass(1) // name_size
            _require(n_fields or count <= MAX_EVENTS, "it claims more than it holds")
            return count * n_fields
        if kind != _SPARSE:
            check_held(self._n_values + count)
            self._n_values += count
        is_complex = kind != _CHAR and bool(flags & _IS_COMPLEX)
        size = self._pass((3 if kind == _SPARSE else 1) + is_complex)
        _require(kind == _SPARSE or count <= max(size, MAX_EVENTS), "it claims more than it holds")
        return 0

    def _element(self) -> tuple[int, int]:
        """Return the bytes of the data that follow, without and with their padding."""
        (kind,) = struct.unpack(f"{self._order}I", self._source.read(4))
        if is_small := kind >> 16:
            kind, size = kind & 0xFFFF, kind >> 16
        else:
            (size,) = struct.unpack(f"{self._order}I", self._source.read(4))
        _require(kind in _DATA_TYPES and not (is_small and size > 4), "data are of no known type")
        return size, 4 if is_small else size + -size % 8

    def _pass(self, n_elements: int) -> int:
        """Return the last element's size."""
        for _ in range(n_elements):
            size, padded = self._element()
            self._n_bytes += size
            check_held(self._n_bytes // 8)
            self._source.skip(padded)
        return size

    def _integers(self) -> tuple[int, ...]:
        size, padded = self._element()
        _require(size <= 128, "an array has no shape")
        return struct.unpack_from(f"{self._order}{size // 4}i", self._source.read(padded))


def check_version_7_3(path: Path) -> None:
    """Refuse also what MATLAB never writes: links to other files, and cells that share cells."""
    import h5py

    seen: set[Any] = set()
    n_values = 0
    room = _MOST_COMPRESSION * path.stat().st_size
    with h5py.File(path, "r") as file:
        pending = [file]
        while pending:
            node = pending.pop()
            is_group = isinstance(node, h5py.Group)
            if is_group or node.dtype == object:
                _require(node.id not in seen, "its cells hold each other")
                seen.add(node.id)
            if is_group:
                names = [name for name in node if name not in ("#refs#", "#subsystem#")]
                links = (node.get(name, getlink=True) for name in names)
                _require(all(isinstance(x, h5py.HardLink) for x in links), "it links to elsewhere")
                pending += [node[name] for name in names]
                continue
            _require(not (node.external or node.is_virtual), "it links to elsewhere")
            check_held(n_values := n_values + max(node.size, node.nbytes // 8))
            _require((room := room - node.nbytes) >= 0, "it claims more than it holds")
            if node.dtype == object:
                pending += [file[reference] for reference in node[()].flat]

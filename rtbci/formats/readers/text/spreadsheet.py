"""A workbook's sheet as lines of text, which are then read like any table."""

import contextlib
import datetime
import logging
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple

from rtbci.core.errors import RtbciError, listing
from rtbci.core.limits import MAX_HEADER_BYTES, MAX_TEXT_BYTES
from rtbci.formats.read_options import NO_SIGNAL
from rtbci.formats.readers.libraries import read_by

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

logger = logging.getLogger(__name__)

_PIECE_BYTES = 2**20
_SPARE_CELLS = 2**22  # that a sheet may span beyond one for each of its bytes
_COLUMN = re.compile(rb"""r(?<!\wr)\s*=\s*["']([A-Za-z]+)\d+["']""")
_ROW = re.compile(rb"""r(?<!\wr)\s*=\s*["'][A-Za-z]*(\d+)["']""")
_CELL = re.compile(rb"<(?:\w{1,40}:)?c[\s>/]")
_SHARED = re.compile(rb"""t\s*=\s*["']s["']""")
_COUNT = re.compile(rb"""[cC]ount\s*=\s*["'](\d+)""")
_NOT_A_WORKBOOK = "It is no .xlsx workbook, or is damaged or has a password"


def sheet_lines(path: Path, wanted: str | None) -> tuple[list[str], bool]:
    """Return a sheet's rows with tabs between cells, and whether ``wanted`` chose the sheet."""
    _check_size(path)
    with path.open("rb") as file, read_by("python-calamine"), _panic_as_error():
        from python_calamine import CalamineWorkbook, SheetTypeEnum

        with CalamineWorkbook.from_filelike(file) as book:
            names = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
            named = [name for name in names if name.casefold() == (wanted or "").casefold()]
            if wanted is not None and not named and len(names) > 1:
                raise RtbciError(f"It has no sheet {wanted!r}. Its sheets are: {listing(names)}.")
            sheet = _largest(path, map(book.get_sheet_by_name, named or names))
            return ["\t".join(map(_text, row)) for row in sheet.iter_rows()], bool(named)


@contextlib.contextmanager
def _panic_as_error() -> Iterator[None]:
    """A panic in Rust is no `Exception`, and its class can't be imported."""
    try:
        yield
    except BaseException as error:
        if type(error).__name__ == "PanicException":
            raise RuntimeError(str(error)) from None
        raise


def _largest(path: Path, sheets: "Iterable[CalamineSheet]") -> "CalamineSheet":
    largest, filled = None, []
    for sheet in (each for each in sheets if each.height):
        filled.append(sheet.name)
        if largest is None or sheet.height * sheet.width > largest.height * largest.width:
            largest = sheet
    if largest is None:
        raise RtbciError(f"{NO_SIGNAL} It has no rows of numbers.")
    if others := [name for name in filled if name != largest.name]:
        logger.warning(
            "%s: the largest sheet, %r, is read. --stream takes another: %s.",
            *(path, largest.name, listing(others, 8)),
        )
    return largest


def _text(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):
        cell = cell.total_seconds()
    if isinstance(cell, float | int):
        return repr(float(cell)).removesuffix(".0")
    text = " ".join(str(cell).splitlines()).replace("\t", " ")
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _check_size(path: Path) -> None:
    """calamine fills the rectangle around a sheet's cells, and ends the process if it can't."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_TEXT_BYTES:
                raise RtbciError(f"It unpacks to more than {MAX_TEXT_BYTES >> 20} MiB.")
            if "xl/workbook.xml" not in map(str.lower, archive.namelist()):
                raise RtbciError(f"{_NOT_A_WORKBOOK}. Save it as .xlsx or CSV.")
            claims = []
            for member in archive.infolist():
                with archive.open(member) as file:
                    claims.append(_claims(file))
                if claims[-1].cells > member.file_size + _SPARE_CELLS:
                    raise RtbciError(
                        "A sheet claims millions of cells, nearly all empty. Delete what lies "
                        "outside its table."
                    )
    except (
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
        EOFError,
        RuntimeError,
        ValueError,
    ) as error:
        raise RtbciError(f"{_NOT_A_WORKBOOK} ({error}).") from None
    # Each cell that refers to a shared text gets a copy of it.
    longest = max(each.longest_text for each in claims)
    if longest * max(each.n_texts for each in claims) > MAX_TEXT_BYTES:
        raise RtbciError(f"Its texts may unpack to more than {MAX_TEXT_BYTES >> 20} MiB.")


class _Claims(NamedTuple):
    cells: int
    n_texts: int
    longest_text: int


def _claims(file: IO[bytes]) -> _Claims:
    """Look through one part of a workbook, piece by piece."""
    last_row = last_column = n_rows = count = n_texts = 0
    text, row, is_sheet, rest = _LongestRun(), _LongestRun(), False, b""
    while piece := file.read(_PIECE_BYTES):
        piece, end, rest = (rest + piece).rpartition(b">")
        if len(rest) > MAX_HEADER_BYTES:
            raise RtbciError(f"It has a text of over {MAX_HEADER_BYTES >> 20} MiB.")
        piece += end
        is_sheet |= b"sheetData" in piece
        letters = _COLUMN.findall(piece)
        last_column = max([last_column, *map(_column_number, set(letters))])
        last_row = max([last_row, *(int(each[:18]) for each in set(_ROW.findall(piece)))])
        count = max([count, *(int(each[:18]) for each in _COUNT.findall(piece))])
        n_texts, n_rows = n_texts + len(_SHARED.findall(piece)), n_rows + piece.count(b"row")
        if len(_CELL.findall(piece)) > len(letters):  # a cell without a place follows the last
            row.add([len(_CELL.findall(each)) for each in piece.split(b"row>")])
        if not is_sheet and (text.longest or b"sst" in piece):
            text.add([len(each) for each in piece.split(b"si>")])
    cells = (last_row + n_rows) * (last_column + row.longest) if is_sheet else 0
    return _Claims(max(cells, count), n_texts, text.longest)


class _LongestRun:
    """Takes lengths piece by piece, where a piece's first continues the last piece's last."""

    longest = _open = 0

    def add(self, lengths: list[int]) -> None:
        lengths[0] += self._open
        self.longest, self._open = max(self.longest, *lengths), lengths[-1]


def _column_number(letters: bytes) -> int:
    places = enumerate(reversed(letters.upper()[:9]))
    return sum((letter - ord("A") + 1) * 26**k for k, letter in places)

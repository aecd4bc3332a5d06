"""Numbers and times as people and spreadsheets spell them."""

import contextlib
import math
import re
from collections.abc import Sequence

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError

_NUMBER = re.compile(
    r"[-+−]?((\d{1,3}((,\d{3})+\.|(\.\d{3})+,)\d+|\d+([.,]\d+|\.)?|[.,]\d+)(e[-+]?\d+)?|nan|inf)",
    re.IGNORECASE,
)
_TIME_OF_DAY = re.compile(
    r"(?:[\d./-]{8,10}[ T])?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)(?:Z|[+-][\d:]+)?"
)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_EXPONENT = re.compile(r"-?\d[.,]\d{1,30}[eE]\+0\d")
_MISSING = ("", "na", "n/a", "null")


def is_value(cell: str) -> bool:
    cell = cell.strip()
    return len(cell) < 100 and bool(_NUMBER.fullmatch(cell) or _TIME_OF_DAY.fullmatch(cell))


def decimal_mark(columns: Sequence[Sequence[str]]) -> str:
    """Tell from cells that can't be whole numbers in groups of thousands."""
    votes = {".": 0, ",": 0}
    for column in columns:
        cells = [cell.strip() for cell in column if _NUMBER.fullmatch(cell.strip())]
        for cell in cells:
            mark = max(".,", key=cell.rfind)
            votes[mark] += mark in cell and not _GROUPED[mark].fullmatch(cell)
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    with_commas = [column for column in columns if any("," in cell for cell in column)]
    for column in with_commas:
        if any(re.fullmatch(r"-?[1-9]\d\d", cell.strip()) for cell in column):
            example = next(cell.strip() for cell in column if "," in cell)
            raise RtbciError(
                f"In {example!r} the comma may mark decimals or thousands. "
                "Save the file without a separator of thousands."
            )
    return "," if with_commas else "."


def to_numbers(cells: Sequence[str], mark: str) -> tuple[Floats, list[int]]:
    """Return the numbers, with NaN for an empty cell, and the places of cells that are none."""
    with contextlib.suppress(ValueError):
        if mark == "." and "_" not in "".join(cells):
            return np.array(cells, dtype=np.float64), []
    numbers = [_to_number(cell.strip(), mark) for cell in cells]
    bad = [place for place, number in enumerate(numbers) if number is None]
    return np.array([math.nan if number is None else number for number in numbers]), bad


def any_numbers(cells: Sequence[str]) -> Floats:
    """The same for a first look, with NaN for what is no number."""
    has_commas = any(re.search(r",\d*\s*$|,\d+[eE]", cell) for cell in cells)
    return to_numbers(cells, "," if has_commas else ".")[0]


def plain_code(text: str) -> str:
    """Spell a code as 2, whether the file has 2.0, 2,000000 or 2.000e+00. NaN is no code."""
    if text.lower() == "nan":
        return ""
    if _EXPONENT.fullmatch(text) and (number := float(text.replace(",", "."))).is_integer():
        return str(int(number))
    whole, _, decimals = text.replace(",", ".").partition(".")
    return whole if whole.lstrip("-").isdigit() and not decimals.strip("0") else text


def _to_number(cell: str, mark: str) -> float | None:
    if cell.lower() in _MISSING:
        return math.nan
    other = "." if mark == "," else ","
    whole, _, decimals = cell.replace("−", "-").partition(mark)
    if _GROUPED[other].fullmatch(whole):
        whole = whole.replace(other, "")
    plain = f"{whole}.{decimals}" if decimals else whole
    if time := _TIME_OF_DAY.fullmatch(cell):
        return 3600 * int(time[1]) + 60 * int(time[2]) + float(time[3].replace(",", "."))
    # A time column may keep its points in a file with decimal commas, but not the reverse.
    return float(plain) if "," not in plain and _NUMBER.fullmatch(plain) else None

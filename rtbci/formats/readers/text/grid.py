"""What is looked at to sort the columns of a text table or an array."""

import abc
import functools
import itertools
from collections.abc import Sequence

from rtbci.core.arrays import Floats
from rtbci.core.limits import MAX_EVENTS
from rtbci.formats.readers.text.cells import plain_code

SAMPLED = 200  # rows

Runs = list[tuple[str, int]]  # a column's texts, each with the number of rows that it lasts


class Grid(abc.ABC):
    """Rows of cells, and what stands above them.

    Attributes:
        sample: The first rows, each with ``width`` cells.
        preamble: The text above the rows, the heading included.
        titles: The cells of each line there.
        names, units: Of each column; empty where the file has none.
    """

    width: int
    sample: list[list[str]]
    preamble: str = ""
    titles: Sequence[list[str]] = ()
    names: list[str]
    units: Sequence[str] = ()

    @functools.cached_property
    @abc.abstractmethod
    def spread(self) -> list[list[str]]:
        """Some rows from all over the file."""

    @abc.abstractmethod
    def column(self, column: int) -> Floats:
        """Return a whole column's numbers."""

    @abc.abstractmethod
    def runs(self, columns: Sequence[int]) -> dict[int, Runs]:
        """Follow columns through the whole file. Those that change too often get no runs."""


def most_runs(n_rows: int) -> int:
    """Return how often a column of events may have changed within so many rows."""
    return min(SAMPLED + n_rows // 5, MAX_EVENTS)


def as_runs(changes: Sequence[tuple[str, int]], n_rows: int) -> Runs:
    """Turn texts, each with its first row, into runs."""
    pairs = itertools.pairwise([*changes, ("", n_rows)])
    return [(plain_code(text.strip()), end - start) for (text, start), (_, end) in pairs]

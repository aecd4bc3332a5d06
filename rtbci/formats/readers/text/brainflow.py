"""BrainFlow's files, which have no heading. The count of columns and the rate tell the board."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.formats.read_options import NO_SIGNAL, ReadOptions
from rtbci.formats.readers.text.cells import any_numbers
from rtbci.formats.readers.text.columns import NAME_ALL, Columns, Role
from rtbci.formats.readers.text.grid import Grid


class _Layout(NamedTuple):
    """Places count from 0, or from the end if negative. Without signal, it has other sensors."""

    boards: str
    width: int
    signals: range
    rates: tuple[float, ...]
    counter: int = 0
    clock: int = -2
    marker: int = -1
    trigger: int | None = None


def _ant(width: int, n_signals: int, *rates: float) -> _Layout:
    return _Layout("ANT Neuro", width, range(1, n_signals + 1), rates, trigger=-3)


# Of layouts with one width and rate, the first is taken, unless its other columns carry signal.
_LAYOUTS = (
    _Layout("Callibri or Synchroni Uno", 4, range(1, 2), (250, 1000, 125)),
    _Layout("gForce Dual", 5, range(1, 3), (500,)),
    _Layout("Synchroni Trio", 6, range(1, 4), (250,)),
    _Layout("Muse 2016 or Enophone", 7, range(1, 5), (256, 250)),
    _Layout("Muse, BrainBit or Explore", 8, range(1, 5), (256, 250)),
    _Layout("PiEEG, gForce Pro or Synchroni", 11, range(1, 9), (250, 500)),
    _Layout("Muse S Athena", 11, range(1, 5), (256,)),
    _Layout("BrainBit", 12, range(1, 5), (250,)),
    _Layout("Neurosity or Explore", 12, range(1, 9), (256, 250)),
    _Layout("Knight or BioListener", 13, range(1, 9), (125, 500)),
    _Layout("Ganglion", 15, range(1, 5), (200,)),
    _Layout("BrainAlive", 17, range(1, 9), (250,), clock=-1, marker=-2),
    _Layout("AAVAA", 17, range(1, 9), (50,)),
    _Layout("Unicorn", 19, range(8), (250,), counter=15),
    _Layout("Shimmer3", 20, range(10, 14), (512,)),
    _Layout("Knight with IMU", 22, range(1, 9), (125,)),
    _Layout("Cyton", 24, range(1, 9), (250, 1000)),
    _Layout("Ganglion with WiFi", 25, range(1, 5), (1600,)),
    _Layout("NTL", 25, range(1, 9), (250,)),
    _Layout("OB3000", 27, range(1, 25), (500,)),
    _Layout("Galea", 29, range(1, 25), (250,)),
    _Layout("Cyton with Daisy", 32, range(1, 17), (125, 250, 1000)),
    _Layout("FreeEEG32 or IronBCI", 35, range(1, 33), (512,)),
    _Layout("Explore Plus", 36, range(1, 33), (250,)),
    _Layout("FreeEEG128", 131, range(1, 129), (256,)),
    _ant(14, 8, 2000, 512),
    _ant(34, 28, 4096),
    *(_ant(count + 6, count, 2000, 16000) for count in (16, 32, 56, 64, 88)),
    _Layout("Muse, Explore or EmotiBit", 6, range(0), (64, 25, 1)),
    _Layout("EmotiBit", 8, range(0), (15,), clock=4, marker=5),
    _Layout("Muse", 9, range(0), (52,)),
    _Layout("Explore or EmotiBit", 12, range(0), (25, 20)),
    _Layout("BioListener", 13, range(0), (50,)),
    _Layout("Galea, Muse or synthetic", 20, range(0), (250, 64, 50)),
)


def brainflow(path: Path, table: Grid, options: ReadOptions) -> Columns | None:
    # pandas numbers the columns, and puts its own index first.
    offset = int(table.names[:1] == [""])
    if table.names[offset:] != [*map(str, range(len(table.names) - offset))]:
        return None
    fitting = [each for each in _LAYOUTS if _fits(table, each, offset)]
    if not fitting:
        return None
    if len(fitting) > 1:
        fitting = _at_its_rate(table, fitting)
    layout = fitting[0]
    if len(fitting) > 1 and any(_varies(table, c + offset) for c in fitting[-1].signals[4:]):
        layout = fitting[-1]
    if not layout.signals and len(options.channels or ()) != table.width:
        raise RtbciError(
            f"{NO_SIGNAL} It looks like BrainFlow's file of a board's other sensors "
            f"({layout.boards}). If not, name all {table.width} columns with --channels, as in "
            f"{NAME_ALL}."
        )
    if not layout.signals:
        return None
    columns = _columns(table, layout, offset)
    if layout is not fitting[-1]:
        columns.guesses.append(f"it is BrainFlow's, from a {layout.boards} board")
    return columns


def _fits(table: Grid, layout: _Layout, offset: int) -> bool:
    if layout.width + offset != table.width:
        return False
    stamps, counter = (
        _first_values(table, c % layout.width + offset) for c in (layout.clock, layout.counter)
    )
    is_whole = np.mean((counter >= 0) & (counter == counter.round())) > 0.9
    counts = is_whole and np.mean(counter[1:] < counter[:-1]) < 0.25 if len(counter) > 1 else True
    return bool(1e9 < stamps[0] < 4e9 and counts)


def _at_its_rate(table: Grid, layouts: list[_Layout]) -> list[_Layout]:
    """Keep the layouts that have the rate nearest to that of the stamps."""
    stamps = table.column(layouts[0].clock)
    stamps = stamps[np.abs(stamps) < 1e20]
    span = max(len(stamps) // 8, 1)
    period = float(np.median(stamps[span:] - stamps[:-span])) / span if len(stamps) > 1 else 0.0
    if period <= 0:
        return layouts[:1]
    rates = (rate for layout in layouts for rate in layout.rates)
    nearest = min(rates, key=lambda rate: abs(math.log(rate * period)))
    return [layout for layout in layouts if nearest in layout.rates]


def _columns(table: Grid, layout: _Layout, offset: int) -> Columns:
    signals = [c + offset for c in layout.signals]
    if layout.boards == "Galea":  # its models differ, and leave the channels that they lack at 0
        used = [c for c in signals if _first_values(table, c).any()]
        signals = [c for c in signals if c <= max(used, default=c)]
    columns = Columns([""] * table.width, ["µV"] * table.width, [Role.OTHER] * table.width)
    roles = {layout.counter: Role.COUNTER, layout.clock: Role.CLOCK, layout.marker: Role.MARKER}
    if layout.trigger and not _varies(table, layout.trigger):
        roles[layout.trigger] = Role.MARKER
    for c, role in roles.items():
        columns.roles[c % layout.width + offset] = role
    columns.names[layout.counter + offset], columns.usual_rates = "counter", layout.rates
    columns.set_signals(signals)
    return columns


def _first_values(table: Grid, column: int) -> Floats:
    return any_numbers([cells[column] for cells in table.sample])


def _varies(table: Grid, column: int) -> bool:
    """Tell whether a column changes from row to row, as signal does."""
    values = _first_values(table, column)
    return bool(2 * np.count_nonzero(values[1:] != values[:-1]) >= len(values))

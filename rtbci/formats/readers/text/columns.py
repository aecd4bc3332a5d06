"""What each column of a table is."""

import re
from dataclasses import dataclass, field

import numpy as np

from rtbci.core.errors import RtbciError
from rtbci.core.text import from_cell
from rtbci.dsp.labels import is_bookkeeping, is_clock, is_counter, is_trigger
from rtbci.dsp.units import microvolts_per
from rtbci.formats.read_options import ReadOptions
from rtbci.formats.readers.text.cells import is_value, to_numbers
from rtbci.formats.readers.text.table import Table

_WITH_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]{1,12})[)\]]|(.+)[_ ]([uµμmn]V)", re.IGNORECASE)
# Such a column is refused with its line, since passing it over as text would lose a channel.
_NEARLY_NUMBER = re.compile(r"\s*[-(]?\d[\d\s.,']*[-)%]?\s*")
_TYPOGRAPHY = str.maketrans("\uff08\uff09\xa0", "() ")
_STATE = re.compile(r"class|label|target|condition|state|activity|gesture|eyedetection")
_RATE = r"(?:sampl\w*[ _]?(?:rate|freq\w*)|sampling|rate|frequency|fs|srate|sfreq)"
_STATED_RATE = re.compile(
    rf"(?i)\b{_RATE}(?:\s*[(\[]hz[)\]])?[\s:=,;\"]{{1,6}}"
    r"(\d+(?:\.\d+|,\d+(?= ?k?hz))?)\s?(k(?=hz))?"
)
_STATED_UNIT = re.compile(r"(?i)\bunits?[\s:=,;\"]{1,6}([^\s,;\"]+)")
_OTHER_UNITS = ("g", "°/s", "°c", "%", "n", "counts", "a.u.", "degc", "s", "ms", "us", "µs")


@dataclass
class Columns:
    """Lists of column numbers, and what the file says of its signal.

    Attributes:
        usual_rates: The device's, to prefer where the time stamps agree with one.
        claimed: The number of samples that the preamble announces.
        uneven: Whether some columns end before others.
    """

    names: list[str]
    units: list[str]
    signals: list[int] = field(default_factory=list)
    clock: int | None = None
    counter: int | None = None
    markers: list[int] = field(default_factory=list)
    durations: int | None = None
    states: list[int] = field(default_factory=list)
    rate: float | None = None
    usual_rates: tuple[float, ...] = ()
    claimed: int | None = None
    uneven: bool = False


def columns_by_name(table: Table, names: list[str], options: ReadOptions) -> Columns:
    """Sort the columns by their names, and an unnamed first one by its values."""
    if options.channels and len(options.channels) == table.width and not names:
        names = list(options.channels)
    names = [*names, *[""] * table.width][: table.width]
    pairs = [_label_and_unit(from_cell(name).translate(_TYPOGRAPHY)) for name in names]
    stated = _STATED_UNIT.search(table.preamble)
    common = stated[1] if stated and microvolts_per(stated[1]) and not stated[1].isdigit() else ""
    own = [*table.units, *[""] * table.width]
    units = [unit or own[c] or common for c, (_, unit) in enumerate(pairs)]
    columns = Columns([label for label, _ in pairs], units, rate=_stated_rate(table))
    for c, name in enumerate(columns.names):
        cells = [row[c] for row in table.sample if row[c].strip()]
        is_numeric = 2 * sum(bool(is_value(x) or _NEARLY_NUMBER.fullmatch(x)) for x in cells) > len(
            cells
        )
        role = _first_role(cells) if c == 0 and name.lower() in ("", "t", "x", "n") else ""
        if table.width > 1 and (role == "clock" or is_clock(name)):
            columns.clock = c if columns.clock is None and is_numeric else columns.clock
        elif table.width > 1 and (role == "counter" or is_counter(name)):
            columns.counter = c if columns.counter is None and is_numeric else columns.counter
        elif is_trigger(name):
            columns.markers.append(c)
        elif name.lower() == "marker_duration":
            columns.durations = c
        elif _STATE.fullmatch(name.lower()):
            columns.states.append(c)
        elif is_numeric and not is_bookkeeping(name):
            columns.signals.append(c)
    for number, c in enumerate(columns.signals, 1):
        columns.names[c] = columns.names[c] or f"#{number}"
    return columns


def _label_and_unit(name: str) -> tuple[str, str]:
    if match := _WITH_UNIT.fullmatch(name.strip()):
        label, unit = (match[1], match[2].strip()) if match[2] else (match[3], match[4])
        is_voltage = microvolts_per(unit) and unit[-1:].isalpha()
        if is_voltage or unit.lower() in _OTHER_UNITS or is_clock(label):
            return label, unit
    return name.strip(), ""


def _first_role(cells: list[str]) -> str:
    """A column that only counts up is a counter, and one that rises steadily is a clock."""
    values = to_numbers(cells, "," if any("," in cell for cell in cells) else ".")[0]
    if len(values) < 4 or not (np.abs(values) < 1e20).all():
        return ""
    steps = np.diff(values)
    if np.mean(steps == 1) > 0.9 and not (values % 1).any():
        return "counter"
    is_steady = steps.min() > 0 and np.mean(np.abs(steps / np.median(steps) - 1) < 0.3) > 0.9
    return "clock" if is_steady or all(":" in cell for cell in cells) else ""


def _stated_rate(table: Table) -> float | None:
    """From a line like ``Sample Rate = 250 Hz``, or from a line of keys over a line of values."""
    for keys, values in zip(table.titles, table.titles[1:], strict=False):
        for key, value in zip(keys, values, strict=False):
            if len(keys) > 2 and re.fullmatch(_RATE, key.strip().lower()) and is_value(value):
                return float(to_numbers([value], "," if "," in value else ".")[0][0])
    found = {
        float(number.replace(",", ".")) * (1000 if kilo else 1)
        for number, kilo in _STATED_RATE.findall(table.preamble)
    }
    return found.pop() if len(found) == 1 else None


def require(condition: object, what: str) -> None:
    if not condition:
        raise RtbciError(f"{what} Export the file again.")

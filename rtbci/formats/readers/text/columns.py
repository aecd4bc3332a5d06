"""What each column of a table is, by its name."""

import enum
import itertools
import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from rtbci.core.errors import RtbciError, counted, listing
from rtbci.core.text import from_cell
from rtbci.dsp.labels import is_bookkeeping, is_clock, is_counter, is_trigger
from rtbci.dsp.units import microvolts_per
from rtbci.formats.read_options import NO_SIGNAL
from rtbci.formats.readers.text.cells import is_value, to_numbers
from rtbci.formats.readers.text.grid import Grid
from rtbci.formats.readers.text.heading import MOTION_UNITS, SECONDS_PER, is_unit

logger = logging.getLogger(__name__)

NAME_ALL = "counter,C3,C4,notused,time,marker,label"

_WITH_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]{1,12})[)\]]|(.+)[_ ]([uµμmn]V)", re.IGNORECASE)
# Such a column is refused with its line, since passing it over as text would lose a channel.
_NEARLY_NUMBER = re.compile(r"\s*[-(]?\d[\d\s.,']*[-)%]?\s*")
_TYPOGRAPHY = str.maketrans("\uff08\uff09\xa0", "() ")
_RATE = r"(?:sampl\w*[ _]?(?:rate|freq\w*)|sampling|rate|frequency|fs|srate|sfreq)"
_STATED_RATE = re.compile(
    rf"(?i)\b{_RATE}(?:\s*[(\[]hz[)\]])?[\s:=,;\"]{{1,6}}"
    r"(\d+(?:\.\d+|,\d+(?= ?k?hz))?)\s?(k(?=hz))?"
)
_RATE_COLUMN = re.compile(r"(?i)sampl\w*[ _]?rate")
_STATED_UNIT = re.compile(r"(?i)\bunits?[\s:=,;\"]{1,6}([^\s,;\"]+)")

# These match a name in lower case, with only its letters and digits.
_STATE = re.compile(
    r"(class(es)?|labels?|target|condition|state|activity|gesture)(id|name|label)?|eyedetection"
)
_MARKER = re.compile(r"(event|marker|trigger)(id|name|label)|eventtype")
_ORIGIN = re.compile(
    r"(epoch|trial|run|block|session|subject|participant|(re)?repetition)(id|no|num(ber)?)?"
    r"|deltatime|dt"
)


class Role(enum.Enum):
    """The value is how a message calls it."""

    SIGNAL = "signal"
    CLOCK = "a clock"
    COUNTER = "a counter"
    MARKER = "markers"
    STATE = "labels"
    DURATION = "the markers' durations"
    OTHER = "no signal"


class EventColumns(NamedTuple):
    """Columns that list events by their times on the table's clock, whatever row they are in.

    Attributes:
        separator: Between the entries of a cell that holds several.
    """

    labels: int
    times: int
    durations: int | None = None
    separator: str | None = None


@dataclass
class Columns:
    """Each column's name, unit and role, and what the file says of its signal.

    Attributes:
        usual_rates: The device's, to prefer where the time stamps can't tell it from theirs.
        clock_states_rate: Whether the layout gives its rate by its clock on purpose.
        claimed: The number of samples that the preamble announces.
        uneven: Whether some columns end before others.
        guesses: What was taken for granted, to be told unless the user names every column.
    """

    names: list[str]
    units: list[str]
    roles: list[Role]
    listed_events: EventColumns | None = None
    rate: float | None = None
    usual_rates: tuple[float, ...] = ()
    clock_states_rate: bool = False
    claimed: int | None = None
    uneven: bool = False
    guesses: list[str] = field(default_factory=list)

    def having(self, *roles: Role) -> list[int]:
        return [c for c, role in enumerate(self.roles) if role in roles]

    @property
    def signals(self) -> list[int]:
        return self.having(Role.SIGNAL)

    @property
    def clock(self) -> int | None:
        return next(iter(self.having(Role.CLOCK)), None)

    @property
    def counter(self) -> int | None:
        """An amplifier's own comes before an index, which may only number the file's rows."""
        return min(self.having(Role.COUNTER), key=self.may_number_rows, default=None)

    def may_number_rows(self, column: int) -> bool:
        name = self.names[column].lower()
        return name in ("index", "idx") or not is_counter(name)

    def set_signals(self, signals: Iterable[int], unit: str = "") -> None:
        """Make just these columns the signal."""
        self.roles = [Role.OTHER if role is Role.SIGNAL else role for role in self.roles]
        for c in signals:
            self.roles[c], self.units[c] = Role.SIGNAL, unit or self.units[c]


def columns_by_name(table: Grid, names: Sequence[str]) -> Columns:
    """A column of numbers is signal unless its name or unit says otherwise."""
    pairs = [_label_and_unit(name) for name in [*names, *[""] * table.width][: table.width]]
    stated = _STATED_UNIT.search(table.preamble)
    common = stated[1] if stated and microvolts_per(stated[1]) and not stated[1].isdigit() else ""
    own = [*table.units, *[""] * table.width]
    units = [unit or own[c] or common for c, (_, unit) in enumerate(pairs)]
    labels = [label for label, _ in pairs]
    roles = [_role(table, c, label, units[c]) for c, label in enumerate(labels)]
    columns = Columns(labels, units, roles, rate=_stated_rate(table))
    if still := [c for c in columns.signals if units[c].lower() not in MOTION_UNITS]:
        columns.set_signals(still)
    return columns


def apply_names(path: Path, table: Grid, columns: Columns, given: Sequence[str] | None) -> None:
    """Take the user's names, and tell of each guess that they leave standing."""
    if given:
        _rename(table, columns, given)
    advice = f"name all {counted(table.width, 'column')} with --channels, as in {NAME_ALL}."
    if not columns.signals:
        raise RtbciError(
            f"{NO_SIGNAL} Its columns are times, counters, other sensors or text. If not, {advice}"
        )
    if columns.guesses:
        logger.warning(
            "%s: by the values, %s. If that is wrong, %s", path, listing(columns.guesses), advice
        )


def _rename(table: Grid, columns: Columns, given: Sequence[str]) -> None:
    """Take the user's names, for the signal's columns or for all, and the roles that they tell."""
    places = columns.signals
    if len(given) == table.width and not columns.uneven:
        places, columns.guesses = list(range(table.width)), []
    elif len(given) != len(places):
        names = listing((columns.names[c] or f"#{k}" for k, c in enumerate(places, 1)), 8)
        or_all = f", or one for each of its {table.width} columns, as in {NAME_ALL}"
        raise RtbciError(
            f"It has {len(places)} channels ({names}), and {len(given)} labels were given. Give "
            "one for each, in the file's order"
            + (f"{or_all}." if table.width > len(places) and not columns.uneven else ".")
        )
    for c, name in zip(places, given, strict=True):
        label, unit = _label_and_unit(name)
        role = _role(table, c, label, unit)
        tells_nothing = role is Role.SIGNAL and label.lower() in ("", "x", "n", "y")
        is_text = role is Role.OTHER and not _is_left_out(label)
        columns.names[c], columns.units[c] = label, unit or columns.units[c]
        if not (tells_nothing or is_text):
            columns.roles[c] = role


def _label_and_unit(name: str) -> tuple[str, str]:
    name = from_cell(name).translate(_TYPOGRAPHY).strip()
    if match := _WITH_UNIT.fullmatch(name):
        label, unit = (match[1], match[2].strip()) if match[2] else (match[3], match[4])
        if is_unit(unit) or is_clock(label):
            return label, unit
    return name, ""


def holds_numbers(table: Grid, column: int) -> bool:
    """Judge by the first rows, or by others where those are empty."""
    cells = [row[column] for row in table.sample if row[column].strip()]
    cells = cells or [row[column] for row in table.spread if row[column].strip()]
    return 2 * sum(bool(is_value(x) or _NEARLY_NUMBER.fullmatch(x)) for x in cells) > len(cells)


def require(condition: object, what: str) -> None:
    if not condition:
        raise RtbciError(f"{what} Export the file again.")


def _role(table: Grid, column: int, name: str, unit: str) -> Role:
    if is_trigger(name) or _MARKER.fullmatch(_bare(name)):
        return Role.MARKER
    if name.lower() == "marker_duration":
        return Role.DURATION
    if _STATE.fullmatch(_bare(name)):
        return Role.STATE
    if not holds_numbers(table, column):
        return Role.OTHER
    if table.width > 1 and (is_clock(name) or unit.lower() in SECONDS_PER):
        return Role.CLOCK
    if table.width > 1 and is_counter(name):
        return Role.COUNTER
    return Role.OTHER if _is_left_out(name) else Role.SIGNAL


def _is_left_out(name: str) -> bool:
    is_rate = _RATE_COLUMN.fullmatch(name)
    return bool(is_bookkeeping(name) or _ORIGIN.fullmatch(_bare(name)) or is_rate)


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _stated_rate(table: Grid) -> float | None:
    """From a line like ``Sample Rate = 250 Hz``, or from a line of keys over a line of values."""
    rows = table.titles
    if _RATE_COLUMN.fullmatch("".join(table.names[-1:])):
        rows = [table.names, table.sample[0]]  # OpenViBE 1 has it in a last column
    for keys, values in itertools.pairwise(rows):
        for key, value in zip(keys, values, strict=False):
            if len(keys) > 2 and re.fullmatch(_RATE, key.strip().lower()) and is_value(value):
                return float(to_numbers([value], "," if "," in value else ".")[0][0])
    found = {
        float(number.replace(",", ".")) * (1000 if kilo else 1)
        for number, kilo in _STATED_RATE.findall(table.preamble)
    }
    return found.pop() if len(found) == 1 else None

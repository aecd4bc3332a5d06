"""What a column is, by its values, where its name doesn't tell."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.dsp.labels import is_bookkeeping, parse_label
from rtbci.dsp.scalp import place
from rtbci.formats.readers.text.cells import any_numbers, is_value
from rtbci.formats.readers.text.columns import Columns, Role, columns_by_name, holds_numbers
from rtbci.formats.readers.text.grid import Grid, Runs
from rtbci.formats.readers.text.timing import unix_unit

_UNNAMED = re.compile(r"(?i)(unnamed:? ?\d+)?")
_NUMBERED = re.compile(r"(?i)0,1\b|(col(?:umn)?[ _]?|var|v)[01],\1[12]\b")
_CHANNEL = re.compile(r"(?i)(?:[^\W\d]{1,3}|#)?[\W_]?\d+|.*(?:e[emxco]g|chan|sensor|signal).*")
_MAYBE_LABELS = re.compile(r"(?i)y|(re)?stimul(us|i)|cue|task|code|movement|pos(tur)?e|action")
_FEWEST_ROWS = 50  # in fewer, any channel may happen to stand still
_SLOW_SHARE = 0.1  # of the rows, at which a column that is no signal may change
_LONGEST_PULSE = 100  # rows


def guessed_columns(table: Grid) -> Columns:
    """Find clocks, counters, markers, labels and other sensors, and note each guess.

    A column that is named like a channel, or has a unit of its own, is doubted only if it holds
    Unix time.
    """
    columns = columns_by_name(table, table.names)
    doubted = [c for c in columns.having(Role.SIGNAL, Role.OTHER) if _is_doubted(table, columns, c)]
    found = {c: Role.CLOCK for c in columns.signals if table.width > 1 and _is_unix(table, c)}
    for c in (c for c in columns.signals if c in doubted and c not in found):
        role = _rising_role(table, c)
        # Where the file names its clock, another column that rises may be a slow signal.
        if role and (_is_unnamed(columns, c) or not columns.having(role)):
            found[c] = role
    slow = [c for c in doubted if c not in found and _is_slow(table, c)]
    if set(columns.signals) - {*slow, *found}:
        found |= _slow_roles(table, columns, slow)
    signals = [c for c in columns.signals if c not in found]
    found |= dict.fromkeys(_motion(table, columns, signals, doubted), Role.OTHER)
    for c in columns.having(Role.OTHER):
        if c not in doubted and _is_channel(columns.names[c]) and not holds_numbers(table, c):
            columns.guesses.append(f"{_title(columns, c)} has no numbers, and is left out")
    for c, role in sorted(found.items()):
        if c or role not in (Role.CLOCK, Role.COUNTER):  # as most tables begin
            columns.guesses.append(f"{_title(columns, c)} is {role.value}")
        columns.roles[c] = role
    return columns


def _slow_roles(table: Grid, columns: Columns, slow: Sequence[int]) -> dict[int, Role]:
    """A column with a name of its own gives no events unasked, since it may tell anything."""
    found = {}
    for c, runs in table.runs(slow).items():
        role, is_signal = _slow_role(runs) if runs else _fast_role(table, c), c in columns.signals
        is_open = _is_unnamed(columns, c) or _MAYBE_LABELS.fullmatch(columns.names[c])
        if role and (is_open or (role is Role.OTHER and is_signal and runs)):
            found[c] = role
        elif role in (Role.MARKER, Role.STATE):
            taken = "signal" if is_signal else "text, and left out"
            columns.guesses.append(f"{_title(columns, c)} is {taken}, but may be {role.value}")
    return found


def _is_unnamed(columns: Columns, column: int) -> bool:
    """pandas, R and MATLAB number the columns that have no name."""
    first = ",".join(name for name in columns.names[:3] if name)
    return bool(_NUMBERED.match(first) or _UNNAMED.fullmatch(columns.names[column]))


def _is_doubted(table: Grid, columns: Columns, column: int) -> bool:
    name = columns.names[column]
    if table.width == 1 or columns.units[column] not in ("", *_common_unit(table, columns)):
        return False
    if _is_unnamed(columns, column):
        return True
    is_known = columns.roles[column] is Role.OTHER and holds_numbers(table, column)
    return not (_is_channel(name) or is_known or is_bookkeeping(name))


def _is_channel(name: str) -> bool:
    looks_so = _CHANNEL.fullmatch(name[:80]) or place(parse_label(name).electrode)
    return bool(looks_so) and not is_bookkeeping(name)


def _common_unit(table: Grid, columns: Columns) -> Sequence[str]:
    """A unit that every column has comes from a line above the table, and so marks none."""
    return columns.units[:1] if not table.units and len(set(columns.units)) == 1 else ()


def _title(columns: Columns, column: int) -> str:
    name = "" if _is_unnamed(columns, column) else f" ({columns.names[column][:40]})"
    return f"column {column + 1}{name}"


def _numbers(rows: Sequence[list[str]], column: int) -> Floats:
    """Leave out the cells that hold no finite number."""
    values = any_numbers([row[column] for row in rows])
    return values[np.abs(values) < 1e20]


def _is_unix(table: Grid, column: int) -> bool:
    if not (first := _numbers(table.sample[:3], column)).size or not unix_unit(first):
        return False
    values = _numbers(table.spread, column)
    if len(values) < 2 or not unix_unit(values):
        return False
    return bool(values[-1] > values[0] and np.mean(np.diff(values) >= 0) > 0.8)


def _rising_role(table: Grid, column: int) -> Role | None:
    """A column that only counts up is a counter, and one that rises steadily is a clock."""
    cells = [row[column] for row in table.sample if row[column].strip()]
    if 2 * len(cells) <= len(table.sample):
        return None
    if all(":" in cell and is_value(cell) for cell in cells):
        return Role.CLOCK
    values = _numbers(table.sample, column)
    if len(values) < max(16 if column else 4, 0.9 * len(cells)):
        return None
    steps = np.diff(values)
    rises, n_falls = steps[steps > 0], int(np.count_nonzero(steps < 0))
    if len(rises) < max(3, len(steps) / 20, 3 * n_falls):
        return None
    step = float(np.median(rises))
    if not (values % 1).any() and np.mean(rises == step) > 0.9 and step <= (2 if n_falls else 1):
        return Role.COUNTER
    is_steady = steps.min() > 0 and np.mean(np.abs(steps / step - 1) < 0.3) > 0.9
    if is_steady and not column:
        return Role.CLOCK
    # Rows that came in one packet share a stamp, and a slow wave would turn somewhere.
    line = np.linspace(values[0], values[-1], len(values))
    is_straight = not n_falls and np.abs(values - line).max() < 0.15 * np.ptp(values)
    overall = _numbers(table.spread, column)
    return Role.CLOCK if is_straight and np.mean(overall[1:] >= overall[:-1]) > 0.97 else None


def _is_slow(table: Grid, column: int) -> bool:
    cells = [row[column].strip() for row in table.sample]
    if not holds_numbers(table, column) or 2 * cells.count("") > len(cells):
        return True
    n_changes = sum(a != b for a, b in itertools.pairwise(cells))
    return len(cells) >= _FEWEST_ROWS and n_changes <= _SLOW_SHARE * len(cells)


def _fast_role(table: Grid, column: int) -> Role | None:
    is_sparse = 2 * sum(not row[column].strip() for row in table.spread) > len(table.spread)
    return Role.OTHER if is_sparse else None


def _slow_role(runs: Runs) -> Role | None:
    """Return None for what may be a flat, railed or very quiet channel."""
    filled = [(text, length) for text, length in runs if text]
    n_rows = sum(length for _, length in runs)
    is_text = not all(is_value(text) for text, _ in filled)
    values = any_numbers([text for text, _ in filled if is_value(text)])
    is_sparse = 2 * sum(length for _, length in filled) < n_rows
    if not filled:
        return None
    if len(runs) == 1 and (is_text or 0 < values[0] <= 100):
        return Role.OTHER
    if len(runs) == 1 or not (is_text or (np.abs(values) < 1e20).all()):
        return None
    if not is_text and ((values % 1).any() or _is_battery(values)):
        return Role.OTHER if is_sparse or 0 < values.min() <= values.max() <= 4500 else None
    if not (is_text or is_sparse or -1 <= values.min() <= values.max() < 2**16):
        return None
    pulses = [length for text, length in filled if text != "0"]
    is_idle = sum(pulses) < 0.2 * n_rows and np.median(pulses or [0]) <= _LONGEST_PULSE
    if is_idle and (is_text or is_sparse or values.min() >= 0):
        return Role.MARKER
    if np.median([length for _, length in runs]) >= 1 / _SLOW_SHARE:
        return Role.STATE
    return Role.MARKER if is_sparse else Role.OTHER if is_text else None


def _is_battery(values: Floats) -> bool:
    """It stays near one level, far from the small numbers that classes have."""
    is_level = 15 < values.min() <= values.max() <= 100 or 3000 < values.min() < 4500
    return bool(is_level and len(values) > 1 and np.abs(np.diff(values) / values[1:]).max() < 0.06)


def _motion(
    table: Grid, columns: Columns, signals: Sequence[int], doubted: Sequence[int]
) -> Sequence[int]:
    """Find three columns that add up to gravity, with the gyroscope and compass after them."""
    if len(named := [c for c in signals if columns.names[c].lower() in ("x", "y", "z")]) == 3:
        return named if len(signals) > 3 else ()
    if len(signals) < 4 or len(table.spread) < _FEWEST_ROWS or not set(doubted) & set(signals):
        return ()
    values = np.array([any_numbers([row[c] for row in table.spread]) for c in signals])
    values = np.nan_to_num(values).clip(-1e20, 1e20)
    spreads = values.std(axis=1)
    for k in range(len(signals) - 2):
        low, high = np.quantile(np.linalg.norm(values[k : k + 3], axis=0), [0.2, 0.8])
        is_gravity = any(0.85 * g < low and high < 1.15 * g for g in (1.0, 9.81))
        if is_gravity and 10 * spreads[k : k + 3].max() < spreads.max():
            axes = signals[k:] if k and len(signals) - k in (6, 9) else signals[k : k + 3]
            return [c for c in axes if c in doubted]
    return ()

"""Delsys' exports, in which each channel has its own rate, and mostly its own column of times."""

import re
from collections.abc import Sequence
from pathlib import Path

from rtbci.dsp.labels import is_bookkeeping
from rtbci.formats.read_options import ReadOptions
from rtbci.formats.readers.rates import one_rate
from rtbci.formats.readers.text.cells import any_numbers
from rtbci.formats.readers.text.columns import Columns, EventColumns, Role, require
from rtbci.formats.readers.text.table import Table

_LISTED = re.compile(
    r"(?im)^\W*Label:\s*(.+?)\s+Sampling frequency:\s*(\d[\d.,]*(?:e[-+]?\d+)?)\s+"
    r"Number of points:\s*(\d{1,15}).*?\sUnit:\s*(\S*)\s+Domain"
)
_HERTZ = re.compile(r"(?i)(\d[\d.,]*) ?Hz")
_WITH_UNIT = re.compile(r"(.*?) ?\(([^()]*)\)")


def emgworks(path: Path, table: Table, options: ReadOptions) -> Columns | None:
    """A line above the table describes each channel."""
    entries = _LISTED.findall(table.preamble)
    if not entries:
        return None
    labels, rates, counts, units = zip(*entries, strict=True)
    times = [c for c, name in enumerate(table.names) if re.fullmatch(r"(?i)x ?\[s\].*", name)]
    places = [c for c in range(table.width) if c not in times]
    require(len(places) == len(labels), f"It lists {len(labels)} channels and has {len(places)}.")
    columns = _at_one_rate(path, table, options, places, labels, units, rates)
    columns.claimed = int(counts[places.index(columns.signals[0])])
    return columns


def trigno_discover(path: Path, table: Table, options: ReadOptions) -> Columns | None:
    """Rows of sensors, modes, names, rates and periods stand above the table, markers beside it."""
    if "trigno discover" not in table.preamble[:200].lower():
        return None
    table.widen(max(map(len, table.titles)))
    titles = [[cell.strip() for cell in row] + [""] * table.width for row in table.titles]
    has_rates = [any(map(_HERTZ.fullmatch, row)) for row in titles]
    require(any(has_rates[1:]), "It has no row of sampling rates.")
    at = has_rates.index(True, 1)
    rates = {c: match[1] for c, cell in enumerate(titles[at]) if (match := _HERTZ.fullmatch(cell))}
    names, sensors = titles[at - 1], _sensors(titles[at - 3] if at >= 3 else [""] * table.width)
    labels, units = [], []
    for c in rates:
        match = _WITH_UNIT.fullmatch(names[c])
        labels.append(": ".join(filter(None, (sensors[c], match[1] if match else names[c]))))
        units.append(match[2] if match else "")
    columns = _at_one_rate(path, table, options, list(rates), labels, units, list(rates.values()))
    if (before := columns.signals[0] - 1) >= 0 and "time series" in names[before].lower():
        columns.roles[before] = Role.CLOCK
    for row in titles[at:]:
        if "label" in (words := [cell[:5].lower().strip() for cell in row]) and "time" in words:
            columns.listed_events = EventColumns(words.index("label"), words.index("time"))
    return columns


def _sensors(row: Sequence[str]) -> list[str]:
    """Return each column's sensor, whose name stands over its first column only."""
    short = [re.sub(r" ?\(\d+\)$", "", name) for name in row]
    is_unique = len(set(short)) == len(set(row))
    sensors = [""]
    for name in short if is_unique else row:
        sensors.append(name or sensors[-1])
    return sensors[1:]


def _at_one_rate(
    path: Path,
    table: Table,
    options: ReadOptions,
    places: Sequence[int],
    labels: Sequence[str],
    units: Sequence[str],
    spelled_rates: Sequence[str],
) -> Columns:
    rates = any_numbers([each.replace(",", ".") for each in spelled_rates]).tolist()
    require(all(rate > 0 for rate in rates), "A channel's sampling frequency is no number.")
    chosen = one_rate(path, labels, units, rates, options.stream)
    chosen = [k for k in chosen if not is_bookkeeping(labels[k])] or chosen
    columns = Columns([""] * table.width, [""] * table.width, [Role.OTHER] * table.width)
    for k in chosen:
        columns.names[places[k]], columns.units[places[k]] = labels[k], units[k]
    columns.set_signals(places[k] for k in chosen)
    columns.rate, columns.uneven = rates[chosen[0]], True
    return columns

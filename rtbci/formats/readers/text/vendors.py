"""The layouts of vendors' exports. Each function returns None for another's file."""

import json
import re
from collections.abc import Callable
from pathlib import Path

from rtbci.core.errors import RtbciError
from rtbci.dsp.labels import parse_label
from rtbci.dsp.scalp import place
from rtbci.formats.read_options import ReadOptions
from rtbci.formats.readers.rates import one_rate
from rtbci.formats.readers.text.cells import is_value, to_numbers
from rtbci.formats.readers.text.columns import Columns, columns_by_name, require
from rtbci.formats.readers.text.table import Table

# For each count of columns: the signal's, and the rates of the boards that write so many.
_BRAINFLOW = {
    7: (range(1, 5), (256, 250)),
    8: (range(1, 5), (256, 250)),
    11: (range(1, 9), (250, 500)),
    15: (range(1, 5), (200,)),
    19: (range(8), (250,)),
    24: (range(1, 9), (250, 1000)),
    29: (range(1, 25), (250,)),
    32: (range(1, 17), (125, 250, 1000)),
    35: (range(1, 33), (512,)),
}
_UNICORN_COUNTER = 15
_DELSYS = re.compile(
    r"(?im)^\W*Label:\s*(.+?)\s+Sampling frequency:\s*(\d[\d.,]*(?:e[-+]?\d+)?)\s+"
    r"Number of points:\s*(\d{1,15}).*?\sUnit:\s*(\S*)\s+Domain"
)


def _in_microvolts(columns: Columns, signals: list[int]) -> Columns:
    columns.signals, columns.units = signals, ["µV"] * len(columns.names)
    return columns


def _setting(table: Table, pattern: str) -> int | None:
    match = re.search(rf"(?i){pattern}\s*(\d{{1,15}})", table.preamble)
    return int(match[1]) if match else None


def _emotiv(path: Path, table: Table, options: ReadOptions) -> Columns | None:
    """EmotivPRO names its columns, and TestBench lists them among its settings."""
    listed = re.search(r"(?i)labels:\s*([\w ]+?)\W*(?:chan:|[,;\t\n]|$)", table.preamble)
    names = listed[1].split() if listed and "sampling:" in table.preamble.lower() else table.names
    if not (listed and names is not table.names) and "eeg.counter" not in map(str.lower, names):
        return None
    columns = columns_by_name(table, [re.sub(r"(?i)^EEG\.", "", name) for name in names], options)
    columns.rate = _setting(table, r"sampling(?: rate)?:\s*(?:eeg_)?")
    columns.usual_rates, columns.claimed = (128, 256), _setting(table, "samples:")
    sensors = [c for c, name in enumerate(columns.names) if place(parse_label(name).electrode)]
    return _in_microvolts(columns, sensors)


def _openbci(path: Path, table: Table, options: ReadOptions) -> Columns | None:
    if "%openbci" not in table.preamble.lower().replace(" ", ""):
        return None
    columns = columns_by_name(table, table.names, options)
    count = _setting(table, r"Number of channels\s*=")
    if count is None:  # in older files, three of the accelerometer follow the signal
        count = next((n for n in (16, 8, 4) if n + 4 <= table.width), table.width - 1)
    require(0 < count < table.width, f"It announces {count} channels in {table.width} columns.")
    columns.counter = 0
    return _in_microvolts(columns, list(range(1, count + 1)))


def _brainflow(path: Path, table: Table, options: ReadOptions) -> Columns | None:
    """It has no heading. Its last two columns are Unix time and a marker."""
    stamp = table.sample[0][-2].strip() if table.width > 3 else ""
    if table.names or not re.fullmatch(r"[12]\d{9}[.,]\d+", stamp):
        return None
    if options.channels and len(options.channels) == table.width:
        return None
    if table.width not in _BRAINFLOW:
        raise RtbciError(
            f"It looks like BrainFlow's, from a board with {table.width} columns that rtbci "
            "doesn't know. Name them all with --channels, as in "
            "counter,C3,C4,notused,timestamp,marker."
        )
    span, rates = _BRAINFLOW[table.width]
    # The Galea's boards differ, and leave the channels that they lack at zero.
    used = [c for c in span if any(row[c].strip("0., ") for row in table.sample)]
    signals = list(range(span[0], max(used) + 1) if table.width == 29 and used else span)
    columns = Columns([f"#{c - span[0] + 1}" for c in range(table.width)], [], usual_rates=rates)
    columns.clock, columns.markers = table.width - 2, [table.width - 1]
    columns.counter = 0 if span[0] else _UNICORN_COUNTER
    return _in_microvolts(columns, signals)


def _muse(path: Path, table: Table, options: ReadOptions) -> Columns | None:
    """muse-lsl has just the sensors. Mind Monitor has them as RAW_, among band powers."""
    lowered = [name.lower() for name in table.names]
    if "raw_tp9" not in lowered and not {"timestamps", "tp9", "af7", "af8", "tp10"} <= set(lowered):
        return None
    columns = columns_by_name(table, table.names, options)
    columns.usual_rates = (256, 220)
    raw = [c for c in columns.signals if lowered[c].startswith(("raw_", "aux_"))]
    return _in_microvolts(columns, raw or columns.signals)


def _delsys(path: Path, table: Table, options: ReadOptions) -> Columns | None:
    """Each channel has its own rate, and a column of times before it."""
    entries = _DELSYS.findall(table.preamble)
    if not entries:
        return None
    labels, spelled, counts, units = zip(*entries, strict=True)
    rates = to_numbers([each.replace(",", ".") for each in spelled], ".")[0].tolist()
    times = [c for c, name in enumerate(table.names) if re.fullmatch(r"(?i)x ?\[s\].*", name)]
    places = [c for c in range(table.width) if c not in times]
    require(len(places) == len(labels), f"It lists {len(labels)} channels and has {len(places)}.")
    require(all(rate > 0 for rate in rates), "A channel's sampling frequency is no number.")
    chosen = one_rate(path, labels, units, rates, options.stream)
    columns = Columns([""] * table.width, [""] * table.width, [places[k] for k in chosen])
    for k in chosen:
        columns.names[places[k]], columns.units[places[k]] = labels[k], units[k]
    columns.rate, columns.claimed, columns.uneven = rates[chosen[0]], int(counts[chosen[0]]), True
    return columns


def _opensignals(path: Path, table: Table, options: ReadOptions) -> Columns | None:
    """A line of JSON lists each device's columns. The values are the converter's counts."""
    if "opensignals text file" not in table.preamble.lower():
        return None
    text = re.search(r"\{.*\}", table.preamble)
    try:
        devices = list(json.loads(text[0] if text else "").values())
        names = [str(name) for device in devices for name in device["column"]]
        sensors = {str(name) for device in devices for name in device["label"]}
        rates = {float(device["sampling rate"]) for device in devices}
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError):
        raise RtbciError("Its line of settings is damaged. Export the file again.") from None
    require(len(names) == table.width, f"It lists {len(names)} columns and has {table.width}.")
    require(len(rates) == 1, "Its devices have different rates.")
    signals = [c for c, name in enumerate(names) if name in sensors]
    is_counted = names[0].lower() == "nseq" and is_value(table.sample[0][0])
    counter = 0 if is_counted else None
    return Columns(names, ["counts"] * len(names), signals, counter=counter, rate=rates.pop())


VENDORS: list[Callable[[Path, Table, ReadOptions], Columns | None]] = [
    *(_delsys, _emotiv, _openbci, _opensignals, _muse, _brainflow)
]

"""The layouts of vendors' exports. Each function returns None for another's file."""

import json
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from rtbci.core.errors import RtbciError
from rtbci.dsp.labels import is_trigger, label_identity
from rtbci.dsp.scalp import place
from rtbci.formats.read_options import NO_SIGNAL, ReadOptions
from rtbci.formats.readers.text.brainflow import brainflow
from rtbci.formats.readers.text.cells import any_numbers, is_value
from rtbci.formats.readers.text.columns import (
    Columns,
    EventColumns,
    Role,
    columns_by_name,
    holds_numbers,
    require,
)
from rtbci.formats.readers.text.delsys import emgworks, trigno_discover
from rtbci.formats.readers.text.grid import Grid
from rtbci.formats.readers.text.table import Table

_UNICORN_COLUMNS, _UNICORN_COUNTER = 17, 15


def _in_microvolts(columns: Columns, signals: list[int]) -> Columns:
    columns.set_signals(signals, "µV")
    return columns


def _setting(table: Table, pattern: str) -> int | None:
    match = re.search(rf"(?i){pattern}\s*(\d{{1,15}})", table.preamble)
    return int(match[1]) if match else None


def _own(path: Path, table: Table, options: ReadOptions) -> Columns | None:
    """Our export has all events in its marker column, also those of a trigger channel beside it."""
    names = [name.lower() for name in table.names]
    if names[:1] != ["time"] or names[-2:] != ["marker", "marker_duration"]:
        return None
    columns = columns_by_name(table, table.names)
    columns.units[0], columns.clock_states_rate = "s", True
    for c in range(1, len(names) - 2):
        if holds_numbers(table, c):
            columns.roles[c] = Role.SIGNAL
            columns.units[c] = columns.units[c] or ("a.u." if is_trigger(names[c]) else "µV")
    return columns


def _emotiv(path: Path, table: Table, options: ReadOptions) -> Columns | None:
    """EmotivPRO names its columns, and TestBench lists them among its settings."""
    listed = re.search(r"(?i)labels:\s*([\w ]+?)\W*(?:chan:|[,;\t\n]|$)", table.preamble)
    names = listed[1].split() if listed and "sampling:" in table.preamble.lower() else table.names
    if not (listed and names is not table.names) and "eeg.counter" not in map(str.lower, names):
        return None
    columns = columns_by_name(table, [re.sub(r"(?i)^EEG\.", "", name) for name in names])
    columns.rate = _setting(table, r"sampling(?: rate)?:\s*(?:eeg_)?")
    columns.usual_rates, columns.claimed = (128, 256), _setting(table, "samples:")
    sensors = [c for c, name in enumerate(columns.names) if place(label_identity(name).electrode)]
    return _in_microvolts(columns, sensors)


def _openbci(path: Path, table: Table, options: ReadOptions) -> Columns | None:
    if "%openbci" not in table.preamble.lower().replace(" ", ""):
        return None
    columns = columns_by_name(table, table.names)
    count = _setting(table, r"Number of channels\s*=")
    if count is None:  # in older files, three of the accelerometer follow the signal
        count = next((n for n in (16, 8, 4) if n + 4 <= table.width), table.width - 1)
    require(0 < count < table.width, f"It announces {count} channels in {table.width} columns.")
    columns.names[0], columns.roles[0] = "counter", Role.COUNTER
    return _in_microvolts(columns, list(range(1, count + 1)))


def _muse(path: Path, table: Table, options: ReadOptions) -> Columns | None:
    """muse-lsl has just the sensors. Mind Monitor has them as RAW_, among band powers."""
    lowered = [name.lower() for name in table.names]
    if "raw_tp9" not in lowered and not {"timestamps", "tp9", "af7", "af8", "tp10"} <= set(lowered):
        return None
    columns = columns_by_name(table, table.names)
    columns.usual_rates = (256, 220)
    raw = [c for c in columns.signals if lowered[c].startswith(("raw_", "aux_"))]
    return _in_microvolts(columns, raw or columns.signals)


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
    roles = [Role.SIGNAL if name in sensors else Role.OTHER for name in names]
    if names[0].lower() == "nseq" and is_value(table.sample[0][0]):
        roles[0] = Role.COUNTER
    return Columns(names, ["counts"] * len(names), roles, rate=rates.pop())


def _openvibe(path: Path, table: Table, options: ReadOptions) -> Columns | None:
    """The clock's name has the rate. Three last columns list events, several to a row."""
    names = [name.lower() for name in table.names]
    if re.fullmatch(r"time:\d+x[\dx:]+", "".join(names[:1])):
        raise RtbciError(f"{NO_SIGNAL} It is OpenViBE's file of a spectrum or a matrix.")
    clocks = (re.fullmatch(r"time:\s*(\d{1,9}(?:\.\d{1,20})?)\s*hz", name) for name in names)
    if not (clock := next(filter(None, clocks), None)):
        return None
    columns = columns_by_name(table, table.names)
    columns.rate, columns.roles[names.index(clock[0])] = float(clock[1]), Role.CLOCK
    found = [c for c, name in enumerate(names) if name.startswith("event ")]
    places = {names[c].removeprefix("event "): c for c in found}
    if "id" in places and "date" in places:
        columns.listed_events = EventColumns(
            places["id"], places["date"], places.get("duration"), ":"
        )
        for c in found:
            columns.roles[c] = Role.OTHER
    return columns


def unicorn(path: Path, table: Grid, options: ReadOptions) -> Columns | None:
    """Without a heading, its recorder writes 8 EEG, 6 motion, battery, counter and a flag."""
    if table.names or table.width != _UNICORN_COLUMNS or len(table.sample) < 4:
        return None
    counter, flag = (any_numbers([row[c] for row in table.sample]) for c in (_UNICORN_COUNTER, -1))
    if np.mean(counter[1:] == counter[:-1] + 1) < 0.9 or not np.isin(flag, (0, 1)).all():
        return None
    columns = columns_by_name(table, [""] * _UNICORN_COUNTER + ["counter"])
    columns.rate = 250.0
    columns.guesses.append("it is a Unicorn's, with 8 channels at 250 Hz")
    return _in_microvolts(columns, list(range(8)))


VENDORS: list[Callable[[Path, Table, ReadOptions], Columns | None]] = [
    *(_own, emgworks, trigno_discover, _emotiv, _openbci, _opensignals, _openvibe, _muse),
    *(brainflow, unicorn),
]

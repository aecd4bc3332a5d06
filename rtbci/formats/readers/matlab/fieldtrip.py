"""FieldTrip's raw data: trials of channels × time, with their labels and times."""

import dataclasses
import logging
from pathlib import Path

import numpy as np

from rtbci.core.arrays import Samples
from rtbci.core.errors import RtbciError
from rtbci.core.limits import check_events, check_rate
from rtbci.core.recording import Event
from rtbci.formats.read_options import NO_RATE, NO_SIGNAL, ReadOptions
from rtbci.formats.readers.epochs import joined, trial_event
from rtbci.formats.readers.matlab.content import (
    Struct,
    is_numbers,
    items_of,
    number_of,
    structs_of,
    text_of,
)
from rtbci.formats.readers.units import assumed_units
from rtbci.formats.track import Track
from rtbci.formats.triggers import with_triggers

logger = logging.getLogger(__name__)


def is_fieldtrip(value: object) -> bool:
    return isinstance(value, dict) and {"label", "time", "trial"} <= value.keys()


def fieldtrip_track(path: Path, data: Struct, content: Struct, options: ReadOptions) -> Track:
    """``content`` is the whole file, in which the events may stand beside the data."""
    labels = [text_of(each) for each in items_of(data["label"])]
    trials = _trials(data["trial"], len(labels))
    times = [
        np.ravel(each) for each in items_of(data["time"]) if is_numbers(each) and np.size(each)
    ]
    times = times if len(times) == len(trials) else (times[:1] or [np.zeros(1)]) * len(trials)
    with np.errstate(all="ignore"):
        timed = (len(times[0]) - 1) / (float(times[0][-1]) - times[0][0].astype(float))
    if not (rate := number_of(data.get("fsample")) or number_of(timed.round(6)) or options.rate):
        raise RtbciError(NO_RATE)
    check_rate(rate)
    header = next(iter(structs_of(data.get("hdr"), "Fs")), {})
    stated = (map(text_of, items_of(header.get(key))) for key in ("label", "chanunit"))
    unit_of = dict(zip(*stated, strict=False))
    units = [unit_of.get(label, "").replace("unknown", "") for label in labels]

    events: list[list[Event]] = [[] for _ in trials]
    if (classes := _table(data.get("trialinfo"), len(trials))) is not None:
        for own, code, time, trial in zip(events, classes[:, 0], times, trials, strict=True):
            own.append(trial_event(text_of(code) or "NaN", float(time[0]), len(trial), rate))
    elif "trialinfo" in data:
        logger.warning("%s: its trialinfo is no matrix with a row a trial, so it is unread.", path)
    spans = _table(data.get("sampleinfo"), len(trials))
    if spans is not None and spans.shape[1] != 2:
        spans = None
    settings = next(iter(structs_of(data.get("cfg"), "")), {})
    listed = structs_of(content.get("event", settings.get("event")), "sample")
    if classes is None and listed:
        _place(path, listed, spans, [len(trial) for trial in trials], rate, events)

    track = joined(
        trials, labels, assumed_units(path, units, trials[0][:1000], options), rate, events
    )
    if spans is not None:  # a recording that was only cut up has no gaps
        is_apart = spans[1:, 0] != spans[:-1, 1] + 1
        track = dataclasses.replace(track, gaps=np.array(track.gaps, int)[is_apart].tolist())
    return with_triggers(track, options.channels)


def _trials(value: object, width: int) -> list[Samples]:
    """A time-locked structure has them in one array, as trials × channels × time."""
    items = list(value) if isinstance(value, np.ndarray) and value.ndim == 3 else items_of(value)
    if not items:
        raise RtbciError(NO_SIGNAL)
    arrays = [np.atleast_2d(each) if is_numbers(each) else np.empty((0, 0)) for each in items]
    if any(each.ndim != 2 or len(each) != width or not each.size for each in arrays):
        raise RtbciError(f"Each of FieldTrip's trials must be {width} channels × time.")
    return [each.T for each in arrays]


def _table(value: object, n_rows: int) -> Samples | None:
    if not is_numbers(value) or not np.size(table := np.asarray(value)) or table.ndim > 2:
        return None
    if n_rows > 1 and table.shape[:1] != (n_rows,):
        return None
    return table.reshape(n_rows, -1).astype(np.float64)


def _place(
    path: Path,
    listed: list[Struct],
    spans: Samples | None,
    lengths: list[int],
    rate: float,
    events: list[list[Event]],
) -> None:
    """Add the recording's events to the trials that hold their samples."""
    check_events(len(listed))
    if spans is None or (spans[:, 1] != spans[:, 0] + lengths - 1).any():
        logger.warning("%s: no sampleinfo fits its trials, so its events can't be placed.", path)
        return
    count = 0
    for each in listed:
        if (sample := number_of(each.get("sample"))) is not None:
            label = text_of(each.get("value")) or text_of(each.get("type")) or "event"
            points = min(max(number_of(each.get("duration")) or 0.0, 0.0), 1e15)
            for k in np.flatnonzero((spans[:, 0] <= sample) & (sample <= spans[:, 1])):
                events[k].append(Event(float(sample - spans[k, 0]) / rate, points / rate, label))
                check_events(count := count + 1)

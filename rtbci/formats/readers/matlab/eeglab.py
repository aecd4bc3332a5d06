"""EEGLAB's data sets, continuous or cut into epochs."""

import dataclasses
import logging
from pathlib import Path

import numpy as np

from rtbci.core.arrays import Samples
from rtbci.core.errors import RtbciError, listing
from rtbci.core.files import beside
from rtbci.core.limits import check_channels, check_events, check_held, check_rate
from rtbci.core.recording import Event
from rtbci.dsp.labels import is_trigger
from rtbci.formats.read_options import NO_RATE, NO_SIGNAL, ReadOptions
from rtbci.formats.readers.epochs import joined, trial_event
from rtbci.formats.readers.matlab.content import (
    Struct,
    is_numbers,
    load_mat,
    number_of,
    structs_of,
    text_of,
)
from rtbci.formats.timeline import gaps_at_boundaries
from rtbci.formats.track import Track
from rtbci.formats.triggers import with_triggers

logger = logging.getLogger(__name__)


def eeglab_sets(content: Struct) -> list[Struct]:
    """A set's fields are a file's variables, or those of EEG or of each struct of ALLEEG."""
    for value in (content, *content.values()):
        value = value.get("EEG", value) if isinstance(value, dict) else value
        sets = structs_of(value, "srate")
        if sets and all({"data", "srate", "nbchan", "pnts"} <= each.keys() for each in sets):
            return sets
    return []


def open_set(path: Path, options: ReadOptions) -> Track:
    if not (sets := eeglab_sets(content := load_mat(path))):
        raise RtbciError(f"It holds no EEGLAB set. Its variables are: {listing(content)}.")
    numbered = {str(number): each for number, each in enumerate(sets, 1)}
    if (chosen := numbered.get(options.stream or ("1" if len(sets) == 1 else ""))) is None:
        raise RtbciError(f"Choose one of its sets with --stream: {listing(numbered)}.")
    return eeglab_track(path, chosen, options)


def eeglab_track(path: Path, eeg: Struct, options: ReadOptions) -> Track:
    width, length, n_epochs = (
        int(number_of(eeg.get(key, 1)) or 0) for key in ("nbchan", "pnts", "trials")
    )
    if min(width, length, n_epochs) < 1:
        raise RtbciError(NO_SIGNAL)
    check_channels(width)
    check_events(n_epochs)
    if not (rate := number_of(eeg["srate"]) or options.rate):
        raise RtbciError(NO_RATE)
    check_rate(rate)
    places = structs_of(eeg.get("chanlocs"), "labels")
    places = places if len(places) == width else [{}] * width
    labels = [text_of(each.get("labels")) or f"EEG {k:03}" for k, each in enumerate(places)]
    typed = [
        "STIM" if text_of(each.get("type")).strip().lower() == "stim" else label
        for each, label in zip(places, labels, strict=True)
    ]
    units = ["a.u." if is_trigger(label) else "µV" for label in typed]
    track = joined(_epochs(path, eeg["data"], width, length, n_epochs), labels, units, rate)
    events = _events(path, eeg, rate)
    gaps = {*track.gaps, *gaps_at_boundaries(events, rate, track.length)}
    if n_epochs > 1:
        first_s = number_of(eeg.get("xmin")) or 0.0
        events = [_as_trial(event, first_s, length, rate) for event in events]
    track = dataclasses.replace(track, events=events, gaps=sorted(gaps))
    return with_triggers(track, options.channels or typed)


def _epochs(path: Path, data: object, width: int, length: int, count: int) -> list[Samples]:
    """The samples are an array of channels × time × epochs, or the name of a file with it."""
    size = width * length * count
    check_held(size)
    if isinstance(data, str):
        if not (source := beside(path, f"{path.stem}.fdt") or beside(path, data[-200:])):
            raise RtbciError(f"Its data file {data} is missing. Put it beside it.")
        if source.stat().st_size < 4 * size:
            raise RtbciError(
                f"It claims {size} values, which {source.name} can't hold. Copy that file again."
            )
        values = np.fromfile(source, "<f4", size)
        if source.suffix.lower() == ".dat":  # an older layout, with one channel after another
            values = values.reshape(width, -1).T
    elif is_numbers(data) and np.size(values := np.asarray(data)) == size:
        values = values.T
    elif is_numbers(data) and count == 1 and values.ndim == 2 and len(values) == width:
        return [values.T]  # a script has changed the data, and left their count as it was
    else:
        raise RtbciError(f"Its data are not {width} channels × {length} samples × {count} epochs.")
    return list(values.reshape(count, length, width))


def _events(path: Path, eeg: Struct, rate: float) -> list[Event]:
    """Latencies count samples from 1, through all epochs."""
    listed, events = structs_of(eeg.get("event"), "latency"), []
    check_events(len(listed))
    for each in listed:
        if (latency := number_of(each.get("latency"))) is not None and abs(latency) < 1e15:
            points = min(max(number_of(each.get("duration")) or 0.0, 0.0), 1e15)
            label = text_of(each.get("type")) or "event"
            events.append(Event((latency - 1) / rate, points / rate, label))
    if untimed := len(listed) - len(events):
        logger.warning("%s: %d event(s) have no latency, and are left out.", path, untimed)
    return sorted(events, key=lambda event: (event.onset, event.duration))


def _as_trial(event: Event, first_s: float, length: int, rate: float) -> Event:
    """The event that an epoch was cut around lasts to its end, unless it has a length itself."""
    epoch, place = divmod(event.onset * rate + 0.5, length)
    if abs(place - 0.5 + first_s * rate) > 1 or event.duration * rate > 1.5:
        return event
    trial = trial_event(event.label, first_s, length, rate)
    return Event(epoch * length / rate + trial.onset, trial.duration, event.label)

"""Events from a channel of codes."""

import bisect
import dataclasses
import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from rtbci.core.arrays import Samples
from rtbci.core.limits import MAX_EVENTS, check_events
from rtbci.core.recording import Event
from rtbci.dsp.labels import is_trigger
from rtbci.formats.track import Track

logger = logging.getLogger(__name__)

PINS = 0xFFFF  # BioSemi keeps the amplifier's state in the bits above its 16 trigger pins
ANALOGUE = "%s changes at most of its samples, so it holds no codes and gives no events."

_LOW_PINS = 0x00FF
_TOP_PINS = 0xF000
_FEWEST_NOISY_CHANGES = 100

_Codes = NDArray[np.int64]


class Triggers:
    """An event starts wherever the channel changes to a code other than 0."""

    def __init__(self, label: str = "") -> None:
        self._label = label
        self._places: list[_Codes] = []
        self._codes: list[_Codes] = []
        self._count = self._n_changes = 0
        self._last = np.iinfo(np.int32).min - 1  # no code, so the first sample is a change

    def add(self, values: Samples) -> None:
        whole = np.nan_to_num(values.astype(np.float64)).clip(-(2**31), 2**32).round()
        codes = whole.astype(np.int64)
        places = np.flatnonzero(np.diff(codes, prepend=self._last))
        self._n_changes += len(places)
        if len(places) and self._n_changes <= 2 * MAX_EVENTS:
            self._places.append(places + self._count)
            self._codes.append(codes[places])
        self._count += len(codes)
        self._last = int(codes[-1]) if len(codes) else self._last

    def events(self, rate: float) -> list[Event]:
        if is_analogue(self._n_changes, self._count):
            logger.warning(ANALOGUE, self._label or "The trigger channel")
            return []
        check_events(self._n_changes // 2)
        if self._n_changes < 2:  # a code that never changes is the idle level
            return []
        places, codes = np.concatenate(self._places), np.concatenate(self._codes)
        held = np.diff(places, append=self._count)
        levels, which = np.unique(codes, return_inverse=True)
        shares = np.bincount(which, held) / self._count
        usual = int(levels[shares.argmax()])
        pressed: list[tuple[int, str]] = []
        if usual == -1 and shares.max() > 0.8:  # as actiCHamp's marker channel idles
            codes = np.where(codes == -1, 0, codes)
        elif self._label.casefold() == "status" or not -_LOW_PINS <= usual < _TOP_PINS:
            codes, pressed = _of_pins(places, codes & PINS, held)
        starts = (np.diff(codes, prepend=0) != 0) & (codes != 0)
        found = zip(places[starts].tolist(), map(str, codes[starts].tolist()), strict=True)
        return [Event(place / rate, 0.0, label) for place, label in sorted([*found, *pressed])]


def is_analogue(n_changes: int, n_samples: int) -> bool:
    return n_changes > max(n_samples / 2, _FEWEST_NOISY_CHANGES)


def _of_pins(places: _Codes, pins: _Codes, held: _Codes) -> tuple[_Codes, list[tuple[int, str]]]:
    """Return a trigger port's codes, and apart from them where a switch pulled a pin low.

    Pins 9 to 16 rest high when nothing drives them, and are then no part of any code.
    """
    if (pins == pins[0]).all():
        return np.zeros_like(pins), []
    is_quiet = pins & _LOW_PINS == 0
    weights = held * is_quiet if is_quiet.any() else held
    always_high = int(np.bitwise_and.reduce(pins)) & ~_LOW_PINS
    codes, pressed = pins, []
    for bit in range(8, 16):
        is_high = pins >> bit & 1
        if weights @ is_high > weights.sum() / 2 or (always_high and is_high[0] and is_quiet[0]):
            codes = codes & ~(1 << bit)
            falls = places[1:][np.diff(is_high) < 0]
            pressed += [(place, f"pin {bit + 1}") for place in falls.tolist()]
    return codes, pressed


def trigger_events(pieces: Iterable[Samples], rate: float, label: str = "") -> list[Event]:
    triggers = Triggers(label)
    for piece in pieces:
        triggers.add(piece)
    return triggers.events(rate)


def merged(events: Sequence[Event], others: Iterable[Event], rate: float) -> list[Event]:
    """Add the events of a second source, but for those that the first has within a sample."""
    onsets = defaultdict(list)
    for event in sorted(events, key=lambda event: event.onset):
        onsets[event.label].append(event.onset)

    def is_known(event: Event) -> bool:
        known, reach = onsets[event.label], 1.001 / rate
        place = bisect.bisect_left(known, event.onset - reach)
        return place < len(known) and known[place] <= event.onset + reach

    added = [event for event in others if not is_known(event)]
    check_events(len(events) + len(added))
    return sorted([*events, *added], key=lambda event: event.onset)


def with_triggers(track: Track, given_labels: Sequence[str] | None = None) -> Track:
    """Add the events of the channels that the file's labels, or the user's, call triggers."""
    labels = track.channels
    if given_labels and len(given_labels) == len(labels):
        pairs = zip(labels, given_labels, strict=True)
        labels = [own if is_trigger(own) else given for own, given in pairs]
    channels = {c: Triggers(label) for c, label in enumerate(labels) if is_trigger(label)}
    if not channels:
        return track
    for _, piece in track.pieces():
        for column, triggers in channels.items():
            triggers.add(piece[:, column])
    events = track.events
    for triggers in channels.values():
        events = merged(events, triggers.events(track.rate), track.rate)
    return dataclasses.replace(track, events=events)

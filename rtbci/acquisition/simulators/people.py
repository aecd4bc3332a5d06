"""What simulated participants make of an experiment's markers, a few samples at a time."""

import itertools
from collections.abc import Callable

import numpy as np

from rtbci.acquisition.simulators import evoked, simulator
from rtbci.acquisition.simulators.signals import Synthesiser
from rtbci.core.arrays import Floats
from rtbci.core.flashes import FLASH, SELECT, TARGET, first_word, symbols_of
from rtbci.core.frequencies import frequency_of
from rtbci.core.recording import Recording

LOOK_AWAY, LOOK_BACK = "look away", "look back"

_EDGE_S = 0.3  # of each state in a simulated recording, where it fades in or out
_IDLE = ("rest", "neutral")
_RESTING_S = 60.0


class Person:
    """Gives a class's signal while that class is the latest marker. No stretch comes twice.

    Attributes:
        sample: A recording with their channels, rate and units.
    """

    def __init__(self, simulate: Callable[[int], Recording]) -> None:
        self._simulate, self._seeds, self._state = simulate, itertools.count(1), ""
        self.sample = person = simulate(0)
        self._level = person.data.mean(axis=0)
        self._stock = {event.label: person.data[:0] for event in person.events}

    def notice(self, marker: str, at_s: float) -> None:
        self._state = marker

    def signal(self, times: Floats) -> Floats:
        """Return the samples at these times, which follow on from the last and are on one clock."""
        count = len(times)
        if label := next((each for each in (self._state, *_IDLE) if each in self._stock), None):
            return self._take(label, count)
        parts = [self._take(label, count) - self._level for label in self._stock]
        return np.asarray(self._level + np.sum(parts, axis=0) / np.sqrt(len(parts)))

    def _take(self, label: str, count: int) -> Floats:
        while len(self._stock[label]) < count:
            person = self._simulate(next(self._seeds))
            spans = [(e.onset, e.onset + e.duration) for e in person.events if e.label == label]
            places = (np.add(spans, [_EDGE_S, -_EDGE_S]) * person.rate).astype(int)
            fresh = [person.data[first:end] for first, end in places]
            self._stock[label] = np.vstack([self._stock[label], *fresh])
        taken, self._stock[label] = np.split(self._stock[label], [count])
        return taken


class _Viewer(Person):
    """Rests, and responds to the screen unless they have been told to look away."""

    def __init__(self, channels: list[str]) -> None:
        def resting(seed: int) -> Recording:
            synth = Synthesiser([("rest", _RESTING_S)], evoked.RATE_HZ, seed)
            return synth.recording(evoked.background(synth, channels), channels)

        super().__init__(resting)
        self._is_looking = True

    def notice(self, marker: str, at_s: float) -> None:
        if marker in (LOOK_AWAY, LOOK_BACK):
            self._is_looking = marker == LOOK_BACK
        else:
            self._see(marker, at_s)

    def _see(self, marker: str, at_s: float) -> None:
        raise NotImplementedError


class FlickerViewer(_Viewer):
    """Looks at the frequency that the latest marker names, if it names one."""

    def __init__(self) -> None:
        super().__init__(evoked.OCCIPITAL)
        self._hz: float | None = None

    def _see(self, marker: str, at_s: float) -> None:
        self._hz = frequency_of(marker)

    def signal(self, times: Floats) -> Floats:
        if not (self._hz and self._is_looking):
            return super().signal(times)
        return super().signal(times) + evoked.flicker_response(times, self._hz)


class FlashViewer(_Viewer):
    """Waits for the symbol that a selection names, or else for the next of their own word."""

    def __init__(self) -> None:
        super().__init__(evoked.MIDLINE)
        self._letters, self._awaited = itertools.cycle(evoked.WORD), ""
        self._flashes: list[tuple[float, bool]] = []

    def _see(self, marker: str, at_s: float) -> None:
        word, lit = first_word(marker), symbols_of(marker)
        if word == SELECT:
            self._awaited = marker.removeprefix(SELECT).strip() or next(self._letters)
        elif self._is_looking and (lit or word == TARGET):
            self._flashes.append((at_s, word == TARGET or (word == FLASH and self._awaited in lit)))

    def signal(self, times: Floats) -> Floats:
        self._flashes = [each for each in self._flashes if times[0] - each[0] < evoked.RESPONSE_S]
        responses = (evoked.flash_response(times - at_s, seen) for at_s, seen in self._flashes)
        return np.asarray(sum(responses, super().signal(times)))


def person_for(recipe: str) -> Person:
    viewers: dict[str, Callable[[], Person]] = {"ssvep": FlickerViewer, "p300": FlashViewer}
    return viewers[recipe]() if recipe in viewers else Person(simulator(recipe))

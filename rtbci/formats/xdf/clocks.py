"""Bringing a stream's time stamps onto the recorder's clock."""

import bisect

import numpy as np

from rtbci.core.arrays import Floats

_RESET_S = 1.0  # a larger change of the offset is another clock, not drift
_MOST_DRIFT = 1e-3


class ClockOffsets:
    """Fits a line to each run of offsets between resets of the sender's clock."""

    def __init__(self) -> None:
        self._places: list[int] = []
        self._runs: list[list[tuple[float, float]]] = []
        self._run_of: list[tuple[int, float]] = []  # each offset's run and collection time
        self._lines: dict[int, tuple[float, float, float]] = {}

    def add(self, place: int, time: float, value: float) -> None:
        """``place`` is where it stands in the file, and ``time`` is on the sender's clock."""
        if not (abs(time) < 1e12 and abs(value) < 1e12):
            return
        last = self._runs[-1][-1] if self._runs else None
        if last is None or time < last[0] - _RESET_S or abs(value - last[1]) > _RESET_S:
            self._runs.append([])
        self._runs[-1].append((time, value))
        self._places.append(place)
        self._run_of.append((len(self._runs) - 1, time))

    def corrected(self, stamps: Floats, start: int, end: int) -> Floats:
        """Correct stamps from this part of the file, each by the nearest offset around there."""
        first = max(bisect.bisect(self._places, start) - 1, 0)
        near = self._run_of[first : bisect.bisect(self._places, end) + 1]
        runs = sorted({run for run, _ in near})
        if len(runs) == 2 and (at := self._step_among(stamps, *runs)):
            parts = zip(runs, np.split(stamps, [at]), strict=True)
            return np.concatenate([part + self._offsets(run, part) for run, part in parts])
        offsets, distances = np.zeros(len(stamps)), np.full(len(stamps), np.inf)
        for run, time in near[:1] if near and near[0][0] == near[-1][0] else near:
            closer = np.abs(stamps - time) < distances
            distances[closer] = np.abs(stamps[closer] - time)
            offsets[closer] = self._offsets(run, stamps[closer])
        return stamps + offsets

    def _step_among(self, stamps: Floats, before: int, after: int) -> int:
        """Return where the stamps step back as the clock did, or 0.

        They then pass some times twice, so the nearest offset may be the wrong one.
        """
        step_s = self._runs[after][0][1] - self._runs[before][-1][1]
        places = np.flatnonzero(np.diff(stamps) < -step_s / 2)
        return int(places[0]) + 1 if step_s > 0 and len(places) == 1 else 0

    def _offsets(self, run: int, stamps: Floats) -> Floats:
        centre, value, drift = self._line(run)
        return value + drift * (stamps - centre)

    def _line(self, run: int) -> tuple[float, float, float]:
        """By medians, since one slow round trip gives a wild offset."""
        if run not in self._lines:
            times, values = np.transpose(self._runs[run])
            half, centre = len(times) // 2, float(np.median(times))
            spans, rises = (each[len(each) - half :] - each[:half] for each in (times, values))
            slopes = rises[spans > 1] / spans[spans > 1]
            drift = (
                float(np.clip(np.median(slopes), -_MOST_DRIFT, _MOST_DRIFT)) if len(slopes) else 0
            )
            self._lines[run] = centre, float(np.median(values - drift * (times - centre))), drift
        return self._lines[run]

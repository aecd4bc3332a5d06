"""What a column of time stamps shows: the true rate, and where time is missing."""

import math

import numpy as np

from rtbci.core.arrays import Flags, Floats
from rtbci.formats.gaps import GapFinder
from rtbci.formats.stream_description import GAP_S

_RESET_S = 1.0  # a clock that falls back further was set, or belongs to another recording
_MOST_AWAITED = 4096  # rows, in which late stamps may catch up


class Stamps:
    """The steps of a clock in seconds, against the samples that its counter says were taken.

    Attributes:
        gaps: By how much the stamps move for good at some rows, where no counter overrules them.
        n_overruled: At how many others they move by more than jitter.
        measured_hz, doubt_hz, span_s: The rate outside the jumps, its error, and over how long.
    """

    def __init__(self, steps: Floats, lost: dict[int, int | None], cycle: int) -> None:
        taken = np.ones(len(steps))
        for place, count in lost.items():
            taken[place - 1] += count or 0
        self._period = period = typical_period(steps, taken)
        self.is_exact = _is_exact(steps / period)
        self._delays = steps - taken * period
        if self.is_exact:  # stamps that were computed may run on where the counter skips
            self._delays[taken > 1] = self._delays[taken > 1].clip(0)
        self._lateness = np.cumsum(np.append(0, self._delays))
        jumps = self._lasting_jumps(0.5 * period if self.is_exact else GAP_S)
        self.gaps = {
            place: jump
            for place, jump in jumps.items()
            if not cycle or place in lost or jump > 0.9 * cycle * period
        }
        self.n_overruled = sum(abs(jumps[place]) > GAP_S for place in jumps.keys() - self.gaps)
        is_jump = np.isin(np.arange(1, len(steps) + 1), list(jumps))
        is_steady = ~is_jump & (taken == 1) if self.is_exact else ~is_jump
        self.span_s = float(steps[is_steady].sum())
        self.measured_hz = self.doubt_hz = 0.0
        if self.span_s > 0:
            self.measured_hz = float(taken[is_steady].sum()) / self.span_s
            # The ends are as uncertain as any step.
            jitter_s = float(np.ptp(self._delays[is_steady]))
            self.doubt_hz = self.measured_hz * max(jitter_s / self.span_s, 1e-9)
        rates = () if self.is_exact else self._rates_between_packets(steps, taken, is_jump)
        if len(rates) > 3:
            low, self.measured_hz, high = np.quantile(rates, [0.2, 0.5, 0.8]).tolist()
            self.doubt_hz = max(high - low, 1e-5 * self.measured_hz)

    def _rates_between_packets(self, steps: Floats, taken: Floats, is_jump: Flags) -> Floats:
        """Compare distant rows that each end a packet, and have no jump between them."""
        ends = np.flatnonzero(steps > self._period * taken)
        times, counts, parts = (np.cumsum(np.append(0, x))[ends] for x in (steps, taken, is_jump))
        lag = max(int(np.bincount(parts, minlength=1).max()) // 2, 1)
        spans, gained = times[lag:] - times[:-lag], counts[lag:] - counts[:-lag]
        kept = (parts[lag:] == parts[:-lag]) & (spans > 1e-12)
        return np.asarray(gained[kept] / spans[kept])

    def _lasting_jumps(self, least_s: float) -> dict[int, float]:
        delays, lateness = self._delays, self._lateness
        if self.is_exact:
            late = (np.flatnonzero(delays > least_s) + 1).tolist()
        else:
            late = GapFinder(math.inf, least_s).find(lateness)
        jumps = {}
        for place in late:
            awaited = int(min(8 + 4 * abs(delays[place - 1]) / self._period, _MOST_AWAITED))
            before = lateness[max(place - 2, 0) : place].max()
            if (jump := lateness[place : place + awaited].min() - before) > least_s:
                jumps[place] = float(delays[place - 1] if self.is_exact else jump + self._period)
        # One wild stamp is no reset.
        is_back = np.minimum(lateness[:-1], np.append(0, lateness[:-2])) - _RESET_S > np.maximum(
            lateness[1:], np.append(lateness[2:], lateness[-1])
        )
        back = np.flatnonzero(is_back & (delays < -_RESET_S)) + 1
        return jumps | {int(place): float(delays[place - 1]) for place in back}


def typical_period(steps: Floats, taken: Floats | None = None) -> float:
    """The typical step; over stretches, where rows that came in one packet share a stamp."""
    step = float(np.median(steps))
    if step > 0 and (is_usual := np.abs(steps - step) < 0.01 * step).mean() > 0.8:
        return float(steps[is_usual].mean())
    span = min(max(len(steps) // 8, 1), 256)
    times = np.cumsum(np.append(0, steps))
    counts = np.arange(len(times)) if taken is None else np.cumsum(np.append(0, taken))
    return float(np.median((times[span:] - times[:-span]) / (counts[span:] - counts[:-span])))


def _is_exact(steps: Floats) -> bool:
    """Tell from steps in periods whether the stamps were computed, and at most rounded."""
    # A clock that is often corrected backwards is corrected forwards too.
    if np.count_nonzero((steps[:-1] <= 0) & (np.abs(steps[:-1] + steps[1:]) < 1.2)) > 2:
        return False
    if np.mean(np.abs(steps - 1) < 0.01) > 0.8:
        return True
    sizes, counts = np.unique(steps.clip(-9, 9).round(2), return_counts=True)
    usual = np.argsort(counts)[-2:]
    return bool(counts[usual].sum() > 0.99 * len(steps) and (np.abs(sizes[usual] - 1) < 0.5).all())

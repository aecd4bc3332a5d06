"""A table's rate and gaps, from its clock and its counter.

A counter decides what was lost. Time stamps tell a gap only where they stay late, and beside a
counter only where it may have gone full circle meanwhile.
"""

import datetime
import logging
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Flags, Floats
from rtbci.core.errors import RtbciError, counted
from rtbci.core.limits import check_rate
from rtbci.formats.gaps import GapFinder
from rtbci.formats.measured_rate import is_off, rate_advice
from rtbci.formats.read_options import NO_RATE
from rtbci.formats.readers.text.columns import Columns
from rtbci.formats.readers.text.heading import SECONDS_PER
from rtbci.formats.sample_counter import SampleCounter
from rtbci.formats.stream_description import GAP_S
from rtbci.formats.timeline import UNKNOWN_PAUSE_S, Timeline

logger = logging.getLogger(__name__)

_SLOWEST_HZ = 20.0  # any slower, and the clock may as well count milliseconds or samples
_DAY_S = 86_400.0
_RESET_S = 1.0  # a clock that falls back further was set, or belongs to another recording
_MOST_AWAITED = 4096  # rows, in which late stamps may catch up
# How far a device's true rate may be from its usual one, as exact and as jittery stamps show it.
_CRYSTAL, _JITTER = 0.001, 0.01


class Timing(NamedTuple):
    """The rate, and the seconds that are missing before some rows.

    Attributes:
        first_s: The clock at the first row.
        start: The same as a local date and time, where the clock is Unix time.
    """

    rate: float
    pauses: dict[int, float]
    first_s: float = 0.0
    start: datetime.datetime | None = None


def timing_of(
    path: Path, columns: Columns, clock: Floats | None, counter: Floats | None, given: float | None
) -> Timing:
    rate, clock = given or columns.rate, _filled_in(clock)
    if clock is not None and rate and _counts_samples(columns, clock):
        clock, counter = None, clock if counter is None else counter
    lost, cycle = _losses(columns, counter)
    if clock is None:
        if not rate:
            raise RtbciError(NO_RATE)
        timing, late = Timing(rate, {}), {}
    else:
        unit = _seconds_per(columns, clock, rate)
        stamps = _Stamps(_steps(clock) * unit, lost, cycle)
        # Where the counter may only have been set back, the stamps decide.
        lost = {place: n for place, n in lost.items() if n is not None or place in stamps.gaps}
        if rate:
            _compare(path, rate, stamps)
        first_s, late = float(clock[0] * unit), stamps.gaps
        start = datetime.datetime.fromtimestamp(first_s) if 1e9 < first_s < 4e9 else None
        timing = Timing(rate or _rate_from(path, columns, stamps), {}, first_s, start)
        if overruled := len(stamps.jumps) - len(late):
            logger.warning(
                "%s: its clock jumps at %s where its counter runs on, so nothing is missing there.",
                *(path, counted(overruled, "place")),
            )
    check_rate(timing.rate)
    for place, count in lost.items():
        timing.pauses[place] = UNKNOWN_PAUSE_S if count is None else count / timing.rate
    for place, seconds in late.items():
        timing.pauses[place] = (lost.get(place) or 0) / timing.rate + seconds
    _tell_gaps(path, lost, late)
    return timing


def unix_unit(values: Floats) -> float | None:
    """Return the seconds in one unit, if these are Unix times."""
    middle = np.median(values)
    return next((unit for unit in SECONDS_PER.values() if 1e9 < middle * unit < 4e9), None)


class _Stamps:
    """The steps of a clock in seconds, against the samples that its counter says were taken.

    Attributes:
        jumps: By how much the stamps move for good at some rows.
        gaps: Those jumps that no counter overrules.
        measured_hz, doubt_hz, span_s: The rate outside the jumps, its error, and over how long.
    """

    def __init__(self, steps: Floats, lost: dict[int, int | None], cycle: int) -> None:
        taken = np.ones(len(steps))
        for place, count in lost.items():
            taken[place - 1] += count or 0
        self._period = period = _period(steps, taken)
        self.is_exact = _is_exact(steps / period)
        self._delays = steps - taken * period
        if self.is_exact:  # stamps that were computed may run on where the counter skips
            self._delays[taken > 1] = self._delays[taken > 1].clip(0)
        self._lateness = np.cumsum(np.append(0, self._delays))
        self.jumps = self._lasting_jumps(0.5 * period if self.is_exact and not cycle else GAP_S)
        self.gaps = {
            place: jump
            for place, jump in self.jumps.items()
            if not cycle or place in lost or jump > 0.9 * cycle * period
        }
        if cycle and self.is_exact:
            self.gaps |= {
                place: jump
                for place, jump in self._lasting_jumps(0.5 * period).items()
                if place in lost or jump > 0.9 * cycle * period
            }
            self.jumps |= self.gaps
        is_jump = np.isin(np.arange(1, len(steps) + 1), list(self.jumps))
        is_steady = ~is_jump & (taken == 1) if self.is_exact else ~is_jump
        self.span_s = float(steps[is_steady].sum())
        self.measured_hz = self.doubt_hz = 0.0
        if self.span_s > 0:
            self.measured_hz = float(taken[is_steady].sum()) / self.span_s
            # The ends are as uncertain as any step.
            jitter_s = float(np.ptp(self._delays[is_steady]))
            self.doubt_hz = self.measured_hz * max(jitter_s / self.span_s, 1e-9)
        if (
            not self.is_exact
            and len(rates := self._rates_between_packets(steps, taken, is_jump)) > 3
        ):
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


def _filled_in(clock: Floats | None) -> Floats | None:
    """Return a clock that advances, with its empty cells interpolated."""
    if clock is None or len(known := np.flatnonzero(np.abs(clock) < 1e20)) < max(2, len(clock) / 2):
        return None
    if len(known) < len(clock):
        typical = float(np.median(np.diff(clock[known]) / np.diff(known)))
        timeline = Timeline(known.astype(np.float64), clock[known], 1 / (typical or 1e-12))
        clock = timeline.time_of(np.arange(len(clock)))
    return clock if _period(_steps(clock)) > 1e-12 else None


def _steps(clock: Floats) -> Floats:
    steps = np.diff(clock)
    steps[(clock[:-1] < _DAY_S) & (steps < 60 - _DAY_S)] += _DAY_S  # past midnight
    return steps


def _period(steps: Floats, taken: Floats | None = None) -> float:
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


def _stated_unit(columns: Columns, clock: Floats) -> float | None:
    assert columns.clock is not None
    ending = columns.names[columns.clock].lower().rpartition("_")[2]
    stated = SECONDS_PER.get(columns.units[columns.clock].lower()) or SECONDS_PER.get(ending)
    return stated or {"millis": 1e-3, "micros": 1e-6}.get(ending) or unix_unit(clock)


def _counts_samples(columns: Columns, clock: Floats) -> bool:
    return not _stated_unit(columns, clock) and np.mean(np.diff(clock) == 1) > 0.9


def _seconds_per(columns: Columns, clock: Floats, rate: float | None) -> float:
    if not rate:
        return _stated_unit(columns, clock) or 1.0
    period = _period(_steps(clock))
    return min(SECONDS_PER.values(), key=lambda unit: abs(math.log(unit * period * rate)))


def _losses(columns: Columns, values: Floats | None) -> tuple[dict[int, int | None], int]:
    """Return the samples lost before some rows, and the counter's cycle; 0 without a counter."""
    if values is None:
        return {}, 0
    values, counter = np.ascontiguousarray(values), SampleCounter()
    counter.learn(values)
    lost = counter.skips(values)
    if not counter.is_trusted:
        return {}, 0
    # Row numbers that were added when the file was saved know nothing of losses.
    is_index = columns.counter is not None and columns.may_number_rows(columns.counter)
    if is_index and not lost and values[-1] - values[0] == len(values) - 1:
        return {}, 0
    return lost, counter.cycle


def _compare(path: Path, rate: float, stamps: _Stamps) -> None:
    measured = stamps.measured_hz
    if is_off(rate, measured, stamps.span_s) and abs(measured - rate) > stamps.doubt_hz:
        logger.warning(
            "%s: its time stamps show %.4g Hz, not %g. %s",
            *(path, measured, rate, rate_advice(rate, measured)),
        )


def _rate_from(path: Path, columns: Columns, stamps: _Stamps) -> float:
    if not (measured := stamps.measured_hz):
        raise RtbciError(NO_RATE)
    if measured < _SLOWEST_HZ and columns.usual_rates:
        raise RtbciError(
            f"It holds no raw signal: there are {measured:.2g} rows a second, and the device takes "
            f"{columns.usual_rates[0]} samples. Record every sample, or force a rate with --rate."
        )
    if measured < _SLOWEST_HZ:
        raise RtbciError(
            f"Its times advance by {1 / measured:.3g} a row, in no clear unit. {NO_RATE}"
        )
    doubt = min(stamps.doubt_hz, 0.1 * measured)
    rounded = (round(measured, n) for n in range(7) if abs(round(measured, n) - measured) <= doubt)
    rate = shown = float(next(rounded, measured))
    usual = min(columns.usual_rates, key=lambda each: abs(each - measured), default=math.inf)
    if abs(usual - measured) <= max(doubt, measured * (_CRYSTAL if stamps.is_exact else _JITTER)):
        rate, shown = float(usual), float(f"{measured:.4g}")
    taken = "" if rate == shown else f", so the device's usual {rate:g} Hz is taken"
    logger.warning(
        "%s states no rate. Its time stamps give %g Hz%s; --rate overrides.", path, shown, taken
    )
    return rate


def _tell_gaps(path: Path, lost: dict[int, int | None], late: dict[int, float]) -> None:
    evidence = []
    if skipped := sum(filter(None, lost.values())):
        evidence.append(f"its counter skips {counted(skipped, 'sample')}")
    if None in lost.values():
        evidence.append("its counter starts anew")
    if forward_s := sum(seconds for seconds in late.values() if seconds > 0):
        evidence.append(f"its clock skips {forward_s:.3g} s")
    if any(seconds < 0 for seconds in late.values()):
        evidence.append("its clock jumps back")
    if evidence:
        logger.warning(
            "%s: samples are missing at %d places, which are gaps: %s.",
            *(path, len(lost | late), ", and ".join(evidence)),
        )

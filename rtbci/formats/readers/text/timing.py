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

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError, counted
from rtbci.core.limits import check_rate
from rtbci.formats.measured_rate import is_off, rate_advice
from rtbci.formats.read_options import NO_RATE
from rtbci.formats.readers.text.columns import Columns
from rtbci.formats.readers.text.heading import SECONDS_PER
from rtbci.formats.readers.text.stamps import Stamps, typical_period
from rtbci.formats.sample_counter import SampleCounter
from rtbci.formats.timeline import UNKNOWN_PAUSE_S, Timeline

logger = logging.getLogger(__name__)

_SLOWEST_HZ = 20.0  # any slower, and the clock may as well count milliseconds or samples
_DAY_S = 86_400.0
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
        stamps = Stamps(_steps(clock) * unit, lost, cycle)
        # Where the counter may only have been set back, the stamps decide.
        lost = {place: n for place, n in lost.items() if n is not None or place in stamps.gaps}
        if rate:
            _compare(path, rate, stamps)
        first_s, late = float(clock[0] * unit), stamps.gaps
        start = datetime.datetime.fromtimestamp(first_s) if 1e9 < first_s < 4e9 else None
        timing = Timing(rate or _rate_from(path, columns, clock, stamps), {}, first_s, start)
        if stamps.n_overruled:
            logger.warning(
                "%s: its clock jumps at %s where its counter runs on, so nothing is missing there.",
                *(path, counted(stamps.n_overruled, "place")),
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


def _filled_in(clock: Floats | None) -> Floats | None:
    """Return a clock that advances, with its empty cells interpolated."""
    if clock is None or len(known := np.flatnonzero(np.abs(clock) < 1e20)) < max(2, len(clock) / 2):
        return None
    if len(known) < len(clock):
        typical = float(np.median(np.diff(clock[known]) / np.diff(known)))
        timeline = Timeline(known.astype(np.float64), clock[known], 1 / (typical or 1e-12))
        clock = timeline.time_of(np.arange(len(clock)))
    return clock if typical_period(_steps(clock)) > 1e-12 else None


def _steps(clock: Floats) -> Floats:
    steps = np.diff(clock)
    steps[(clock[:-1] < _DAY_S) & (steps < 60 - _DAY_S)] += _DAY_S  # past midnight
    return steps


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
    period = typical_period(_steps(clock))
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


def _compare(path: Path, rate: float, stamps: Stamps) -> None:
    measured = stamps.measured_hz
    if is_off(rate, measured, stamps.span_s) and abs(measured - rate) > stamps.doubt_hz:
        logger.warning(
            "%s: its time stamps show %.4g Hz, not %g. %s",
            *(path, measured, rate, rate_advice(rate, measured)),
        )


def _rate_from(path: Path, columns: Columns, clock: Floats, stamps: Stamps) -> float:
    if not (measured := stamps.measured_hz):
        raise RtbciError(NO_RATE)
    if measured < _SLOWEST_HZ and columns.usual_rates:
        raise RtbciError(
            f"It holds no raw signal: there are {measured:.2g} rows a second, and the device takes "
            f"{columns.usual_rates[0]} samples. Record every sample, or force a rate with --rate."
        )
    if measured < _SLOWEST_HZ and not _stated_unit(columns, clock):
        raise RtbciError(
            f"Its times advance by {1 / measured:.3g} a row, in no clear unit. {NO_RATE}"
        )
    doubt = min(stamps.doubt_hz, 0.1 * measured)
    rounded = (round(measured, n) for n in range(7) if abs(round(measured, n) - measured) <= doubt)
    rate = shown = float(next(rounded, measured))
    usual = min(columns.usual_rates, key=lambda each: abs(each - measured), default=math.inf)
    if abs(usual - measured) <= max(doubt, measured * (_CRYSTAL if stamps.is_exact else _JITTER)):
        rate, shown = float(usual), float(f"{measured:.4g}")
    if columns.clock_states_rate:
        return rate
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

"""A table's rate and gaps, from its clock and its counter."""

import logging
import math
from pathlib import Path

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.formats.gaps import GapFinder
from rtbci.formats.read_options import NO_RATE
from rtbci.formats.readers.text.columns import Columns
from rtbci.formats.stream_description import GAP_S
from rtbci.formats.timeline import Timeline

logger = logging.getLogger(__name__)

_SECONDS_PER = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}
_SLOWEST_HZ = 20.0  # any slower, and the clock may as well count milliseconds or samples
_DAY_S = 86_400.0
_AGREEMENT = 0.03
_RATE_TOLERANCE = 0.1


def rate_and_pauses(
    path: Path, columns: Columns, clock: Floats | None, counter: Floats | None, given: float | None
) -> tuple[float, dict[int, float]]:
    """Return the rate, and the seconds that are missing before some rows."""
    rate = given or columns.rate
    steps = _steps(clock)
    if steps is not None:
        assert clock is not None
        steps = steps * _seconds_per(columns, clock, _period(steps), rate)
    if not rate:
        rate = _rate_from(path, columns, steps)
    elif (
        steps is not None and len(steps) > rate and abs(rate * _period(steps) - 1) > _RATE_TOLERANCE
    ):
        logger.warning(
            "%s: its time stamps show %.4g Hz, not %g. --rate overrides.",
            *(path, 1 / _period(steps), rate),
        )
    pauses, cycle = _counted_pauses(counter, rate)
    if steps is not None:
        period = _period(steps)
        # With a counter, late stamps are only jitter, unless it may have gone full circle.
        late = _late(steps, period, max(GAP_S, 0.9 * cycle * period) if cycle else None)
        pauses |= {place: steps[place - 1] - period for place in late}
    return rate, pauses


def _steps(clock: Floats | None) -> Floats | None:
    if clock is None or len(known := np.flatnonzero(np.abs(clock) < 1e20)) < max(2, len(clock) / 2):
        return None
    if len(known) < len(clock):
        typical = float(np.median(np.diff(clock[known]) / np.diff(known)))
        timeline = Timeline(known.astype(np.float64), clock[known], 1 / (typical or 1e-12))
        clock = timeline.time_of(np.arange(len(clock)))
    steps = np.diff(clock)
    steps[(clock[:-1] < _DAY_S) & (steps < 60 - _DAY_S)] += _DAY_S  # past midnight
    return steps if _period(steps) > 1e-12 else None


def _period(steps: Floats) -> float:
    """The typical step over stretches, since rows that came in one packet share a stamp."""
    span = min(max(len(steps) // 8, 1), 256)
    times = np.cumsum(np.append(0, steps))
    return float(np.median(times[span:] - times[:-span]) / span)


def _seconds_per(columns: Columns, clock: Floats, period: float, rate: float | None) -> float:
    assert columns.clock is not None
    if rate:
        return min(_SECONDS_PER.values(), key=lambda unit: abs(math.log(unit * period * abs(rate))))
    ending = columns.names[columns.clock].lower().rpartition("_")[2]
    unix = (
        unit
        for unit in _SECONDS_PER.values()
        if 1e9 < np.median(clock[np.abs(clock) < 1e20]) * unit < 4e9
    )
    stated = _SECONDS_PER.get(columns.units[columns.clock].lower()) or _SECONDS_PER.get(ending)
    return stated or next(unix, 1.0)


def _late(steps: Floats, period: float, gap_s: float | None) -> list[int]:
    is_exact = steps.min() > 0 and np.mean(np.abs(steps / period - 1) < 0.01) > 0.8
    if is_exact:
        return [int(place) + 1 for place in np.flatnonzero(steps > 1.5 * period)]
    jumps_back = np.flatnonzero(steps < -1.0) + 1
    found = GapFinder(1 / period, gap_s or GAP_S).find(np.cumsum(np.append(0, steps)))
    return sorted({*found, *jumps_back.tolist()})


def _rate_from(path: Path, columns: Columns, steps: Floats | None) -> float:
    if steps is None:
        raise RtbciError(NO_RATE)
    steady = np.delete(steps, np.array(_late(steps, _period(steps), None), dtype=np.int64) - 1)
    if steady.sum() <= 0:
        raise RtbciError(NO_RATE)
    measured = float(1 / steady.mean())
    if measured < _SLOWEST_HZ and columns.usual_rates:
        raise RtbciError(
            f"It holds no raw signal: there are {measured:.2g} rows a second, and the device takes "
            f"{columns.usual_rates[0]} samples. Record every sample, or force a rate with --rate."
        )
    if measured < _SLOWEST_HZ:
        raise RtbciError(
            f"Its times advance by {1 / measured:.3g} a row, in no clear unit. {NO_RATE}"
        )
    # The ends are as uncertain as any step, so take the roundest rate that they allow.
    doubt = measured * max(float(np.ptp(steady) / steady.sum()), 1e-9)
    usual = (r for r in columns.usual_rates if abs(r / measured - 1) < _AGREEMENT)
    rounded = (round(measured, n) for n in range(7) if abs(round(measured, n) - measured) <= doubt)
    rate = float(next(usual, None) or next(rounded, measured))
    logger.warning("%s states no rate. Its time stamps give %g Hz; --rate overrides.", path, rate)
    return rate


def _counted_pauses(counter: Floats | None, rate: float) -> tuple[dict[int, float], float]:
    """Return the pauses where a counter skips, and the rows in which it goes round."""
    if counter is None or len(counter) < 3 or not (np.abs(counter) < 2**53).all():
        return {}, 0
    steps = np.diff(counter)
    if not (steps > 0).any():
        return {}, 0
    step = float(np.median(steps[steps > 0]))
    cycle = float(np.ptp(counter)) + step
    skipped = np.where(steps < 0, steps + cycle, steps) / step - 1
    places = np.flatnonzero(skipped > 0.5)
    if len(places) > len(steps) / 4 + 1:
        return {}, 0  # it counts something else
    return {int(place) + 1: float(skipped[place] / rate) for place in places}, cycle / step

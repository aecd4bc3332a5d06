"""Plain facts about the latest seconds of raw signal, which tell a body from other sources."""

import math
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Flags, Floats, Ints
from rtbci.core.jit import kernel
from rtbci.dsp import noise
from rtbci.dsp.biquads import biquad
from rtbci.dsp.filters import SectionFilter, run_sections
from rtbci.dsp.hum import MAINS_HZ, hum_shapes, is_humming, measure_hum
from rtbci.dsp.lanes import LANES, aligned_zeros, load, spread, store
from rtbci.dsp.repetition import best_repeat, measure_beats
from rtbci.dsp.spectrum import mean_of

RATE_HZ = 128
MOST_SECONDS = 4

_COARSE_HZ = 256  # faster sources are first averaged down to between this and twice as much
_LEAST_POWER = 1e-4  # µV², below which a channel is dead and has no say
_NEW_SOURCE = 8.0  # times the power of any recent second


class Traits(NamedTuple):
    """Of the newest seconds, from 1 to 43 Hz. Waveforms are those of the channel of median power.

    Attributes:
        seconds: How many were measured. A sudden rise in power starts them afresh.
        n_live: The channels that have any signal.
        n_humming: The electrodes, of them all, that are full of mains hum.
        hum, power, band_power: The mains, everything, and 3 to 43 Hz, in µV². They are from the
            latest second of the channel whose share of hum is the median.
        pair_coupling to high_density: See `noise.measure_noise`.
        repeat, rest_smoothness: See `repetition.best_repeat`.
        n_beats to sharpness: See `repetition.measure_beats`.
    """

    seconds: float
    n_live: float
    n_humming: float
    hum: float
    power: float
    band_power: float
    pair_coupling: float
    common_coupling: float
    level_misfit: float
    line_misfit: float
    curve_misfit: float
    exponent: float
    high_density: float
    repeat: float
    rest_smoothness: float
    n_beats: float
    shortest_interval: float
    longest_pause: float
    beat_contrast: float
    beat_likeness: float
    sharpness: float


class TraitMeter:
    """Measures second after second. Eight electrodes, spread over all, speak for them.

    Attributes:
        length: The source samples that it takes at a time, which last about a second.
        humming: Whether each electrode's latest second was full of mains hum.
    """

    def __init__(self, n_electrodes: int, rate_hz: float) -> None:
        factor = max(1, int(rate_hz // _COARSE_HZ))
        n_coarse = round(rate_hz) // factor
        self.length, self._seconds = n_coarse * factor, 0
        self._latest = np.empty((1, len(Traits._fields))), np.zeros((1, n_electrodes), np.bool_)
        self.humming = self._latest[1][0]
        chosen = np.linspace(0, n_electrodes - 1, min(LANES, n_electrodes)).round().astype(np.int64)
        starts, taps = _resampling(n_coarse)
        notches = [biquad("notch", hz, RATE_HZ, q=1.0) for hz in MAINS_HZ]
        filters = SectionFilter(np.array([biquad("highpass", 1, RATE_HZ), *notches]), LANES, 0)
        self._parts = (
            *(hum_shapes(self.length, rate_hz), chosen, starts, taps),
            *(filters.sections, filters.state),
            noise.bin_waves(_gains(taps, n_coarse, filters.sections)),
            aligned_zeros(taps.shape[1] + n_coarse, LANES),
            aligned_zeros(MOST_SECONDS * RATE_HZ, LANES),
            noise.new_segments(2 * MOST_SECONDS - 1),
            aligned_zeros(5, LANES),
            aligned_zeros(6, len(noise.BINS_HZ), LANES),
            aligned_zeros(3, MOST_SECONDS * RATE_HZ),
        )

    def restart(self) -> None:
        """Take the next second as the first."""
        self._seconds = 0

    def measure(self, raw: Floats, start: int) -> Traits:
        """Take the next second, which begins at this column of electrodes × samples in µV."""
        found, humming = self._latest
        self._seconds = _measure(raw, start, self._seconds, found, humming, *self._parts)
        return Traits._make(found.tolist()[0])

    def measure_batch(self, raw: Floats, start: int, count: int) -> tuple[Floats, Flags]:
        """Take so many seconds, and return rows of their traits and of what `humming` would be."""
        found = np.empty((count, len(Traits._fields)))
        humming = np.empty((count, len(raw)), np.bool_)
        self._seconds = _measure(raw, start, self._seconds, found, humming, *self._parts)
        return found, humming


def _resampling(n_inputs: int) -> tuple[Ints, Floats]:
    """Return where each output's Lanczos weights start, counting from a full set earlier."""
    if n_inputs == RATE_HZ:
        return np.arange(1, RATE_HZ + 1), np.ones((RATE_HZ, 1))
    step = n_inputs / RATE_HZ
    reach = 2 * max(1.0, step)
    n_taps = math.ceil(2 * reach)
    ends = np.arange(1, RATE_HZ + 1) * step
    starts = np.floor(ends + 1e-9).astype(np.int64)
    offsets = ((starts - ends + 1)[:, np.newaxis] + np.arange(n_taps) - n_taps / 2) / reach
    taps = np.where(np.abs(offsets) < 1, np.sinc(2 * offsets) * np.sinc(offsets), 0)
    return starts, taps / taps.sum(axis=1, keepdims=True)


def _gains(taps: Floats, n_inputs: int, sections: Floats) -> Floats:
    """Return what resampling and filtering leave of the amplitude in each bin; NaN beyond reach."""
    waves = np.exp(-2j * np.pi * np.outer(np.arange(taps.shape[1]), noise.BINS_HZ) / n_inputs)
    delays = np.exp(-2j * np.pi * np.outer(np.arange(3), noise.BINS_HZ) / RATE_HZ)
    filtering = ((sections[:, :3] @ delays) / (sections[:, 3:6] @ delays)).prod(axis=0)
    gains = np.sqrt((np.abs(taps @ waves) ** 2).mean(axis=0)) * np.abs(filtering)
    return np.where(n_inputs > 2 * noise.BINS_HZ + 2, gains, math.nan)


@kernel
def _measure(
    raw: Floats,
    start: int,
    seconds: int,
    found: Floats,
    humming: Flags,
    shapes: Floats,
    chosen: Ints,
    starts: Ints,
    taps: Floats,
    sections: Floats,
    state: Floats,
    waves: Floats,
    coarse: Floats,
    history: Floats,
    segments: Floats,
    lanes: Floats,
    work: Floats,
    rows: Floats,
) -> int:
    """Fill a row of ``found`` and ``humming`` for each second, and return the last's `seconds`."""
    is_live, hums, powers, band_powers = lanes[1], lanes[2], lanes[3], lanes[4]
    length, newest = shapes.shape[1], history[-RATE_HZ:]
    for k in range(len(found)):
        first, carried = start + k * length, taps.shape[1]
        n_humming = _read(
            raw, first, seconds, shapes, chosen, carried, humming[k], coarse, state, lanes
        )
        _shift(history, len(newest))
        for _ in range(1 if seconds else 2):  # the first runs twice, so that the filters settle
            _filter(coarse, starts, taps, sections, state, newest)

        for s in range(len(segments) - 2):
            for row in range(segments.shape[1]):
                store(load(segments, s + 2, row), segments, s, row)
        noise.take_segment(history[-RATE_HZ * 3 // 2 :], waves, work, segments[-2])
        noise.take_segment(newest, waves, work, segments[-1])

        for lane in range(LANES):
            band_powers[lane] = noise.power_of(segments[-1], lane) + _LEAST_POWER
            is_live[lane] = band_powers[lane] + segments[-1, 0, lane] > 2 * _LEAST_POWER
        typical, n_live = _median_lane(band_powers, is_live)
        earlier = 0.0
        for s in range(max(0, len(segments) - 1 - 2 * seconds), len(segments) - 2):
            earlier = max(earlier, noise.power_of(segments[s], typical))
        is_new = band_powers[typical] > _NEW_SOURCE * (earlier + _LEAST_POWER) or not seconds
        seconds = 1 if is_new else min(seconds + 1, MOST_SECONDS)

        x, recent = rows[0, : seconds * RATE_HZ], history[-seconds * RATE_HZ :]
        for i in range(len(x)):
            x[i] = recent[i, typical]
        for lane in range(LANES):
            rows[1, lane] = band_powers[lane] / (hums[lane] + _LEAST_POWER)
        clean = _median_lane(rows[1], is_live)[0]
        counts = float(seconds), float(n_live), float(n_humming)
        sizes = hums[clean], powers[clean], band_powers[clean]
        spectrum = noise.measure_noise(segments[1 - 2 * seconds :], is_live, work)
        shape = best_repeat(x, rows[1]) + measure_beats(x, rows[1:])
        for i, value in enumerate(counts + sizes + spectrum + shape):
            found[k, i] = value
    return seconds


@kernel
def _read(
    raw: Floats,
    start: int,
    seconds: int,
    shapes: Floats,
    chosen: Ints,
    n_carried: int,
    humming: Flags,
    coarse: Floats,
    state: Floats,
    lanes: Floats,
) -> int:
    """Put a second of the chosen electrodes into lanes, and count all those that hum."""
    offsets, hums, powers = lanes[0], lanes[2], lanes[3]
    stop, lane, n_humming = start + shapes.shape[1], 0, 0
    for e in range(len(raw)):
        hum, power = measure_hum(raw[e, start:stop], shapes)
        humming[e] = is_humming(hum, power)
        n_humming += humming[e]
        if lane < len(chosen) and chosen[lane] == e:
            hums[lane], powers[lane] = hum, power
            if not (seconds and math.isfinite(power + offsets[lane])):
                offsets[lane] = mean_of(raw[e, start:stop])
                coarse[:, lane], state[:, lane] = 0.0, 0.0
            if math.isfinite(power):
                _average(raw[e, start:stop], offsets[lane], coarse[n_carried:], lane)
            lane += 1
    return n_humming


@kernel
def _average(x: Floats, offset: float, out: Floats, lane: int) -> None:
    factor = len(x) // len(out)
    if factor == 1:
        for i in range(len(out)):
            out[i, lane] = x[i] - offset
        return
    for i in range(len(out)):
        value = 0.0
        for k in range(factor):
            value += x[np.uint64(i * factor + k)]
        out[i, lane] = value / factor - offset


@kernel
def _filter(
    coarse: Floats, starts: Ints, taps: Floats, sections: Floats, state: Floats, out: Floats
) -> None:
    """Resample and filter a second, and carry its end over to the start of ``coarse``."""
    n_taps = taps.shape[1]
    for i in range(len(out)):
        value = spread(0.0)
        for t in range(n_taps):
            value += taps[i, t] * load(coarse, starts[i] + t)
        store(value, out, i)
    run_sections(out, sections, state)
    _shift(coarse, len(coarse) - n_taps)


@kernel
def _shift(rows: Floats, count: int) -> None:
    for i in range(len(rows) - count):
        store(load(rows, i + count), rows, i)


@kernel
def _median_lane(powers: Floats, is_live: Floats) -> tuple[int, int]:
    """Return the live lane of median power, the stronger of two, and how many are live."""
    n_live = 0
    for lane in range(LANES):
        n_live += int(is_live[lane])
    for lane in range(LANES):
        rank = 0
        for other in range(LANES):
            is_weaker = (powers[other], other) < (powers[lane], lane)
            rank += is_weaker and is_live[other] > 0
        if is_live[lane] and rank == n_live // 2:
            return lane, n_live
    return 0, 0

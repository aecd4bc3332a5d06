"""Our decomposition: learn templates from clean spikes, then peel them off the signal.

It works on the signal's slope, in which near units are short spikes and distant ones fade (McGill,
Cummins and Dorfman 1985). Peeling finds a firing under another's too, and a firing counts only if
little is left where it was.
"""

import numpy as np
from numpy.typing import NDArray

from rtbci.core.arrays import Floats, Ints
from rtbci.core.jit import allocating_kernel, kernel, summing_kernel
from rtbci.dsp.muaps import background
from rtbci.models.motor_units.base import Decomposition, NeedleWindow, around, middle_mean
from rtbci.models.motor_units.locking import common_lag, lags

_Singles = NDArray[np.float32]

_SLOPE_MS = 0.17  # to each side
_HALF_MS = 3.0  # of a template
_APART_MS = 1.0  # between two spikes
_SLIP_MS = 0.5  # between a spike's peak and its template's
_REFRACTORY_S = 0.025
_LOCKED_MS = 12.0

_THRESHOLD_SD = 5.0
_MOST_SPIKES = 600  # to learn from
_MOST_TEMPLATES = 24
_NEIGHBOURS = 4
_LOOSEST = 0.2  # the squared distance of two firings of a unit, over their energy
_LEFT_OVER = 0.15  # of a template's energy, beyond the noise


class TemplateMatching(Decomposition, frozen=True, kw_only=True, tag="template_matching"):
    def trains(self, window: NeedleWindow) -> list[Ints]:
        matcher, fewest = _Matcher(window.unfiltered, window.rate_hz), self.fewest(window)
        trains = matcher.merged(matcher.seeds())
        for _ in range(2):
            trains = matcher.merged(matcher.peel(trains))
            trains = matcher.unlocked([train for train in trains if len(train) >= fewest])
        return trains


class _Matcher:
    def __init__(self, signal: Floats, rate_hz: float) -> None:
        def samples(ms: float) -> int:
            return max(1, round(ms * rate_hz / 1000))

        self._half, self._apart = samples(_HALF_MS), samples(_APART_MS)
        self._slip, self._locked = samples(_SLIP_MS), samples(_LOCKED_MS)
        self._refractory = samples(1000 * _REFRACTORY_S)
        self._margin = 4 * self._half  # room for a template wherever it is slid
        self._slope = np.zeros(len(signal), dtype=np.float32)
        _slope(signal, samples(_SLOPE_MS), self._slope)
        noise = background(self._slope)
        self._threshold = max(
            _THRESHOLD_SD * noise, 0.02 * float(max(self._slope.max(), -self._slope.min()))
        )
        self._noise_energy = (2 * self._half + 1) * noise**2

    def seeds(self) -> list[Ints]:
        """Group spikes that look alike, starting where they lie densest."""
        spikes = self._spikes(self._slope, self._half)[-_MOST_SPIKES:]
        if len(spikes) <= _NEIGHBOURS:
            return []
        distances, shifts = _distances(self._slope, spikes, self._half)
        reach = np.partition(distances, _NEIGHBOURS, axis=1)[:, _NEIGHBOURS]
        free = np.ones(len(spikes), dtype=np.bool_)
        trains: list[Ints] = []
        for seed in np.argsort(reach, kind="stable").tolist():
            if reach[seed] > _LOOSEST or len(trains) == _MOST_TEMPLATES:
                break
            near = distances[seed] <= min(2.5 * reach[seed], _LOOSEST)
            if free[seed] and np.count_nonzero(near & free) > max(_NEIGHBOURS, near.sum() / 2):
                trains.append((spikes + shifts[seed])[near & free])
                free &= ~near
        return trains

    def peel(self, trains: list[Ints]) -> list[Ints]:
        """Explain the signal by these trains' templates, and return the firings that fit well."""
        if not trains:
            return []
        templates = np.array([self._template(train) for train in trains])
        residual, energies = self._slope.copy(), np.array([_dot(each, each) for each in templates])
        firings = np.empty((0, 2), dtype=np.int64)
        for _ in range(2):  # the second round finds what lay under the first's
            spikes = self._spikes(residual, self._apart)
            spikes = spikes[np.argsort(-np.abs(residual[spikes]), kind="stable")]
            firings = np.vstack([firings, np.column_stack([spikes, np.full(len(spikes), -1)])])
            _fit(residual, templates, energies, self._slip, firings)
            firings = firings[firings[:, 1] >= 0]
        _fit(residual, templates, energies, self._slip, firings)
        found = []
        for unit, template in enumerate(templates):
            train = np.sort(firings[firings[:, 1] == unit, 0])
            train = train[(train >= self._margin) & (train < len(residual) - self._margin)]
            left = np.square(self._cut(residual, train)).sum(axis=1)
            fits = left < _LEFT_OVER * (template @ template) + 2 * self._noise_energy
            found.append(_spaced(train[fits], left[fits], self._refractory))
        return [train for train in found if len(train) > _NEIGHBOURS]

    def merged(self, trains: list[Ints]) -> list[Ints]:
        """Join trains that look alike and never fire too close together to be one unit."""
        kept: list[tuple[Ints, _Singles]] = []
        for train in sorted(trains, key=len, reverse=True):
            wide = self._template(train, 2 * self._half)
            options = sorted((*_slide(other, wide), k) for k, (_, other) in enumerate(kept))
            for distance, shift, k in options:
                if distance < 2 * _LOOSEST and self._take_turns(kept[k][0], train, distance):
                    joined = np.sort(np.concatenate([kept[k][0], train + shift]))
                    joined = joined[(joined >= self._margin)]
                    joined = joined[joined < len(self._slope) - self._margin]
                    kept[k] = (_spaced(joined, np.zeros(len(joined)), self._refractory), kept[k][1])
                    break
            else:
                kept.append((train, self._template(train)))
        return [train for train, _ in kept]

    def unlocked(self, trains: list[Ints]) -> list[Ints]:
        """Drop a train that keeps a fixed delay to a longer one: it is that unit's other spike."""
        kept: list[Ints] = []
        for train in sorted(trains, key=len, reverse=True):
            if not any(self._is_locked(other, train) for other in kept):
                kept.append(train)
        return kept

    def _is_locked(self, longer: Ints, train: Ints) -> bool:
        return common_lag(longer, train, self._locked, self._slip)[0] > 0.4 * len(train)

    def _take_turns(self, longer: Ints, train: Ints, distance: float) -> bool:
        clashes = np.count_nonzero(np.abs(lags(longer, train)) < self._refractory)
        by_chance = 2 * self._refractory * len(longer) * len(train) / len(self._slope)
        # With few firings, two units may miss each other by luck, so the shapes must then agree.
        return bool(clashes <= 0.25 * by_chance and distance < _LOOSEST * (0.25 + by_chance / 4))

    def _spikes(self, slope: _Singles, apart: int) -> Ints:
        return _peaks(slope, self._threshold, apart, self._margin + self._slip)

    def _cut(self, slope: _Singles, places: Ints, half: int = 0) -> _Singles:
        half = half or self._half
        return around(slope, places, half)

    def _template(self, train: Ints, half: int = 0) -> _Singles:
        return middle_mean(self._cut(self._slope, train, half))


@allocating_kernel
def _slope(x: Floats, reach: int, out: _Singles) -> None:
    sums = np.empty(1024)
    for first in range(reach, len(x) - reach, len(sums)):
        target = out[first : min(first + len(sums), len(x) - reach)]
        sums[:] = 0.0
        for k in range(1, reach + 1):
            later, earlier = x[first + k :], x[first - k :]
            for i in range(len(target)):
                sums[i] += later[i] - earlier[i]
        for i in range(len(target)):
            target[i] = sums[i] / reach


@allocating_kernel
def _peaks(x: _Singles, threshold: float, apart: int, margin: int) -> Ints:
    """Return the places above the threshold that are the largest within ``apart`` samples."""
    places, count, i = np.empty(len(x) // apart + 1, dtype=np.int64), 0, margin
    while i < len(x) - margin:
        size = abs(x[np.uint64(i)])
        if size <= threshold:
            i += 1
            continue
        is_peak = size >= abs(x[i + 1]) and size >= abs(x[i - 1])
        near, larger = x[i - apart : i + apart + 1], 0
        for k in range(len(near) if is_peak else 0):
            larger += abs(near[k]) > size
        if is_peak and not larger:
            places[count] = i
            count += 1
            i += apart
        i += 1
    return places[:count]


@summing_kernel
def _dot(a: _Singles, b: _Singles) -> float:
    """Over the length of ``a``."""
    total = np.float32(0.0)
    for i in range(len(a)):
        total += a[i] * b[i]
    return float(total)


@allocating_kernel
def _distances(x: _Singles, spikes: Ints, half: int) -> tuple[Floats, Ints]:
    """Return each pair's squared distance over its mean energy, and the shift that aligns it."""
    n = len(spikes)
    distances, shifts, energies = np.zeros((n, n)), np.zeros((n, n), dtype=np.int64), np.empty(n)
    for i in range(n):
        a = x[spikes[i] - half : spikes[i] + half + 1]
        energies[i] = _dot(a, a)
        for j in range(i):
            best = -np.inf
            for shift in range(-2, 3 if 0.4 < energies[i] / energies[j] < 2.5 else -2):
                product = _dot(a, x[spikes[j] + shift - half :])
                if product > best:
                    best, shifts[i, j], shifts[j, i] = product, shift, -shift
            distances[i, j] = distances[j, i] = 2 - 4 * best / (energies[i] + energies[j])
    return distances, shifts


@kernel
def _slide(template: _Singles, wide: _Singles) -> tuple[float, int]:
    """Return the least relative distance to a stretch of ``wide``, and how far off centre it is."""
    best, where, energy = np.inf, 0, _dot(template, template)
    for start in range(len(wide) - len(template) + 1):
        part = wide[start : start + len(template)]
        distance = 2 - 4 * _dot(template, part) / (energy + _dot(part, part))
        if distance < best:
            best, where = distance, start - (len(wide) - len(template)) // 2
    return best, where


@kernel
def _add(target: _Singles, template: _Singles, sign: int) -> None:
    for i in range(len(template)):
        target[i] += np.float32(sign) * template[i]


@kernel
def _fit(
    residual: _Singles, templates: _Singles, energies: Floats, slip: int, firings: Ints
) -> None:
    """For each row of place and unit (−1 for none), put that back and subtract the best instead."""
    half = templates.shape[1] // 2
    for firing in firings:
        place, unit = firing[0], firing[1]
        if unit >= 0:
            _add(residual[place - half :], templates[unit], 1)
        near = residual[place - half - slip : place + half + slip + 1]
        best, there = 0.0, _dot(near, near)
        firing[1] = -1
        for k in range(len(templates)):
            # A template can take away no more than is there, nor more than its overlap allows.
            if 2 * np.sqrt(there * energies[k]) - energies[k] <= max(best, 0.3 * energies[k]):
                continue
            for shift in range(2 * slip + 1):
                gain = 2 * _dot(templates[k], near[shift:]) - energies[k]
                if gain > best and gain > 0.3 * energies[k]:
                    best, firing[0], firing[1] = gain, place + shift - slip, k
        if firing[1] >= 0:
            _add(residual[firing[0] - half :], templates[firing[1]], -1)


@allocating_kernel
def _spaced(train: Ints, costs: Floats, refractory: int) -> Ints:
    """Of firings too close together, keep the one that costs least."""
    keep, last = np.ones(len(train), dtype=np.bool_), 0
    for i in range(1, len(train)):
        if train[i] - train[last] < refractory:
            keep[i if costs[i] >= costs[last] else last] = False
        last = i if keep[i] else last
    return train[keep]

"""The steps of template matching: learn templates from clean spikes, and peel them off.

They work on the signal's slope, in which near units are short spikes and distant ones fade (McGill,
Cummins and Dorfman 1985). Peeling finds a firing under another's too, and a firing counts only if
little is left where it was.
"""

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.dsp.lanes import LANES, padded
from rtbci.dsp.muaps import background
from rtbci.dsp.quality import extremes
from rtbci.dsp.window import copy
from rtbci.models.motor_units import peeling
from rtbci.models.motor_units.averaging import around, middle_mean
from rtbci.models.motor_units.base import NeedleWindow
from rtbci.models.motor_units.locking import common_lag, count_near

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


class Matcher:
    """Holds the slope of one source's newest window. A train is places in that, in order."""

    def __init__(self, length: int, rate_hz: float) -> None:
        def samples(ms: float) -> int:
            return max(1, round(ms * rate_hz / 1000))

        self._half, self._apart = samples(_HALF_MS), samples(_APART_MS)
        self._slip, self._locked = samples(_SLIP_MS), samples(_LOCKED_MS)
        self._reach, self._refractory = samples(_SLOPE_MS), samples(1000 * _REFRACTORY_S)
        self._margin = 4 * self._half  # room for a template wherever it is slid
        # The kernels read a little beyond the end of these.
        self._slope, self._residual = np.zeros((2, length + peeling.SHIFTS))[:, :length]
        self._places = np.empty(length // self._apart + 1, np.int64)
        self._blocks = np.empty(length // LANES + 1, np.int64)
        self._products = np.empty(2 * self._half + 1 + peeling.SHIFTS)
        self._origin: int | None = None
        self._threshold = self._noise_energy = 0.0

    def take(self, window: NeedleWindow) -> int:
        """Move on to a later window, and return how many of its samples are new."""
        slope, reach, n_new = self._slope, self._reach, len(self._slope)
        if self._origin is not None:
            n_new = min(n_new, window.origin - self._origin)
        self._origin, first = window.origin, max(0, len(slope) - n_new - 2 * reach)
        copy(slope[n_new:], slope)
        peeling.fill_slope(window.unfiltered[first:], reach, slope[first:])
        slope[:reach] = 0.0
        noise, (low, high, _) = background(slope), extremes(slope)
        self._threshold = max(_THRESHOLD_SD * noise, 0.02 * max(high, -low))
        self._noise_energy = (2 * self._half + 1) * noise**2
        return n_new

    def learn(self, fewest: float) -> list[Ints]:
        """Return the window's units that have this many firings."""
        trains = self._merged(self._seeds(self._peaks(self._slope, self._half)))
        spikes = self._largest_first(self._slope)
        for _ in range(2):
            found = [train for train in self._match(trains, 0, spikes) if len(train) > _NEIGHBOURS]
            trains = self._unlocked([each for each in self._merged(found) if len(each) >= fewest])
        return trains

    def extended(self, trains: list[Ints], n_new: int) -> list[Ints]:
        """Take the previous window's trains, and add their firings in the new samples alone."""
        moved = (train[train.searchsorted(n_new + self._margin) :] - n_new for train in trains)
        trains = [train for train in moved if len(train) > _NEIGHBOURS]
        first = max(0, len(self._slope) - n_new - 3 * self._margin)
        found = self._match(trains, first, self._largest_first(self._slope[first:]))
        return [self._joined(old, new) for old, new in zip(trains, found, strict=True)]

    def has_new_unit(self, trains: list[Ints], first: int) -> bool:
        """Tell whether spikes from this sample on look alike, and are none of these trains'."""
        spikes = first + self._peaks(self._slope[first:], self._half)
        known = np.concatenate(trains)
        known.sort()
        is_free = known.searchsorted(spikes - self._half) == known.searchsorted(spikes + self._half)
        return not all(self._is_locked(seed, trains) for seed in self._seeds(spikes[is_free]))

    def _seeds(self, spikes: Ints) -> list[Ints]:
        """Group spikes that look alike, starting where they lie densest."""
        spikes = spikes[-_MOST_SPIKES:]
        if (n := len(spikes)) <= _NEIGHBOURS:
            return []
        distances, shifts = np.empty((n, n)), np.empty((n, n), np.int64)
        work = np.zeros(padded(2 * self._half + 1)), np.empty(n)
        peeling.compare_spikes(self._slope, spikes, self._half, *work, distances, shifts)
        reach = np.partition(distances, _NEIGHBOURS, axis=1)[:, _NEIGHBOURS]
        free = np.ones(n, dtype=np.bool_)
        trains: list[Ints] = []
        for seed in reach.argsort(kind="stable")[: np.count_nonzero(reach <= _LOOSEST)].tolist():
            if free[seed] and len(trains) < _MOST_TEMPLATES:
                near = distances[seed] <= min(2.5 * reach[seed], _LOOSEST)
                taken = near & free
                if np.count_nonzero(taken) > max(_NEIGHBOURS, np.count_nonzero(near) / 2):
                    trains.append((spikes + shifts[seed])[taken])
                    free &= ~near
        return trains

    def _merged(self, trains: list[Ints]) -> list[Ints]:
        """Join trains that look alike and never fire too close together to be one unit."""
        kept: list[tuple[Ints, Floats]] = []
        half, wide = self._half, np.zeros(4 * self._half + 1 + peeling.SHIFTS)
        for train in sorted(trains, key=len, reverse=True):
            wide[: 4 * half + 1] = self._template(train, 2 * half)
            slid = (peeling.slide(other, wide, self._products) for _, other in kept)
            for distance, shift, k in sorted((*each, k) for k, each in enumerate(slid)):
                if distance < 2 * _LOOSEST and self._take_turns(kept[k][0], train, distance):
                    kept[k] = (self._joined(kept[k][0], train + shift), kept[k][1])
                    break
            else:
                kept.append((train, wide[half : 3 * half + 1].copy()))
        return [train for train, _ in kept]

    def _unlocked(self, trains: list[Ints]) -> list[Ints]:
        """Drop a train that keeps a fixed delay to a longer one: it is that unit's other spike."""
        kept: list[Ints] = []
        for train in sorted(trains, key=len, reverse=True):
            if not self._is_locked(train, kept):
                kept.append(train)
        return kept

    def _is_locked(self, train: Ints, others: list[Ints]) -> bool:
        lags = (common_lag(other, train, self._locked, self._slip) for other in others)
        return any(count > 0.4 * len(train) for count, _ in lags)

    def _match(self, trains: list[Ints], first: int, spikes: Ints) -> list[Ints]:
        """Return each train's firings that fit well, from this sample and its spikes on."""
        if not trains:
            return []
        templates = np.array([self._template(train, self._half) for train in trains])
        residual, energies = self._residual[first:], np.square(templates).sum(axis=1)
        copy(self._slope[first:], residual)
        given = residual, templates, energies, self._slip, self._products
        places, units = spikes.copy(), np.full(len(spikes), -1)
        peeling.fit_firings(*given, places, units)
        hidden = self._largest_first(residual)  # which lay under those firings
        places = np.concatenate([places[units >= 0], hidden])
        units = np.concatenate([units[units >= 0], np.full(len(hidden), -1)])
        peeling.fit_firings(*given, places, units)
        places, units = places[units >= 0], units[units >= 0]
        peeling.fit_firings(*given, places, units)
        found, order = [], places.argsort()
        places, units = places[order], units[order]
        for unit, energy in enumerate(energies.tolist()):
            train, most_left = places[units == unit], _LEFT_OVER * energy + 2 * self._noise_energy
            limits = self._half, self._margin, most_left, self._refractory
            found.append(first + train[: peeling.keep_fitting(residual, train, *limits)])
        return found

    def _joined(self, one: Ints, other: Ints) -> Ints:
        train, stop = np.concatenate([one, other]), len(self._slope) - self._margin
        train.sort()
        return train[: peeling.keep_spaced(train, self._margin, stop, self._refractory)]

    def _take_turns(self, longer: Ints, train: Ints, distance: float) -> bool:
        clashes = count_near(longer, train, self._refractory)
        by_chance = 2 * self._refractory * len(longer) * len(train) / len(self._slope)
        # With few firings, two units may miss each other by luck, so the shapes must then agree.
        return clashes <= 0.25 * by_chance and distance < _LOOSEST * (0.25 + by_chance / 4)

    def _largest_first(self, x: Floats) -> Ints:
        spikes = self._peaks(x, self._apart)
        return spikes[(-np.abs(x[spikes])).argsort(kind="stable")]

    def _peaks(self, x: Floats, apart: int) -> Ints:
        limits = self._threshold, apart, self._margin + self._slip
        return self._places[: peeling.find_peaks(x, *limits, self._blocks, self._places)].copy()

    def _template(self, train: Ints, half: int) -> Floats:
        return middle_mean(around(self._slope, train, half))

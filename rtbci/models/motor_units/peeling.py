"""The kernels that compare spikes and templates, and subtract templates from a signal."""

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.jit import kernel
from rtbci.dsp.lanes import LANES, absolute, any_beyond, higher, load, most, spread, store, total
from rtbci.dsp.window import copy

SHIFTS = 4 * LANES  # that are tried together. A signal needs this many samples to spare


@kernel
def fill_slope(x: Floats, reach: int, out: Floats) -> None:
    """Fill all but ``reach`` samples at each end.

    Rounding to single precision keeps equal steps of a converter equal.
    """
    for first in range(reach, len(x) - reach, 1024):
        sums = out[first : min(first + 1024, len(x) - reach)]
        for k in range(1, reach + 1):
            later, earlier = x[first + k :], x[first - k :]
            for i in range(len(sums)):
                sums[i] = (sums[i] if k > 1 else 0.0) + (later[i] - earlier[i])
        for i in range(len(sums)):
            sums[i] = np.float32(sums[i] / reach)


@kernel
def find_peaks(
    x: Floats, threshold: float, apart: int, margin: int, blocks: Ints, places: Ints
) -> int:
    """Fill and count the places above the threshold that are the largest within ``apart``."""
    count, stop = 0, len(x) - margin
    # The first pass has no branch to mispredict. It leaves the blocks of eight that hold a crest.
    n_blocks = 0
    for first in range(margin, stop, LANES):
        beside = higher(absolute(load(x, first - 1)), absolute(load(x, first + 1)))
        blocks[np.uint64(n_blocks)] = first
        n_blocks += any_beyond(absolute(load(x, first)), higher(0.999 * beside, threshold))
    free = margin
    for b in range(n_blocks):
        first, end = blocks[b], min(blocks[b] + LANES, stop)
        for i in range(max(first, free), end):
            size = abs(x[np.uint64(i)])
            neighbour = max(abs(x[np.uint64(i - 1)]), abs(x[np.uint64(i + 1)]))
            is_crest = (i >= free) & (size > threshold) & (size >= neighbour)
            if is_crest and size >= _largest_size(x[i - apart : i + apart + 1]):
                places[count], count, free = i, count + 1, i + apart + 1
    return count


@kernel
def _largest_size(x: Floats) -> float:
    whole, sizes, rest = len(x) - len(x) % LANES, spread(0.0), 0.0
    for i in range(0, whole, LANES):
        sizes = higher(absolute(load(x, i)), sizes)
    for i in range(whole, len(x)):
        rest = max(rest, abs(x[np.uint64(i)]))
    return float(max(most(sizes), rest))


@kernel
def energy_of(x: Floats) -> float:
    whole, squares, rest = len(x) - len(x) % LANES, spread(0.0), 0.0
    for i in range(0, whole, LANES):
        squares += load(x, i) * load(x, i)
    for i in range(whole, len(x)):
        rest += x[i] * x[i]
    return float(total(squares) + rest)


@kernel
def _correlate(template: Floats, x: Floats, count: int, products: Floats) -> None:
    """Fill the template's product with x at each of at least ``count`` shifts."""
    n = len(template)
    for first in range(0, count, SHIFTS):
        a = b = c = d = e = f = g = h = spread(0.0)
        # Samples that lie eight apart share their loads, and two such series run side by side.
        for start in range(0, min(LANES, n), 2):
            k = first + start
            p, q, r = load(x, k), load(x, k + LANES), load(x, k + 2 * LANES)
            t, u, v = load(x, k + 1), load(x, k + LANES + 1), load(x, k + 2 * LANES + 1)
            for i in range(start, n, LANES):
                s, w = load(x, first + i + 3 * LANES), load(x, first + i + 3 * LANES + 1)
                one, two = template[np.uint64(i)], template[np.uint64(i + 1)] if i + 1 < n else 0.0
                a, b, c, d = a + one * p, b + one * q, c + one * r, d + one * s
                e, f, g, h = e + two * t, f + two * u, g + two * v, h + two * w
                p, q, r, t, u, v = q, r, s, u, v, w
        store(a + e, products, first)
        store(b + f, products, first + LANES)
        store(c + g, products, first + 2 * LANES)
        store(d + h, products, first + 3 * LANES)


@kernel
def compare_spikes(
    x: Floats,
    spikes: Ints,
    half: int,
    own: Floats,
    energies: Floats,
    distances: Floats,
    shifts: Ints,
) -> None:
    """Fill each pair's squared distance over its mean energy, and the shift that aligns it.

    ``own`` is zeros for a spike's samples, padded to whole lanes.
    """
    for i in range(len(spikes)):
        copy(x[spikes[i] - half : spikes[i] + half + 1], own)
        energies[i], distances[i, i], shifts[i, i] = energy_of(own), 0.0, 0
        for j in range(i):
            best, shift, first = -np.inf, 0, spikes[j] - half
            if 0.4 < energies[i] / energies[j] < 2.5:
                a = b = c = d = e = spread(0.0)
                for t in range(0, len(own), LANES):
                    y, k = load(own, t), first + t
                    a, b, c = a + y * load(x, k - 2), b + y * load(x, k - 1), c + y * load(x, k)
                    d, e = d + y * load(x, k + 1), e + y * load(x, k + 2)
                products = total(a), total(b), total(c), total(d), total(e)
                for k in range(len(products)):
                    if products[k] > best:
                        best, shift = products[k], k - 2
            shifts[i, j], shifts[j, i] = shift, -shift
            distances[i, j] = distances[j, i] = 2 - 4 * best / (energies[i] + energies[j])


@kernel
def slide(template: Floats, wide: Floats, products: Floats) -> tuple[float, int]:
    """Return the least relative distance to a stretch of ``wide``, and how far off centre it is.

    ``wide`` ends in `SHIFTS` spare samples.
    """
    n, count = len(template), len(wide) - SHIFTS - len(template) + 1
    best, where, energies = np.inf, 0, energy_of(template) + energy_of(wide[:n])
    _correlate(template, wide, count, products)
    for start in range(count):
        distance = 2 - 4 * products[start] / energies
        if distance < best:
            best, where = distance, start - (count - 1) // 2
        energies += wide[start + n] * wide[start + n] - wide[start] * wide[start]
    return best, where


@kernel
def _add(target: Floats, template: Floats, sign: float) -> None:
    for i in range(len(template)):
        target[i] += sign * template[i]


@kernel
def fit_firings(
    residual: Floats,
    templates: Floats,
    energies: Floats,
    slip: int,
    products: Floats,
    places: Ints,
    units: Ints,
) -> None:
    """For each place and unit (−1 for none), put that back and subtract the best instead."""
    half = templates.shape[1] // 2
    for f in range(len(places)):
        place = places[f]
        if units[f] >= 0:
            _add(residual[place - half :], templates[units[f]], 1.0)
        near = residual[place - half - slip :]
        best, there, units[f] = 0.0, energy_of(near[: 2 * (half + slip) + 1]), -1
        for k in range(len(templates)):
            # A template can take away no more than is there, nor more than its overlap allows.
            if 2 * np.sqrt(there * energies[k]) - energies[k] <= max(best, 0.3 * energies[k]):
                continue
            _correlate(templates[k], near, 2 * slip + 1, products)
            for shift in range(2 * slip + 1):
                gain = 2 * products[shift] - energies[k]
                if gain > best and gain > 0.3 * energies[k]:
                    best, places[f], units[f] = gain, place + shift - slip, k
        if units[f] >= 0:
            _add(residual[places[f] - half :], templates[units[f]], -1.0)


@kernel
def keep_fitting(
    residual: Floats, train: Ints, half: int, margin: int, most_left: float, refractory: int
) -> int:
    """Move the firings that leave little to the train's front, and count them.

    Of firings too close together, the one that leaves least stays, or else the first.
    """
    count, least = 0, 0.0
    for i in range(len(train)):
        place = train[i]
        if margin <= place < len(residual) - margin:
            left = energy_of(residual[place - half : place + half + 1])
            is_apart = count == 0 or place - train[count - 1] >= refractory
            if left < most_left and (is_apart or left < least):
                count += is_apart
                train[count - 1], least = place, left
    return count


@kernel
def keep_spaced(train: Ints, first: int, stop: int, refractory: int) -> int:
    """The same for the firings in this range that don't follow another too soon."""
    count = 0
    for i in range(len(train)):
        if first <= train[i] < stop:
            train[count], count, first = train[i], count + 1, train[i] + refractory
    return count

"""Covariances between channels, in the tangent space (Barachant et al. 2012)."""

from typing import Annotated, ClassVar

import msgspec
import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.core.jit import kernel
from rtbci.dsp.lanes import LANES, aligned_zeros, load, padded, root, spread, store, total
from rtbci.dsp.matrices import compose, diagonalise, logarithm, sandwich
from rtbci.dsp.spectrum import Welch, band_bins, mean_of
from rtbci.features.base import Compute, Feature, Layout
from rtbci.features.spectral import Banded
from rtbci.features.wide_covariance import FLOOR_UV2, WideBands

_MOST_NARROW = 16  # channels
_START_S = 1.0


class Covariance(Banded, frozen=True, kw_only=True, tag="covariance"):
    """For each band, the upper triangle of log(R^−½ C R^−½), with √2 off the diagonal.

    C is the channels' covariance within the band: the real part of their Welch cross-spectrum,
    summed over its bins. R is the identity, unless it is re-centred.

    Attributes:
        recentre_s: If not 0, R is the running Riemannian mean of the earlier windows' C, with this
            time constant. It follows drift, needs no labels, and starts from the first window.
        shrinkage: C becomes (1 − shrinkage) C + shrinkage × its mean variance × I.
        average_reference: Subtract the channels' mean, so that the amplifier's reference drops out.
        relative: Divide by the mean variance over all the bands, so that gain drops out.
        distances: Add a value for each band: how far its matrix lies from the person's baseline,
            in any direction. People differ in which way a state moves their rhythms.
        start_weight: What the window's first second weighs in C, where the others weigh 1. The
            answer to a cue is strongest at its start.
    """

    per_channel: ClassVar[bool] = False

    recentre_s: Annotated[float, msgspec.Meta(ge=0, le=1e9)] = 0.0
    shrinkage: Annotated[float, msgspec.Meta(ge=1e-6, le=1)] = 0.01
    average_reference: bool = False
    relative: bool = False
    distances: bool = False
    start_weight: Annotated[float, msgspec.Meta(gt=0, le=100)] = 1.0

    @property
    def n_distances(self) -> int:
        return len(self.bands_hz) if self.distances else 0

    def width(self, n_channels: int) -> int:
        return len(self.bands_hz) * n_channels * (n_channels + 1) // 2 + self.n_distances

    def check(self, layout: Layout) -> None:
        super().check(layout)
        _refuse_log(self)

    def prepare(self, layout: Layout) -> Compute:
        n, length = layout.n_channels, self._length(layout)
        bins = band_bins(self.bands_hz, length, layout.rate_hz)
        welch = layout.welch(length, n_bins=int(bins.max()))
        ends = length + (length - length // 2) * np.arange(len(welch.slots))
        weights = np.where(ends <= _START_S * layout.rate_hz, self.start_weight, 1.0)
        options = (float(self.shrinkage), self.average_reference and n > 1, self.relative)
        kind = WideBands if n > _MOST_NARROW else _NarrowBands
        band_features = kind(welch, bins, weights / weights.mean(), *options).compute
        slowest_step = min(1.0, layout.hop_s / self.recentre_s) if self.recentre_s else 0.0
        seen = 0

        def compute(window: Floats, out: Floats) -> None:
            nonlocal seen
            welch.transform(window)
            seen += 1
            # A plain mean until there are enough windows for the time constant to take over.
            band_features(slowest_step and max(1 / seen, slowest_step), out)

        return compute


class _NarrowBands:
    """The same as `WideBands`, by Jacobi's method."""

    def __init__(
        self,
        welch: Welch,
        bins: Ints,
        weights: Floats,
        shrinkage: float,
        average_reference: bool,
        relative: bool,
    ) -> None:
        n, n_groups = welch.parts.shape[1], padded(len(bins)) // LANES
        masks = aligned_zeros(n_groups, welch.parts.shape[3], LANES)
        for band, (first, stop) in enumerate(bins):
            masks[band // LANES, first:stop, band % LANES] = 2 * welch.resolution_hz
        matrices, references = aligned_zeros(2, n_groups, n, n, LANES)
        work, spectrum = aligned_zeros(4, n, n, LANES), aligned_zeros(3, n, LANES)
        self._given = welch.parts, welch.slots, weights, masks, len(bins)
        self._options = shrinkage, average_reference, relative
        self._arrays = matrices, references, work, spectrum

    def compute(self, step: float, out: Floats) -> None:
        _band_features(*self._given, *self._options, step, *self._arrays, out)


class LogCovariance(Feature, frozen=True, kw_only=True, tag="log_covariance"):
    """The upper triangle of log C, with √2 off the diagonal, for C over the window's samples.

    Attributes:
        group: The channels are taken this many at a time, so that cost grows linearly with them.
        shrinkage: As for `Covariance`.
    """

    per_channel: ClassVar[bool] = False

    group: Annotated[int, msgspec.Meta(ge=1, le=1024)] = 8
    shrinkage: Annotated[float, msgspec.Meta(ge=1e-6, le=1)] = 0.01

    def width(self, n_channels: int) -> int:
        groups, rest = divmod(n_channels, self.group)
        return (groups * self.group * (self.group + 1) + rest * (rest + 1)) // 2

    def check(self, layout: Layout) -> None:
        _refuse_log(self)

    def prepare(self, layout: Layout) -> Compute:
        n, shrinkage = min(self.group, layout.n_channels), float(self.shrinkage)
        centred = aligned_zeros(n, padded(layout.n_samples))
        work, spectrum = aligned_zeros(2, n, n, LANES), aligned_zeros(3, n, LANES)
        return lambda window, out: _log_covariances(window, shrinkage, centred, work, spectrum, out)


def _refuse_log(feature: Feature) -> None:
    if feature.log:
        raise RtbciError(f"{feature.kind} is a matrix logarithm already, so leave out its `log`.")


@kernel
def _log_covariances(
    window: Floats, shrinkage: float, centred: Floats, work: Floats, spectrum: Floats, out: Floats
) -> None:
    """A lane is a group of channels. The last is filled up with a block of the identity."""
    group, length, matrices, place = len(centred), window.shape[1], work[0], 0
    for first in range(0, len(window), group * LANES):
        n_lanes = min(LANES, -(-(len(window) - first) // group))
        for i in range(group):
            for j in range(group):
                store(1.0 * (i == j), matrices, i, j)
        for lane in range(n_lanes):
            rows = window[first + lane * group : first + (lane + 1) * group]
            for i in range(len(rows)):
                mean = mean_of(rows[i])
                for t in range(length):
                    centred[i, t] = rows[i, t] - mean
            variance = FLOOR_UV2
            for i in range(len(rows)):
                for j in range(i + 1):
                    products = spread(0.0)
                    for t in range(0, centred.shape[1], LANES):
                        products += load(centred, i, t) * load(centred, j, t)
                    covariance = total(products) / length
                    matrices[i, j, lane] = matrices[j, i, lane] = (1 - shrinkage) * covariance
                    variance += covariance / len(rows) * (i == j)
            for i in range(len(rows)):
                matrices[i, i, lane] += shrinkage * variance
        logarithm(matrices, n_lanes, work[1], spectrum, matrices)
        for lane in range(n_lanes):
            n = min(group, len(window) - first - lane * group)
            place = _store_triangle(matrices, n, lane, place, out)


@kernel
def _band_features(
    parts: Floats,
    slots: Ints,
    weights: Floats,
    masks: Floats,
    n_bands: int,
    shrinkage: float,
    average_reference: bool,
    relative: bool,
    step: float,
    matrices: Floats,
    references: Floats,
    work: Floats,
    spectrum: Floats,
    out: Floats,
) -> None:
    """A lane is a band. ``step`` is how far the references move; with 0 there are none."""
    overall, place, n = 0.0, 0, parts.shape[1]
    for g in range(len(masks)):
        _covariances(parts, slots, weights, masks[g], spectrum[0, 0], matrices[g])
        if average_reference:
            _take_out_the_mean(matrices[g], spectrum[0])
        _shrink(matrices[g], shrinkage, spectrum[0, 0])
        for lane in range(min(LANES, n_bands - g * LANES)):
            overall += spectrum[0, 0, lane]
    for g in range(len(masks)):
        for i in range(n if relative else 0):
            for j in range(n):
                store(load(matrices, g, i, j) * (1 / overall), matrices, g, i, j)
        n_lanes = min(LANES, n_bands - g * LANES)
        if step:
            _recentred(matrices[g], references[g], n_lanes, step, work, spectrum)
        else:
            logarithm(matrices[g], n_lanes, work[0], spectrum, matrices[g])
        for lane in range(n_lanes):
            place = _store_triangle(matrices[g], n, lane, place, out)
    out[place:] = 0.0  # the places of the distances, if any


@kernel
def _covariances(
    parts: Floats, slots: Ints, weights: Floats, mask: Floats, cross: Floats, out: Floats
) -> None:
    """``weights`` are the segments'. ``mask`` is bins × lanes, and weighs bins into bands."""
    for i in range(len(out)):
        for j in range(i + 1):
            sums = spread(0.0)
            for f in range(0, len(mask), LANES):
                real = imaginary = spread(0.0)
                for s in range(len(slots)):
                    slot, weight = slots[s], weights[s]
                    real += weight * load(parts, slot, i, 0, f) * load(parts, slot, j, 0, f)
                    imaginary += weight * load(parts, slot, i, 1, f) * load(parts, slot, j, 1, f)
                store(real + imaginary, cross, 0)
                block = spread(0.0)
                for k in range(LANES):
                    block += cross[k] * load(mask, f + k)
                sums += block
            store(sums, out, i, j)
            store(sums, out, j, i)


@kernel
def _take_out_the_mean(matrices: Floats, means: Floats) -> None:
    n, grand_mean = len(matrices), spread(0.0)
    for i in range(n):
        mean = spread(0.0)
        for j in range(n):
            mean += load(matrices, i, j)
        store(mean / n, means, i)
        grand_mean += mean / n**2
    for i in range(n):
        for j in range(n):
            store(
                load(matrices, i, j) + (grand_mean - (load(means, i) + load(means, j))),
                matrices,
                i,
                j,
            )


@kernel
def _shrink(matrices: Floats, shrinkage: float, variances: Floats) -> None:
    """Fill the mean variances, too."""
    n, variance = len(matrices), spread(0.0)
    for i in range(n):
        variance += load(matrices, i, i)
    variance = variance / n + FLOOR_UV2
    store(variance, variances, 0)
    for i in range(n):
        for j in range(n):
            shrunk = (1 - shrinkage) * load(matrices, i, j) + shrinkage * (i == j) * variance
            store(shrunk, matrices, i, j)


@kernel
def _store_triangle(matrices: Floats, n: int, lane: int, place: int, out: Floats) -> int:
    for i in range(n):
        for j in range(i, n):
            out[place] = matrices[i, j, lane] * (1.0 if i == j else np.sqrt(2.0))
            place += 1
    return place


@kernel
def _recentred(
    matrices: Floats, references: Floats, n_lanes: int, step: float, work: Floats, spectrum: Floats
) -> None:
    """Turn C into log(R^−½ C R^−½), and move R along the geodesic towards C."""
    rows, halved, whitener, scratch = work[0], work[1], work[2], work[3]
    values, logs, mapped = spectrum[0], spectrum[1], spectrum[2]
    for i in range(0 if references[0, 0, 0] else len(rows)):  # they start from the first window
        for j in range(len(rows)):
            store(load(matrices, i, j), references, i, j)
    diagonalise(references, rows, values)
    for k in range(len(rows)):
        store(root(load(values, k)), logs, k)
        store(1.0 / load(logs, k), mapped, k)
    compose(rows, values, logs, halved)
    compose(rows, values, mapped, whitener)
    sandwich(whitener, matrices, scratch, matrices)
    logarithm(matrices, n_lanes, rows, spectrum, matrices)
    for k in range(len(rows)):
        for lane in range(LANES):
            mapped[k, lane] = np.exp(step * logs[k, lane]) if lane < n_lanes else 1.0
    compose(rows, values, mapped, references)
    sandwich(halved, references, scratch, references)

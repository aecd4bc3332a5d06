"""Covariances between channels, in the tangent space (Barachant et al. 2012)."""

from typing import Annotated, ClassVar

import msgspec
import numpy as np

from rtbci.arrays import Complexes, Floats, Ints
from rtbci.dsp.spectrum import Welch, band_bins
from rtbci.errors import RtbciError
from rtbci.features.base import Compute, Feature, Layout
from rtbci.features.spectral import Banded
from rtbci.jit import kernel, summing_kernel

_FLOOR_UV2 = 1e-12  # keeps the matrix log finite for a band with no power at all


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
    """

    per_channel: ClassVar[bool] = False

    recentre_s: Annotated[float, msgspec.Meta(ge=0, le=1e9)] = 0.0
    shrinkage: Annotated[float, msgspec.Meta(ge=1e-6, le=1)] = 0.01
    average_reference: bool = False
    relative: bool = False

    def width(self, n_channels: int) -> int:
        return len(self.bands_hz) * n_channels * (n_channels + 1) // 2

    def check(self, layout: Layout) -> None:
        super().check(layout)
        _refuse_log(self)

    def prepare(self, layout: Layout) -> Compute:
        n, length = layout.n_channels, self._length(layout)
        welch = Welch(n, layout.n_samples, length, layout.rate_hz)
        bins = band_bins(self.bands_hz, length, layout.rate_hz)
        matrices, references = np.empty((2, len(bins), n, n))
        options = (self.shrinkage, self.average_reference and n > 1, self.relative)
        slowest_step = min(1.0, layout.hop_s / self.recentre_s) if self.recentre_s else 0.0
        seen = 0

        def compute(window: Floats, out: Floats) -> None:
            nonlocal seen
            _covariances(welch.spectra(window), bins, 2 * welch.resolution_hz, *options, matrices)
            if not slowest_step:
                _logarithms(matrices, out)
                return
            if not seen:
                references[:] = matrices
            seen += 1
            # A plain mean until there are enough windows for the time constant to take over.
            _recentred(matrices, references, max(1 / seen, slowest_step), out)

        return compute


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
        return lambda window, out: _log_covariances(window, self.group, float(self.shrinkage), out)


def _refuse_log(feature: Feature) -> None:
    if feature.log:
        raise RtbciError(f"{feature.kind} is a matrix logarithm already, so leave out its `log`.")


@summing_kernel
def _log_covariances(window: Floats, group: int, shrinkage: float, out: Floats) -> None:
    place, length = 0, window.shape[1]
    for first in range(0, len(window), group):
        rows = window[first : first + group]
        n, means = len(rows), rows.sum(axis=1) / length
        matrix = np.empty((n, n))
        for i in range(n):
            for j in range(i + 1):
                total = 0.0
                for t in range(length):
                    total += (rows[i, t] - means[i]) * (rows[j, t] - means[j])
                matrix[i, j] = matrix[j, i] = total / length
        _shrink(matrix, shrinkage)
        values, vectors = _eigen(matrix)
        _store_triangle(_compose(vectors, np.log(values)), 0, out[place:])
        place += n * (n + 1) // 2


@summing_kernel
def _shrink(matrix: Floats, shrinkage: float) -> float:
    """Return the mean variance, too."""
    variance = np.trace(matrix) / len(matrix) + _FLOOR_UV2
    for i in range(len(matrix)):
        for j in range(len(matrix)):
            matrix[i, j] = (1 - shrinkage) * matrix[i, j] + shrinkage * variance * (i == j)
    return float(variance)


@summing_kernel
def _covariances(
    spectra: Complexes,
    bins: Ints,
    scale: float,
    shrinkage: float,
    average_reference: bool,
    relative: bool,
    matrices: Floats,
) -> None:
    n, n_segments, _ = spectra.shape
    overall = 0.0
    for b in range(len(bins)):
        matrix = matrices[b]
        for i in range(n):
            for j in range(i + 1):
                total = 0.0
                for f in range(bins[b, 0], bins[b, 1]):
                    for s in range(n_segments):
                        x, y = spectra[i, s, f], spectra[j, s, f]
                        total += x.real * y.real + x.imag * y.imag
                matrix[i, j] = matrix[j, i] = scale * total
        if average_reference:
            means = matrix.sum(axis=0) / n
            grand_mean = means.sum() / n
            for i in range(n):
                for j in range(n):
                    matrix[i, j] += grand_mean - means[i] - means[j]
        overall += _shrink(matrix, shrinkage)
    if relative:
        matrices /= overall


@summing_kernel
def _compose(vectors: Floats, values: Floats) -> Floats:
    """Return V diag(values) Vᵀ."""
    n = len(values)
    matrix = np.empty((n, n))
    for i in range(n):
        for j in range(i + 1):
            total = 0.0
            for k in range(n):
                total += vectors[i, k] * values[k] * vectors[j, k]
            matrix[i, j] = matrix[j, i] = total
    return matrix


@kernel
def _eigen(matrix: Floats) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eigh(matrix)
    return np.maximum(values, 1e-300), np.ascontiguousarray(vectors)


@kernel
def _store_triangle(matrix: Floats, band: int, out: Floats) -> None:
    n = len(matrix)
    place = band * n * (n + 1) // 2
    for i in range(n):
        for j in range(i, n):
            out[place] = matrix[i, j] * (1.0 if i == j else np.sqrt(2.0))
            place += 1


@kernel
def _logarithms(matrices: Floats, out: Floats) -> None:
    for b in range(len(matrices)):
        values, vectors = _eigen(matrices[b])
        _store_triangle(_compose(vectors, np.log(values)), b, out)


@kernel
def _recentred(matrices: Floats, references: Floats, step: float, out: Floats) -> None:
    for b in range(len(matrices)):
        values, vectors = _eigen(references[b])
        root, whitener = _compose(vectors, np.sqrt(values)), _compose(vectors, 1 / np.sqrt(values))
        values, vectors = _eigen(whitener @ matrices[b] @ whitener)
        _store_triangle(_compose(vectors, np.log(values)), b, out)
        # A step along the geodesic from R towards C.
        moved = root @ _compose(vectors, np.exp(step * np.log(values))) @ root
        for i in range(len(moved)):
            for j in range(len(moved)):
                references[b, i, j] = (moved[i, j] + moved[j, i]) / 2

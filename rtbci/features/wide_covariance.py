"""The covariance feature for wide caps, where Jacobi's method would be slow."""

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.jit import kernel
from rtbci.dsp.lanes import LANES, aligned_zeros, load, padded, spread, store
from rtbci.dsp.spectrum import Welch, mean_of
from rtbci.dsp.wide_matrices import Tridiagonal, sandwich, wide_zeros

FLOOR_UV2 = 1e-12  # keeps the matrix log finite for a band with no power at all


class WideBands:
    """Computes what `Covariance` describes. A lane is a band.

    Args:
        bins: Each band's first and stop bin.
        weights: Those of the window's segments.
    """

    def __init__(
        self,
        welch: Welch,
        bins: Ints,
        weights: Floats,
        shrinkage: float,
        average_reference: bool,
        relative: bool,
    ) -> None:
        self._n = n = welch.parts.shape[1]
        self._shrinkage, self._relative = shrinkage, relative
        rows = aligned_zeros(2 * len(weights) * int(np.diff(bins).max()), padded(n))
        scales = np.sqrt(2 * welch.resolution_hz * weights)
        self._spectra = welch.parts, welch.slots, scales, bins, average_reference, rows
        self._covariances = aligned_zeros(len(bins), padded(n), padded(n))
        self._variances = np.zeros(len(bins))
        self._form, self._matrices = Tridiagonal(n), wide_zeros(n)
        self._whiteners, self._scratch = wide_zeros(n), wide_zeros(n)
        self._inverse_references = [wide_zeros(n) for _ in range(0, len(bins), LANES)]
        self._has_references = False

    def compute(self, step: float, out: Floats) -> None:
        """``step`` is how far the references move; with 0 there are none."""
        n, form, matrices, variances = self._n, self._form, self._matrices, self._variances
        _covariances(*self._spectra, self._covariances, variances)
        scale, size = 1 / variances.sum() if self._relative else 1.0, n * (n + 1) // 2
        out[len(variances) * size :] = 0.0  # the places of the distances, if any
        for group, inverses in enumerate(self._inverse_references):
            first, stop = group * LANES, min(len(variances), (group + 1) * LANES)
            bands = self._covariances[first:stop], variances[first:stop]
            triangles = out[first * size : stop * size].reshape(-1, size)
            _shrink_into_lanes(*bands, n, self._shrinkage, scale, matrices)
            if not step:
                form.reduce(matrices)
                form.power(0.0, matrices)
                _store_triangles(matrices, n, triangles)
            else:
                self._recentre(inverses, step, triangles)
        self._has_references = True

    def _recentre(self, inverses: Floats, step: float, triangles: Floats) -> None:
        """With M = R^−½ C R^−½, the geodesic takes R⁻¹ to R^−½ M^−step R^−½.

        Keeping R⁻¹ in place of R spares its second root.
        """
        form, matrices, whiteners = self._form, self._matrices, self._whiteners
        if not self._has_references:  # they start from the first window
            form.reduce(matrices.copy())
            form.power(-1.0, inverses)
        form.reduce(inverses)
        form.power(0.5, whiteners)
        sandwich(whiteners, matrices, self._scratch, matrices)
        form.reduce(matrices)
        form.power(0.0, matrices)
        _store_triangles(matrices, self._n, triangles)
        form.power(-step, matrices)
        sandwich(whiteners, matrices, self._scratch, inverses)


@kernel
def _covariances(
    parts: Floats,
    slots: Ints,
    scales: Floats,
    bins: Ints,
    average_reference: bool,
    rows: Floats,
    out: Floats,
    variances: Floats,
) -> None:
    """Fill each band's lower triangle and mean variance, from rows that span the channels."""
    n = parts.shape[1]
    for band in range(len(bins)):
        count = 0
        for s in range(len(slots)):
            for side in range(2):
                for f in range(bins[band, 0], bins[band, 1]):
                    row, count = rows[count, :n], count + 1
                    for i in range(n):
                        row[i] = scales[s] * parts[np.uint64(slots[s]), i, side, np.uint64(f)]
                    mean = mean_of(row) if average_reference else 0.0
                    for i in range(n):
                        row[i] -= mean
        _products(rows[:count], out[band])
        variances[band] = FLOOR_UV2
        for i in range(n):
            variances[band] += out[band, i, i] / n


@kernel
def _products(x: Floats, out: Floats) -> None:
    """Fill the lower triangle of XᵀX, in blocks of eight by eight."""
    for i in range(0, len(out), LANES):
        for j in range(0, i + 1, LANES):
            a = b = c = d = e = f = g = h = spread(0.0)
            for k in range(len(x)):
                y, z = load(x, k, j), x[k, i:]
                a, b, c, d = a + z[0] * y, b + z[1] * y, c + z[2] * y, d + z[3] * y
                e, f, g, h = e + z[4] * y, f + z[5] * y, g + z[6] * y, h + z[7] * y
            block = a, b, c, d, e, f, g, h
            for k in range(LANES):
                store(block[k], out, i + k, j)


@kernel
def _shrink_into_lanes(
    covariances: Floats, variances: Floats, n: int, shrinkage: float, scale: float, out: Floats
) -> None:
    """Spare lanes repeat the last band."""
    for i in range(n):
        for lane in range(LANES):
            band = min(lane, len(variances) - 1)
            row = covariances[band, i]
            for j in range(i + 1):
                out[i, j, lane] = scale * (1 - shrinkage) * row[j]
            out[i, i, lane] += scale * shrinkage * variances[band]


@kernel
def _store_triangles(matrices: Floats, n: int, out: Floats) -> None:
    place = 0
    for i in range(n):
        for lane in range(len(out)):
            row, column = out[lane, place:], matrices[i:]
            for j in range(n - i):
                row[j] = column[j, i, lane] * np.sqrt(2.0)
            row[0] = column[0, i, lane]
        place += n - i

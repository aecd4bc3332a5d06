"""Which flickering target a calibrated person looks at, if any, from `cca` with its spectra.

Two kinds of evidence are added. One is a ratio of likelihoods in each band: z is complex Gaussian,
with the covariance N of the noise beside it, and with N + S while its target is looked at. S is
learned, so it holds where on the head the person responds, and how strongly. The other is a
shrinkage discriminant in the tangent space of N + Re z z*, which also sees the rhythms of rest.
"""

import math
from typing import Annotated, Any

import msgspec
import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.core.jit import summing_kernel
from rtbci.core.settings import Share
from rtbci.dsp.lanes import LANES
from rtbci.features.cca import MOST_CHANNELS, band_width
from rtbci.models.classifiers.base import Chosen, Classifier, Predict, Tuning, Weights, take
from rtbci.models.classifiers.linear import LinearDiscriminant
from rtbci.models.classifiers.softmax import softmax_in_place
from rtbci.models.classifiers.tangent import TangentScores, matrix_function, tangent_vectors

_POOLED_SHARE = 0.25  # of S, that comes from the other bands
_SHRINKAGE = 0.9  # of the discriminant, since there are a few dozen trials

_Places = Annotated[tuple[Annotated[int, msgspec.Meta(ge=0)], ...], msgspec.Meta(max_length=512)]


class FlickerClassifier(Classifier, frozen=True, kw_only=True, tag="flicker"):
    """The stage of ``targets_hz`` fills in the bands.

    Attributes:
        gain: Scales the evidence to log probabilities.
        tangent_weight: That of the discriminant, beside the likelihoods.
        band_classes: For each band, the class whose target it belongs to.
        tangent_bands: How many of the first bands the discriminant takes.
    """

    standardize: bool = False
    gain: Annotated[float, msgspec.Meta(gt=0, le=100)] = 0.75
    tangent_weight: Share = 0.1
    band_classes: _Places = ()
    tangent_bands: Annotated[int, msgspec.Meta(ge=0)] = 0

    def fit(self, x: Floats, y: Ints, tuning: Tuning) -> tuple[Any, Chosen]:
        z, noise = self.unpacked(x)
        outer, usual = z[..., np.newaxis] * z[..., np.newaxis, :].conj(), noise.mean(axis=0)
        rises = [(outer - noise)[y == k, b].mean(axis=0) for b, k in enumerate(self.band_classes)]
        sizes = np.trace(usual, axis1=1, axis2=2)[:, np.newaxis, np.newaxis]
        pooled = (np.real(rises) / sizes).mean(axis=0) * sizes
        signal = _positive_part(
            (1 - _POOLED_SHARE) * np.array(rises) + _POOLED_SHARE * pooled, usual
        )
        whiteners, vectors = tangent_vectors((noise + outer.real)[:, : self.tangent_bands])
        discriminant = LinearDiscriminant(shrinkage=_SHRINKAGE)
        linear = discriminant.export(discriminant.build(int(y.max()) + 1, {}).fit(vectors, y))
        weights = {name: linear[name] for name in ("coefficients", "intercepts")}
        weights |= {"signal": np.stack([signal.real, signal.imag]), "noise_shape": usual / sizes}
        return weights | {"tangent_whiteners": whiteners}, {}

    def export(self, estimator: Any) -> Weights:
        return dict(estimator)

    def unpacked(self, x: Floats) -> tuple[Any, Floats]:
        """Return windows × bands of z, and of N."""
        n, count = self._n_channels(x.shape[1]), len(self.band_classes)
        bands = x[:, -count * band_width(n) :].reshape(len(x), count, -1)
        noise, (rows, columns) = np.empty((len(x), count, n, n)), np.tril_indices(n)
        noise[..., rows, columns] = noise[..., columns, rows] = bands[..., 2 * n :]
        return bands[..., :n] + 1j * bands[..., n : 2 * n], noise

    def prepare(self, weights: Weights, n_features: int, n_classes: int) -> Predict:
        n, count = self._n_channels(n_features), len(self.band_classes)
        if max(self.band_classes) >= n_classes or not 0 < self.tangent_bands <= count:
            raise RtbciError("The classifier's bands don't fit the recipe.")
        real, imaginary = take(weights, "signal", 2, count, n, n)
        n_vector, scale = self.tangent_bands * n * (n + 1) // 2, self.gain * self.tangent_weight
        tangent = TangentScores(
            take(weights, "tangent_whiteners", self.tangent_bands, n, n),
            scale * take(weights, "coefficients", n_classes, n_vector),
        )
        given = (
            *(real + 1j * imaginary, take(weights, "noise_shape", count, n, n)),
            *(np.array(self.band_classes), scale * take(weights, "intercepts", n_classes)),
            *(self.gain, self.tangent_bands, np.empty((2, n + 1, n), np.complex128)),
        )

        def predict(x: Floats, out: Floats) -> None:
            _fill_likelihoods(x, *given, tangent.matrices, out)
            tangent.add_to(out)
            softmax_in_place(out)

        return predict

    def _n_channels(self, n_features: int) -> int:
        n_scores, count = len(set(self.band_classes)), len(self.band_classes)
        for n in range(1, MOST_CHANNELS + 1):
            if count and n_scores + count * band_width(n) == n_features:
                return n
        raise RtbciError("The classifier flicker needs targets_hz, and the one feature cca.")


def _positive_part(signal: Any, noise: Floats) -> Any:
    """A mean less the noise can have negative power, which is left out where the noise is white."""
    root = matrix_function(noise, np.sqrt)
    values, vectors = np.linalg.eigh((whitener := np.linalg.inv(root)) @ signal @ whitener)
    kept = (vectors * values.clip(0)[:, np.newaxis]) @ vectors.conj().swapaxes(1, 2)
    return root @ kept @ root


@summing_kernel
def _fill_likelihoods(
    x: Floats,
    signal: Any,
    noise_shape: Floats,
    band_classes: Ints,
    intercepts: Floats,
    gain: float,
    tangent_bands: int,
    room: Any,
    matrices: Floats,
    out: Floats,
) -> None:
    """The window's own N is rough, so half of it gives way to the shape that training found."""
    count, n = signal.shape[:2]
    width = 2 * n + n * (n + 1) // 2
    for k in range(len(out)):
        out[k] = intercepts[k]
    for b in range(count):
        band, trace = x[len(x) - (count - b) * width :], 0.0
        for i in range(n):
            trace += band[2 * n + i * (i + 3) // 2]
            room[0, n, i] = room[1, n, i] = complex(band[i], -band[n + i])
        for i in range(n):
            for j in range(i + 1):
                noise = band[2 * n + i * (i + 1) // 2 + j]
                room[0, i, j] = (noise + trace * noise_shape[b, i, j]) / 2
                room[1, i, j] = room[0, i, j] + signal[b, i, j]
                if b < tangent_bands:
                    whole = noise + band[i] * band[j] + band[n + i] * band[n + j]
                    matrices[b // LANES, i, j, b % LANES] = whole
                    matrices[b // LANES, j, i, b % LANES] = whole
        out[band_classes[b]] += gain * (_surprise(room[0]) - _surprise(room[1]))


@summing_kernel
def _surprise(matrix: Any) -> float:
    """Return z* C⁻¹ z + log det C by Cholesky's method, from C's lower half with z* below it."""
    n, total = matrix.shape[1], 0.0
    for i in range(n + 1):
        for j in range(min(i + 1, n)):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k].conjugate()
            if i == j:
                total += np.log(rest.real)
                matrix[i, i] = 1 / math.sqrt(rest.real)
            else:
                matrix[i, j] = value = rest * matrix[j, j].real
                total += (i == n) * (value.real**2 + value.imag**2)
    return total

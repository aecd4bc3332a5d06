"""Küçük, Eminoğlu and Balcı's clustering: a growing Kohonen layer starts fuzzy c-means."""

from collections.abc import Callable, Sequence
from typing import Annotated

import msgspec
import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.jit import allocating_summing_kernel, summing_kernel
from rtbci.core.settings import Positive, Share
from rtbci.models.motor_units.base import Decomposition, NeedleWindow

_HALF_MS, _STEP_MS = 3.0, 0.17
_ITERATIONS = 100
_SETTLED = 1e-4  # the objective's relative change


class KohonenFuzzy(Decomposition, frozen=True, kw_only=True, tag="kohonen_fcm"):
    """Each MUAP is the 6 ms around its peak, and goes to the cluster where it most belongs.

    Attributes:
        radius: The Kohonen layer's d, as a share of the median MUAP's norm.
        learning_rate: Its α₀.
        fuzziness: The c-means exponent m.
        most_units: The largest c to try, if the Kohonen layer has as many.
    """

    radius: Positive = 0.5
    learning_rate: Share = 1.0
    fuzziness: Annotated[float, msgspec.Meta(ge=1.1, le=10)] = 2.0
    most_units: Annotated[int, msgspec.Meta(ge=1, le=64)] = 12

    def prepare(self, length: int, rate_hz: float) -> Callable[[NeedleWindow], list[Ints]]:
        return self._trains

    def _trains(self, window: NeedleWindow) -> list[Ints]:
        peaks, per_ms = window.spans[:, 1], window.rate_hz / 1000
        half, step = round(_HALF_MS * per_ms), max(1, round(_STEP_MS * per_ms))
        places = peaks[:, np.newaxis] + np.arange(-half, half + 1, step)
        owners = self.cluster(window.filtered.take(places, mode="clip"))
        trains = (peaks[owners == owner] for owner in np.unique(owners))
        fewest = self.fewest(len(window.filtered), window.rate_hz)
        return [train for train in trains if len(train) >= fewest]

    def cluster(self, vectors: Floats) -> Ints:
        """Return each row's cluster."""
        radius = self.radius * np.median(np.linalg.norm(vectors, axis=1))
        units, counts = grow_kohonen(vectors, radius, float(self.learning_rate))
        starts = units[np.argsort(-counts, kind="stable")[: self.most_units]]
        owners, entropies = [np.zeros(len(vectors), dtype=np.int64)], []
        for c in range(2, len(starts) + 1):
            memberships = fuzzy_c_means(vectors, starts[:c].copy(), float(self.fuzziness))
            largest = memberships.max(axis=1)
            owners.append(memberships.argmax(axis=1))
            entropies.append(-np.mean(largest * np.log(largest)))
            if is_valley(entropies[-3:]):
                return owners[-2]
        # With no valley, the count that is least in doubt.
        return owners[1 + int(np.argmin(entropies))] if entropies else owners[0]


def is_valley(entropies: Sequence[float]) -> bool:
    """The validity rule: H(c − 1) is below both H(c − 2) and H(c)."""
    return len(entropies) == 3 and entropies[1] < min(entropies[0], entropies[2])


@summing_kernel
def _squared_distance(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += (a[i] - b[i]) ** 2
    return total


@allocating_summing_kernel
def grow_kohonen(vectors: Floats, radius: float, learning_rate: float) -> tuple[Floats, Ints]:
    """Return the units and their counts. A row moves the nearest within the radius, or is new."""
    units, counts, n = np.empty_like(vectors), np.zeros(len(vectors), dtype=np.int64), 0
    for vector in vectors:
        winner, nearest = n, np.inf
        for j in range(n):
            distance = _squared_distance(vector, units[j])
            if distance < nearest:
                winner, nearest = j, distance
        if nearest <= radius**2:
            counts[winner] += 1
            units[winner] += learning_rate / counts[winner] * (vector - units[winner])
        else:
            units[n], counts[n] = vector, 1
            n += 1
    return units[:n], counts[:n]


@allocating_summing_kernel
def fuzzy_c_means(vectors: Floats, centres: Floats, fuzziness: float) -> Floats:
    """Move the centres until the objective settles, and return rows × clusters of memberships."""
    c, width = centres.shape
    memberships, distances = np.empty((len(vectors), c)), np.empty(c)
    sums, weights, previous = np.empty((c, width)), np.empty(c), np.inf
    is_square = fuzziness == 2  # which spares two powers for each distance
    for _ in range(_ITERATIONS):
        sums[:], weights[:], objective = 0.0, 1e-300, 0.0
        for k in range(len(vectors)):
            vector, u, total = vectors[k], memberships[k], 0.0
            for j in range(c):
                distances[j] = _squared_distance(vector, centres[j]) + 1e-12
                u[j] = 1 / distances[j] if is_square else distances[j] ** (-1 / (fuzziness - 1))
                total += u[j]
            for j in range(c):
                u[j] /= total
                weight = u[j] * u[j] if is_square else u[j] ** fuzziness
                objective += weight * distances[j]
                weights[j] += weight
                for i in range(width):
                    sums[j, i] += weight * vector[i]
        for j in range(c):
            centres[j] = sums[j] / weights[j]
        if abs(previous - objective) <= _SETTLED * objective:
            break
        previous = objective
    return memberships

"""Array types, and the check on samples that come from outside."""

import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtbci.core.errors import RtbciError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Complexes = NDArray[np.complex128]
Samples = NDArray[Any]


def as_samples(data: ArrayLike, n_channels: int) -> Samples:
    """Return ``data`` as a real array of samples × channels, without copying where possible."""
    try:
        samples = np.asarray(data)
    except ValueError:
        raise RtbciError("The samples' rows differ in length.") from None
    if samples.dtype.kind not in "fiu":
        raise RtbciError(f"Samples must be real numbers, not {samples.dtype}.")
    if samples.ndim != 2 or samples.shape[1] != n_channels:
        if samples.shape == (0,):  # what an idle inlet returns
            return samples.reshape(0, n_channels)
        raise RtbciError(
            f"Expected an array of samples × {n_channels} channels, but its shape is "
            f"{samples.shape}. If channels come first, transpose it."
        )
    return samples


def as_gaps(gaps: Iterable[int], n_samples: int) -> list[int]:
    """Return the places that follow a gap, in order."""
    places = sorted({operator.index(place) for place in gaps})
    if places and not 0 <= places[0] <= places[-1] <= n_samples:
        raise RtbciError(f"Gaps must lie from 0 to {n_samples}, the number of samples.")
    return places

"""Array types, and the check on samples that come from outside."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rtbci.errors import RtbciError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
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

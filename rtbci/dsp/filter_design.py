"""The filters that a recipe can name. They are designed once, when a model is trained."""

from collections.abc import Sequence
from typing import Annotated

import msgspec
import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.core.settings import Choice, Positive, registry


class Filter(Choice, frozen=True, kw_only=True):
    """A Butterworth filter, with its −3 dB edges in Hz. A band's order counts for each edge.

    With a ``ripple_db`` it is a Chebyshev type I filter, with edges where it leaves the ripple.
    """

    hz: Positive | tuple[Positive, Positive]
    order: Annotated[int, msgspec.Meta(ge=1, le=16)] = 4
    ripple_db: Annotated[float, msgspec.Meta(ge=1e-3, le=20)] | None = None

    def check(self, rate_hz: float) -> None:
        """Refuse edges that don't fit the rate."""
        edges = [0, *np.atleast_1d(self.hz), rate_hz / 2]
        if not (np.diff(edges) > 0).all():
            raise RtbciError(
                f"The {self.kind} filter's edges ({self.hz} Hz) must rise and "
                f"lie below {rate_hz / 2:g} Hz, half the recipe's rate."
            )


class HighPass(Filter, frozen=True, kw_only=True, tag="highpass"):
    hz: Positive


class LowPass(Filter, frozen=True, kw_only=True, tag="lowpass"):
    hz: Positive


class BandPass(Filter, frozen=True, kw_only=True, tag="bandpass"):
    hz: tuple[Positive, Positive]


class BandStop(Filter, frozen=True, kw_only=True, tag="bandstop"):
    hz: tuple[Positive, Positive]


FILTERS: dict[str, type[Filter]] = registry(HighPass, LowPass, BandPass, BandStop)


def mains_filter(mains_hz: float, rate_hz: float) -> Filter:
    """Return a band-stop that begins 2 Hz below the mains frequency and has its null on it."""
    if not 2 < mains_hz < rate_hz / 2:
        raise RtbciError(
            f"mains_hz = {mains_hz:g} must lie above 2 and below {rate_hz / 2:g} Hz, half the "
            "recipe's rate. Set it to 0 for no mains filter."
        )
    # The null lies at the geometric mean of the warped edges. With even edges, 60 Hz at a rate of
    # 128 Hz would miss it by half a hertz.
    low, null = np.tan(np.pi * np.array([mains_hz - 2, mains_hz]) / rate_hz)
    return BandStop(hz=(mains_hz - 2, float(np.arctan(null**2 / low) * rate_hz / np.pi)), order=2)


def design_sections(filters: Sequence[Filter], rate_hz: float) -> Floats:
    """Return the filters as one cascade of second-order sections, sections × 6."""
    from scipy.signal import iirfilter  # slow to import, and the live path doesn't need it

    sections = [
        iirfilter(
            *(each.order, each.hz, each.ripple_db),
            btype=each.kind,
            ftype="cheby1" if each.ripple_db else "butter",
            output="sos",
            fs=rate_hz,
        )
        for each in filters
    ]
    return np.concatenate([np.empty((0, 6)), *sections])

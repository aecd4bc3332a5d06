"""Whether a window is fit to decide on."""

import math
from collections.abc import Sequence
from typing import Annotated

import msgspec
import numpy as np

from rtbci.arrays import Floats, Ints
from rtbci.jit import kernel
from rtbci.settings import Positive, Settings

_GOOD, _NON_FINITE, _FLAT, _RAILED, _ARTEFACT = range(5)
_REASONS = {_NON_FINITE: "non-finite", _FLAT: "flat", _RAILED: "railed", _ARTEFACT: "artefact"}


class QualityLimits(Settings, frozen=True, kw_only=True):
    """What a fit window stays within.

    Attributes:
        min_uv: A raw channel whose whole range is smaller is flat.
        flat_s: So is one that repeats a value for this long.
        railed_share: One that dwells at its extremes for this share of a window is railed.
        max_uv: A larger jump between samples, or range after filtering, is an artefact.
    """

    min_uv: Annotated[float, msgspec.Meta(ge=0, le=1e12)] = 0.5
    flat_s: Positive = 0.25
    railed_share: Annotated[float, msgspec.Meta(gt=0, le=1)] = 0.02
    max_uv: Positive = 5000.0


class QualityCheck:
    """Judges the raw electrodes, where flatness and rails show, then the filtered channels."""

    def __init__(
        self,
        limits: QualityLimits,
        electrodes: Sequence[str],
        channels: Sequence[str],
        source_hz: float,
    ) -> None:
        self._limits = limits
        self._electrodes, self._channels = electrodes, channels
        self._flat_run = max(2, math.ceil(limits.flat_s * source_hz))
        self._raw_faults = np.empty(len(electrodes), dtype=np.int64)
        self._filtered_faults = np.empty(len(channels), dtype=np.int64)

    def reason(self, raw: Floats, filtered: Floats) -> str:
        """Say what is wrong with a window (channels × samples, µV), or return an empty string."""
        limits = self._limits
        if _raw_faults(raw, limits.min_uv, self._flat_run, limits.railed_share, self._raw_faults):
            return _describe(self._raw_faults, self._electrodes)
        if _artefacts(filtered, limits.max_uv, self._filtered_faults):
            return _describe(self._filtered_faults, self._channels)
        return ""


def _describe(faults: Ints, labels: Sequence[str]) -> str:
    return "; ".join(
        f"{reason}: {', '.join(labels[c] for c in np.flatnonzero(faults == fault).tolist())}"
        for fault, reason in _REASONS.items()
        if fault in faults
    )


@kernel
def _extremes(x: Floats) -> tuple[float, float]:
    """Return the lowest and highest value, or NaN twice if any is not finite."""
    low = high = x[0]
    finite = True
    for i in range(len(x)):
        low, high = min(low, x[i]), max(high, x[i])
        finite &= math.isfinite(x[i])
    return (low, high) if finite else (np.nan, np.nan)


@kernel
def _raw_faults(
    window: Floats, min_uv: float, flat_run: int, railed_share: float, faults: Ints
) -> bool:
    for c in range(len(window)):
        x = window[c]
        low, high = _extremes(x)
        run = longest = 1
        at_rail = 0
        for i in range(len(x) - 1):
            if x[i + 1] == x[i]:
                run += 1
                longest = max(longest, run)
                at_rail += x[i] == low or x[i] == high
            else:
                run = 1
        if math.isnan(low):
            faults[c] = _NON_FINITE
        elif high - low <= min_uv:
            faults[c] = _FLAT
        elif at_rail >= railed_share * len(x):
            faults[c] = _RAILED
        else:
            faults[c] = _FLAT if longest >= flat_run else _GOOD
    return bool(faults.any())


@kernel
def _artefacts(window: Floats, max_uv: float, faults: Ints) -> bool:
    for c in range(len(window)):
        low, high = _extremes(window[c])
        faults[c] = _GOOD if high - low <= max_uv else _ARTEFACT
    return bool(faults.any())

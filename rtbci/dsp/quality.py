"""Whether a window is fit to decide on."""

import math
from typing import Annotated

import msgspec
import numpy as np

from rtbci.arrays import Flags, Floats, Ints
from rtbci.dsp.montage import Montage
from rtbci.jit import kernel, summing_kernel
from rtbci.settings import Microvolts, Positive, Settings

_GOOD, _NON_FINITE, _FLAT, _RAILED, _ARTEFACT = range(5)
_REASONS = {_NON_FINITE: "non-finite", _FLAT: "flat", _RAILED: "railed", _ARTEFACT: "artefact"}


class QualityLimits(Settings, frozen=True, kw_only=True):
    """What a fit window stays within.

    Attributes:
        min_uv: A channel whose whole range is smaller is flat.
        flat_s: So is a raw one that repeats a value for this long.
        railed_share: One that dwells at its extremes for this share of a window is railed.
        railed_above_uv: Unless its range is smaller, as when a coarse converter is at rest.
        max_uv: A larger range after filtering is an artefact.
        max_step_uv: So is a larger jump between samples. By default it is ``max_uv``.
    """

    min_uv: Microvolts = 0.5
    flat_s: Positive = 0.25
    railed_share: Annotated[float, msgspec.Meta(gt=0, le=1)] = 0.02
    railed_above_uv: Microvolts = 0.0
    max_uv: Positive = 5000.0
    max_step_uv: Positive | None = None


class QualityCheck:
    """Judges the raw electrodes, where flatness and rails show, and the filtered channels.

    Attributes:
        fit: For each channel, whether it and its electrodes passed the latest check.
    """

    def __init__(self, limits: QualityLimits, montage: Montage, source_hz: float) -> None:
        self._limits, self._montage = limits, montage
        self._flat_run = max(2, math.ceil(limits.flat_s * source_hz))
        self._raw_faults = np.empty(len(montage.electrodes), dtype=np.int64)
        self._channel_faults = np.empty(len(montage.channels), dtype=np.int64)
        self.fit = np.ones(len(montage.channels), dtype=np.bool_)

    def count_fit(self, raw: Floats, filtered: Floats) -> int:
        """Check a window (channels × samples, µV), and return how many channels are fit."""
        limits = self._limits
        return _check(
            *(raw, filtered, self._montage.pairs),
            limits.min_uv,
            self._flat_run,
            (limits.railed_share, limits.railed_above_uv),
            limits.max_uv,
            *(self._raw_faults, self._channel_faults, self.fit),
        )

    def sole_dead(self, raw: Floats) -> int | None:
        """Return the one unfit channel, if it has no signal at all. A mere artefact may spread."""
        unfit = np.flatnonzero(~self.fit).tolist()
        if len(unfit) != 1:
            return None
        faults = [self._channel_faults[unfit[0]]]
        for e in self._montage.pairs[unfit[0]]:
            if e >= 0:
                faults.append(_FLAT if np.isnan(raw[e]).all() else self._raw_faults[e])
        return int(unfit[0]) if _FLAT in faults or _RAILED in faults else None

    def reason(self) -> str:
        """Say what was wrong with the window that was checked last."""
        faults = (
            (self._raw_faults, self._montage.electrodes),
            (self._channel_faults, self._montage.channels),
        )
        return "; ".join(
            f"{reason}: {', '.join(labels[c] for c in np.flatnonzero(codes == fault).tolist())}"
            for codes, labels in faults
            for fault, reason in _REASONS.items()
            if fault in codes
        )


@summing_kernel
def _extremes(x: Floats) -> tuple[float, float]:
    """Return the lowest and highest value, or NaN twice if any is not finite."""
    low = high = x[0]
    poison = 0.0
    for i in range(len(x)):
        low = x[i] if x[i] < low else low
        high = x[i] if x[i] > high else high
        poison += x[i] * 0.0  # NaN once any sample is NaN or infinite
    return low + poison, high + poison


@kernel
def _raw_fault(x: Floats, min_uv: float, flat_run: int, railed: tuple[float, float]) -> int:
    low, high = _extremes(x)
    if math.isnan(low):
        return _NON_FINITE
    if high - low <= min_uv:
        return _FLAT
    later, repeats, at_rail = x[1:], 0, 0
    for i in range(len(later)):
        repeated = later[i] == x[i]
        repeats += repeated
        at_rail += repeated & ((x[i] == low) | (x[i] == high))
    share, above_uv = railed
    if at_rail >= share * len(x) and high - low > above_uv:
        return _RAILED
    run = 1
    for i in range(len(later) if repeats >= flat_run - 1 else 0):
        run = run + 1 if later[i] == x[i] else 1
        if run >= flat_run:
            return _FLAT
    return _GOOD


@kernel
def _check(
    raw: Floats,
    filtered: Floats,
    pairs: Ints,
    min_uv: float,
    flat_run: int,
    railed: tuple[float, float],
    max_uv: float,
    raw_faults: Ints,
    channel_faults: Ints,
    fit: Flags,
) -> int:
    for e in range(len(raw)):
        raw_faults[e] = _raw_fault(raw[e], min_uv, flat_run, railed)
    for c in range(len(filtered)):
        sound = True
        for e in pairs[c]:
            sound &= e < 0 or raw_faults[e] == _GOOD
        low, high = _extremes(filtered[c])
        fit[c] = sound and min_uv < high - low <= max_uv
        # Two bridged electrodes are each fine, but their difference is flat.
        fault = _FLAT if high - low <= min_uv else _ARTEFACT
        channel_faults[c] = fault if sound and not fit[c] else _GOOD
    return int(fit.sum())

"""Whether a window is fit to decide on."""

import itertools
import math
from typing import Annotated, NamedTuple

import msgspec
import numpy as np

from rtbci.core.arrays import Flags, Floats, Ints
from rtbci.core.jit import kernel
from rtbci.core.settings import Microvolts, Positive, Settings
from rtbci.dsp.intake import Stretch
from rtbci.dsp.lanes import LANES, equal, higher, least, load, lower, most, spread, total
from rtbci.dsp.montage import Montage
from rtbci.dsp.origin import MAINS, OriginCheck
from rtbci.dsp.window import copy

_VERDICTS = "good", "non-finite", "flat", "railed", "artefact"
GOOD, NON_FINITE, FLAT, RAILED, ARTEFACT = _VERDICTS
_GOOD, _NON_FINITE, _FLAT, _RAILED, _ARTEFACT = range(len(_VERDICTS))
_REASONS = {code: _VERDICTS[code] for code in (_NON_FINITE, _FLAT, _RAILED, _ARTEFACT)}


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

    def as_array(self, rate_hz: float) -> Floats:
        """Return them as the kernels take them, with ``flat_s`` in samples."""
        flat_run = max(2, math.ceil(self.flat_s * rate_hz))
        railed = self.railed_share, self.railed_above_uv
        return np.array([self.min_uv, flat_run, *railed, self.max_uv], np.float64)


class Checked(NamedTuple):
    """What the check found in a stretch. The arrays have a row for each window.

    Attributes:
        ends: The number of the source sample after it, and that of the filtered one.
        faults: A code for each electrode, and then for each channel.
    """

    stretch: Stretch
    ends: Ints
    faults: Ints
    fit: Flags


class QualityCheck:
    """Judges the raw electrodes, where flatness and rails show, and the filtered channels.

    Attributes:
        fit: For each channel, whether it and its electrodes passed the latest check.
        origin: The check of where the signal comes from, if the recipe has one.
    """

    def __init__(
        self, limits: QualityLimits, montage: Montage, source_hz: float, span: int
    ) -> None:
        """A window has ``span`` source samples."""
        self._montage, n_electrodes = montage, len(montage.electrodes)
        self._span = span
        # The latest window's raw signal is in a ring, or else in a batch with this number.
        self._raw: Floats | tuple[Checked, int] = np.empty((n_electrodes, 0))
        self.origin: OriginCheck | None = None
        self._ends = np.zeros((1, 2), np.int64)
        self._faults = np.full((1, n_electrodes + len(montage.channels)), _GOOD, np.int64)
        self._raw_faults, self._channel_faults = np.split(self._faults[0], [n_electrodes])
        self._fit = np.ones((1, len(montage.channels)), dtype=np.bool_)
        self.fit = self._fit[0]
        ordinary = np.zeros((self._faults.shape[1], 2), np.int64)
        self._rules = span, montage.pairs, limits.as_array(source_hz), ordinary
        self._parts = self._ends, self._faults, self._fit, *self._rules

    def count_fit(
        self, raw: Floats, raw_end: int, filtered: Floats, end: int, window: Floats
    ) -> int:
        """Cut the window from its ring, check it and the raw ring, and count the fit channels."""
        self._raw, self._ends[0, 0], self._ends[0, 1] = raw, raw_end, end
        return _check(raw, 0, filtered, 0, window, *self._parts)

    def check_batch(self, stretch: Stretch, ends: Ints, length: int) -> Checked:
        """Check many windows. What it says of the latest one stays, until that is recalled."""
        faults = np.empty((len(ends), self._faults.shape[1]), np.int64)
        fit = np.empty((len(ends), len(self.fit)), np.bool_)
        _check(*stretch, np.empty((0, length)), ends, faults, fit, *self._rules)
        return Checked(stretch, ends, faults, fit)

    def recall(self, checked: Checked, number: int) -> None:
        """Make one window of a batch the latest to have been checked."""
        self._raw = checked, number
        self._faults[0], self._fit[0] = checked.faults[number], checked.fit[number]

    def sole_dead(self) -> int | None:
        """Return the one unfit channel, if it has no signal at all. A mere artefact may spread."""
        unfit = np.flatnonzero(~self.fit).tolist()
        if len(unfit) != 1:
            return None
        faults = [self._channel_faults[unfit[0]]]
        raw = self._raw_window()
        for e in self._montage.pairs[unfit[0]]:
            if e >= 0:
                faults.append(_FLAT if np.isnan(raw[e]).all() else self._raw_faults[e])
        return int(unfit[0]) if _FLAT in faults or _RAILED in faults else None

    def _raw_window(self) -> Floats:
        if isinstance(self._raw, tuple):
            (stretch, ends, _, _), number = self._raw
            rows, start = stretch.raw, ends[number, 0] - self._span - stretch.raw_first
        else:
            rows, start = self._raw, (self._ends[0, 0] - self._span) % (self._raw.shape[1] // 2)
        return rows[:, start : start + self._span]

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

    def hum_reason(self) -> str:
        """Name the electrodes that are full of mains hum."""
        assert self.origin
        humming = itertools.compress(self._montage.electrodes, self.origin.humming.tolist())
        return f"{MAINS}: {', '.join(humming)}"

    def verdicts(self) -> dict[int, str]:
        """Say the same of each source column in use.

        Without the check of its origin, an electrode that has no fault is not known to be good.
        """
        faults = self._raw_faults.copy()
        for pair, fault in zip(self._montage.pairs, self._channel_faults, strict=True):
            sides = pair[pair >= 0]
            faults[sides] = np.where(faults[sides] == _GOOD, fault, faults[sides])
        found = {}
        for e, column in enumerate(self._montage.columns.tolist()):
            if faults[e] != _GOOD:
                found[column] = _VERDICTS[faults[e]]
            elif self.origin:
                own = MAINS if self.origin.humming[e] else self.origin.doubt
                found[column] = self.origin.verdict or own or GOOD
        return found


@kernel
def extremes(x: Floats) -> tuple[float, float, float]:
    """Return the lowest and highest value, or NaN twice if any is not finite, and the repeats."""
    low = high = spread(x[0])
    not_finite, repeats = spread(x[0] * 0.0), spread(0.0)  # NaN once any sample is NaN or infinite
    whole = 1 + (len(x) - 1) // LANES * LANES
    for i in range(1, whole, LANES):
        values = load(x, i)
        low, high = lower(values, low), higher(values, high)
        not_finite += values * 0.0
        repeats += equal(values, load(x, i - 1))
    lowest, highest, spoilt, count = least(low), most(high), total(not_finite), total(repeats)
    for i in range(whole, len(x)):
        lowest, highest = min(lowest, x[i]), max(highest, x[i])
        spoilt, count = spoilt + x[i] * 0.0, count + (x[i] == x[i - 1])
    return lowest + spoilt, highest + spoilt, count


@kernel
def electrode_fault(x: Floats, limits: Floats) -> int:
    """Return 0 for a good stretch of raw signal, or else 1, 2 or 3: non-finite, flat or railed."""
    min_uv, flat_run, railed_share, railed_above_uv = limits[0], limits[1], limits[2], limits[3]
    low, high, repeats = extremes(x)
    if math.isnan(low):
        return _NON_FINITE
    if high - low <= min_uv:
        return _FLAT
    later = x[1:]
    if repeats >= railed_share * len(x) and high - low > railed_above_uv:
        at_rail = 0
        for i in range(len(later)):
            at_rail += (later[i] == x[i]) & ((x[i] == low) | (x[i] == high))
        if at_rail >= railed_share * len(x):
            return _RAILED
    # A run of that length must pass one of these places and the next.
    step = max(1, int(flat_run) // 2)
    for place in range(0, len(x) - step if repeats >= flat_run - 1 else 0, step):
        if x[place] == x[place + step]:
            first = last = place
            while first > 0 and x[first - 1] == x[place]:
                first -= 1
            while last < len(later) and later[last] == x[place]:
                last += 1
            if last - first + 1 >= flat_run:
                return _FLAT
    return _GOOD


@kernel
def _check(
    raw: Floats,
    raw_first: int,
    filtered: Floats,
    first: int,
    window: Floats,
    ends: Ints,
    faults: Ints,
    fit: Flags,
    span: int,
    pairs: Ints,
    limits: Floats,
    ordinary: Ints,
) -> int:
    """Return how many channels are fit in all.

    The first four are a `Stretch`. But if the window has rows they are rings, and it is filled.
    """
    min_uv, max_uv, length, n_fit = limits[0], limits[4], window.shape[1], 0
    if len(window):
        raw_size, size = raw.shape[1] // 2, filtered.shape[1] // 2
        raw_first = (ends[0, 0] - span) // raw_size * raw_size
        first = (ends[0, 1] - length) // size * size
    # A window with fewer repeats is neither flat for a while nor railed.
    repeat_share = min(limits[1] - 1, limits[2] * span) / span
    for e in range(len(raw)):
        for w in range(len(ends)):
            x = raw[e, ends[w, 0] - raw_first - span : ends[w, 0] - raw_first]
            is_good = _is_ordinary(x, ends[w, 0], min_uv, np.inf, repeat_share, ordinary[e])
            faults[w, e] = _GOOD if is_good else electrode_fault(x, limits)
    for c in range(len(filtered)):
        for w in range(len(ends)):
            x, fault = filtered[c, ends[w, 1] - first - length : ends[w, 1] - first], _GOOD
            if len(window):
                copy(x, window[c])
            if not _is_ordinary(x, ends[w, 1], min_uv, max_uv / 2, np.inf, ordinary[len(raw) + c]):
                low, high, _ = extremes(x)
                # Two bridged electrodes are each fine, but their difference is flat.
                fault = (
                    _FLAT if high - low <= min_uv else _GOOD if high - low <= max_uv else _ARTEFACT
                )
            sound = True
            for side in range(2):
                sound &= pairs[c, side] < 0 or faults[w, pairs[c, side]] == _GOOD
            fit[w, c], faults[w, len(raw) + c] = sound and fault == _GOOD, fault if sound else _GOOD
            n_fit += fit[w, c]
    return n_fit


@kernel
def _is_ordinary(
    x: Floats, end: int, least_range: float, largest: float, repeat_share: float, known: Ints
) -> bool:
    """Tell from its newest samples whether a window is surely within limits. If not, it may be.

    ``known`` is the first and stop sample of the latest run of pieces that each kept the limits. A
    piece is what one window added. Those that cover a window are at most half as long again as it.
    """
    n_new, known[1] = end - known[1], end
    if 0 < 2 * n_new <= len(x):
        low, high, repeats = extremes(x[len(x) - n_new - 1 :])
        is_in_range = high - low > least_range and max(high, -low) <= largest
        if is_in_range and 1.5 * repeats < repeat_share * n_new:
            return bool(known[0] <= end - len(x))
    known[0] = end
    return False

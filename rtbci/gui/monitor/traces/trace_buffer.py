"""The newest seconds of a signal, filtered for the eye and thinned to what a screen can show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.dsp.filters import SectionFilter
from rtbci.engine.remote.rings import Ring

_BINS = 800
_NOTCH_Q = 12.0


@dataclass(frozen=True)
class TraceSettings:
    """What to show. It never changes what is decoded or recorded. A frequency of 0 is no filter.

    Attributes:
        reference: The columns whose mean is taken from each of ``referenced``.
    """

    columns: Sequence[int]
    span_s: float
    highpass_hz: float = 0.0
    lowpass_hz: float = 0.0
    notch_hz: float = 0.0
    reference: Sequence[int] = ()
    referenced: Sequence[int] = ()


class TraceBuffer:
    """Follows a ring. A bin of samples becomes its lowest and highest, so no spike is hidden.

    Attributes:
        points: Channels × points, oldest first; NaN where nothing has arrived yet.
        end: The number of the sample after the newest.
    """

    def __init__(
        self, ring: Ring, scales: Floats, rate_hz: float, trace_settings: TraceSettings
    ) -> None:
        self._ring, self._columns = ring, np.array(trace_settings.columns, np.int64)
        self._scales = scales[self._columns]
        self._reference = np.array(trace_settings.reference, np.int64)
        self._weights = scales[self._reference] / max(len(trace_settings.reference), 1)
        self._is_referenced = np.isin(self._columns, trace_settings.referenced)
        self._filter = SectionFilter(
            _sections(trace_settings, rate_hz), len(trace_settings.columns), np.finfo(float).max
        )
        self._span = max(2, round(trace_settings.span_s * rate_hz))
        self._bin = self._span // _BINS if self._span >= 3 * _BINS else 1
        n_points = self._span if self._bin == 1 else 2 * (self._span // self._bin)
        self.points = np.full((len(trace_settings.columns), n_points), np.nan)
        self.end = 0

    def update(self, until: int | None = None) -> bool:
        """Take in what is new, up to this sample, and tell whether there was any."""
        until = self._ring.count if until is None else until
        start = max(self.end, until - self._span)
        rows, end = self._ring.read(start, until - (until - start) % self._bin)
        if not len(rows := rows[len(rows) % self._bin :]):
            return False
        if end - len(rows) != self.end:
            self._filter.restart()
        self.end = end
        with np.errstate(all="ignore"):
            values = np.ascontiguousarray(rows[:, self._columns] * self._scales)
            if len(self._reference):
                common = np.nan_to_num(rows[:, self._reference], posinf=0, neginf=0) @ self._weights
                values -= np.outer(common, self._is_referenced)
        self._filter.process(values)
        values = values.T
        if self._bin > 1:
            bins = values.reshape(len(values), -1, self._bin)
            values = np.stack([bins.min(axis=2), bins.max(axis=2)], axis=2).reshape(len(values), -1)
        fresh = np.where(np.isfinite(values), values, np.nan)
        self.points = np.hstack([self.points, fresh])[:, -self.points.shape[1] :]
        return True


def warm_up() -> None:
    SectionFilter(np.empty((0, 6)), 1, 1.0).process(np.zeros((1, 1)))


def quantiles(points: Floats, *shares: float) -> Floats:
    """Return shares × channels from a thinned copy, passing over NaN without a warning."""
    ordered = np.sort(
        points[:, :: -(1 + 2 * (points.shape[1] // 600))], axis=1
    ).T  # an odd step takes lows and highs alike
    last = np.maximum(np.isfinite(ordered).sum(axis=0) - 1, 0)
    return np.take_along_axis(ordered, np.outer(shares, last).astype(np.int64), axis=0)


def _sections(trace_settings: TraceSettings, rate_hz: float) -> Floats:
    """Second-order Butterworth filters and a notch. Importing SciPy's would freeze the window."""
    sections = []
    for kind, hz in enumerate(
        (trace_settings.highpass_hz, trace_settings.lowpass_hz, trace_settings.notch_hz)
    ):
        if 0 < hz < 0.49 * rate_hz:
            k, q = math.tan(math.pi * hz / rate_hz), _NOTCH_Q if kind == 2 else math.sqrt(0.5)
            above = ((1, -2, 1), (k * k, 2 * k * k, k * k), (1 + k * k, 2 * k * k - 2, 1 + k * k))
            below = (1 + k / q + k * k, 2 * k * k - 2, 1 - k / q + k * k)
            sections.append(np.array([*above[kind], *below]) / below[0])
    return np.reshape(sections, (-1, 6))

"""How large the traces are drawn."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from rtbci.core.arrays import Flags, Floats

_SENSITIVITY_STEPS = (1, 1.5, 2, 3, 5, 7)
_RECENT_FRAMES = 90
_TYPICAL_RANK = 0.75  # so a quarter of the traces may be larger, or wild
# The typical trace's swing, in rows, within which the automatic sensitivity stays as it is. From
# page to page it should seldom change, or a seizure would look like the background before it.
_LIVE_ROWS, _PAGE_ROWS = (0.35, 1.4), (0.12, 6.0)
_ROW_CHANGE = 1.3  # a banner or a scroll bar changes the rows by less
_OUTLIER_TIMES, _OVERFLOW_ROWS = 8.0, 2.0


def round_up(value: float, steps: Sequence[float] = (1, 2, 5)) -> float:
    """Return the least round number that isn't below a positive value."""
    decade = 10.0 ** math.floor(math.log10(value))
    return next(float(f"{s * decade:.3g}") for s in (*steps, 10) if s * decade >= value * 0.999999)


def sensitivities(lowest: float, highest: float) -> list[float]:
    values = [lowest]
    while values[-1] < highest:
        values.append(round_up(1.01 * values[-1], _SENSITIVITY_STEPS))
    return values


class AutoSensitivity:
    """Fits the typical trace's swing into its row, and stays put while it roughly fits."""

    def __init__(self) -> None:
        self.per_mm, self._row_mm = 10.0, 1.0
        self._swings: deque[float] = deque(maxlen=_RECENT_FRAMES)

    def forget(self) -> None:
        """Fit the next signal afresh."""
        self._swings.clear()

    def fit(self, swings: Floats, row_mm: float, *, is_live: bool) -> None:
        if not len(swings := swings[np.isfinite(swings) & (swings > 1e-30)]):
            return
        is_afresh = not (self._swings and 1 / _ROW_CHANGE < row_mm / self._row_mm < _ROW_CHANGE)
        self._swings.append(float(np.sort(swings)[int(_TYPICAL_RANK * (len(swings) - 1))]))
        swing = max(self._swings) if is_live else self._swings[-1]
        fewest, most = _LIVE_ROWS if is_live else _PAGE_ROWS
        if is_afresh or not fewest < swing / (self.per_mm * row_mm) < most:
            self._row_mm = row_mm
            self.per_mm = round_up(0.85 * swing / row_mm, _SENSITIVITY_STEPS)


def reductions(swings: Floats, lasting: Floats, is_spoilt: Flags, before: Floats) -> Floats:
    """Return by how much to reduce each trace, so that a bad electrode can't hide the others.

    Only a trace that overflows is reduced, and only if it is known to be spoilt or is many times
    the typical one for most of the page. Spikes and blinks therefore keep their size.

    Args:
        swings, lasting: In rows, each trace's whole swing and that of most of its time.
        before: The last factors. Each stays while it roughly fits.
    """
    sound = np.sort(lasting[~is_spoilt & (lasting > 0)])
    typical = sound[len(sound) // 2] if len(sound) > 2 else math.inf
    is_outlier = lasting > max(_OVERFLOW_ROWS, _OUTLIER_TIMES * typical)
    is_reduced = (is_outlier | is_spoilt) & (swings > _OVERFLOW_ROWS) & np.isfinite(swings)
    factors = np.ones(len(swings))
    for row in np.flatnonzero(is_reduced):
        fits = before[row] > 1 and 0.3 < swings[row] / before[row] < 1.4
        factors[row] = before[row] if fits else round_up(swings[row])
    return factors

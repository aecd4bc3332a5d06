"""Drawing many lines as one curve, which is much faster than a curve for each."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from rtbci.core.arrays import Floats


def draw_rows(curve: Any, x: Floats, rows: Floats) -> None:
    """Draw each row against ``x``."""
    joins = np.ones(rows.shape, bool)
    joins[:, -1] = False
    curve.setData(np.tile(x, len(rows)), rows.ravel(), connect=joins.ravel())


def draw_grid(curve: Any, xs: Iterable[float], ys: Iterable[float]) -> None:
    across, up = list(xs), list(ys)
    ends = [(x, y) for x in across for y in (up[0], up[-1])]
    ends += [(x, y) for y in up for x in (across[0], across[-1])]
    curve.setData(*np.array(ends, float).T, connect="pairs")

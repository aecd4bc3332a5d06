"""Where channels lie on a head that is seen from above, with the nose at the top."""

from collections.abc import Sequence

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.dsp.labels import parse_together
from rtbci.dsp.scalp import place

RADIUS = 5.0
FEWEST_FOR_MAP = 4

_REACH = 3.7  # farther from every electrode, nothing is known


def head_spots(labels: Sequence[str]) -> dict[int, tuple[float, float]]:
    """Return each scalp channel's place, rightward and forward. A pair lies between its ends."""
    spots = {}
    for column, site in enumerate(parse_together(labels)):
        first = place(site.electrode)
        second = first if site.is_referential else place(site.reference)
        if first and second:
            spots[column] = (first[0] + second[0]) / 2, -(first[1] + second[1]) / 2
    return spots


def head_outline() -> tuple[Floats, Floats]:
    """Return the x and y of the head and then the nose, with NaN between them."""
    turn = np.linspace(0, 2 * np.pi, 90)
    return (
        RADIUS * np.r_[np.cos(turn), np.nan, -0.14, 0, 0.14],
        RADIUS * np.r_[np.sin(turn), np.nan, 0.99, 1.14, 0.99],
    )


def map_weights(places: Floats, pixels: int) -> Floats:
    """Return x × y × channels, by inverse distance, and NaN where nothing is drawn."""
    axis = np.linspace(-RADIUS, RADIUS, pixels)
    x, y = axis[:, np.newaxis, np.newaxis], axis[np.newaxis, :, np.newaxis]
    squares = (x - places[:, 0]) ** 2 + (y - places[:, 1]) ** 2
    weights = (squares + 0.8) ** -2.5
    is_drawn = (x**2 + y**2 < RADIUS**2) & (squares.min(axis=2, keepdims=True) < _REACH**2)
    return np.where(is_drawn, weights / weights.sum(axis=2, keepdims=True), np.nan)

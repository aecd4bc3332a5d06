"""Charts as plain data, which the window and the report each draw in their own way."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.text import class_title
from rtbci.engine.head_map import FEWEST_FOR_MAP, head_spots, map_weights
from rtbci.experiments.study.erd import Erd

# From desynchronisation to synchronisation: ColorBrewer's RdBu, with red for a loss as is usual.
MAP_COLOURS = (
    *("#67001f", "#b2182b", "#d6604d", "#f4a582", "#fddbc7", "#f7f7f7"),
    *("#d1e5f0", "#92c5de", "#4393c3", "#2166ac", "#053061"),
)
MAP_REACH = 55.0  # per cent, the same for every visit so that maps can be compared


class Series(NamedTuple):
    """``values`` has one for each of the chart's ``x``, and None where there is none.

    Attributes:
        colour: A number, or None for a level to compare with.
    """

    name: str
    values: Sequence[float | None]
    colour: int | None = None
    style: Literal["points", "line", "dashed"] = "points"

    @property
    def is_level(self) -> bool:
        """A level is drawn across its whole visit, so that one alone shows too."""
        return self.colour is None or self.style == "dashed"


@dataclass(frozen=True)
class Chart:
    """``must_show`` are values that the axis reaches in any case, and ``span`` is shaded."""

    title: str
    x_name: str
    x: Sequence[float]
    series: Sequence[Series]
    must_show: Sequence[float] = (0.0,)
    span: tuple[float, float] | None = None

    @property
    def y_ticks(self) -> list[float]:
        values = [v for each in self.series for v in each.values if v is not None]
        low, high = min([*values, *self.must_show]), max([*values, *self.must_show])
        step = _round_step((high - low) / 5 or 1.0)
        first = math.floor(low / step + 1e-9)
        last = max(math.ceil(high / step - 1e-9), first + 1)
        return [round(k * step, 12) for k in range(first, last + 1)]

    @property
    def x_ticks(self) -> list[int]:
        low, high = self.x_range
        step = max(1, math.ceil(_round_step((high - low) / 10)))
        return list(range(math.ceil(low / step) * step, math.floor(high) + 1, step))

    @property
    def x_range(self) -> tuple[float, float]:
        room = 0.05 if self.span else 0.5
        return min(self.x) - room, max(self.x) + room


@dataclass(frozen=True)
class HeadChart:
    """A percentage at each electrode's place."""

    title: str
    spots: Sequence[tuple[float, float]]
    values: Sequence[float]

    def levels(self, pixels: int) -> Floats:
        """Return x × y numbers of `MAP_COLOURS`, and NaN where nothing is drawn."""
        values = map_weights(np.array(self.spots), pixels) @ np.array(self.values)
        share = (values + MAP_REACH) / (2 * MAP_REACH)
        return np.asarray(np.floor(share * len(MAP_COLOURS)).clip(0, len(MAP_COLOURS) - 1))


def erd_charts(erd: Erd, band: str) -> list[tuple[Chart | None, HeadChart | None]]:
    """Return each class's time course and map, as far as the electrodes allow."""
    spots, charts = head_spots(erd.channels), []
    classes = [each for each in erd.classes if band in each.bands]
    values = [value for each in classes for course in each.bands[band].courses for value in course]
    reach = min([-50.0, *values]), max([50.0, *values])  # one scale for all classes
    for each in classes:
        change, title = each.bands[band], class_title(each.label)
        series = [
            Series(erd.channels[site], course, colour, "line")
            for colour, (site, course) in enumerate(zip(erd.sites, change.courses, strict=True))
        ]
        heading = f"{title}, {each.n_trials} trials: {band} power, % change"
        course = Chart(heading, "Seconds from the cue", erd.times, series, reach, (0, erd.cue_s))
        head = HeadChart(title, list(spots.values()), [change.means[c] for c in spots])
        charts.append((course if series else None, head if len(spots) >= FEWEST_FOR_MAP else None))
    return charts


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * k for k in (1, 2, 2.5, 5, 10) if power * k >= least * (1 - 1e-9))

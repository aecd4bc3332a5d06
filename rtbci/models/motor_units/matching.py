"""Our decomposition: when to learn templates, and when only to match them."""

from collections.abc import Callable

import numpy as np

from rtbci.core.arrays import Ints
from rtbci.core.settings import Seconds
from rtbci.models.motor_units.base import Decomposition, NeedleWindow
from rtbci.models.motor_units.matcher import Matcher
from rtbci.models.motor_units.peeling import keep_spaced


class TemplateMatching(Decomposition, frozen=True, kw_only=True, tag="template_matching"):
    """Learns templates from a window's spikes, and finds their firings by subtracting them.

    Attributes:
        carry_s: For up to this long, later windows keep the units, and only their new signal is
            matched. A group of spikes that no unit explains ends that sooner. With 0, every window
            is decomposed on its own.
    """

    carry_s: Seconds = 0.0

    def prepare(self, length: int, rate_hz: float) -> Callable[[NeedleWindow], list[Ints]]:
        matcher, fewest = Matcher(length, rate_hz), self.fewest(length, rate_hz)
        trains: list[Ints] = []
        age = 0  # in samples, since the templates were learnt

        def on_its_own(window: NeedleWindow) -> list[Ints]:
            matcher.take(window)
            return matcher.learn(fewest)

        def carrying(window: NeedleWindow) -> list[Ints]:
            nonlocal trains, age
            n_new = matcher.take(window)
            age += n_new
            trains = matcher.extended(trains, n_new) if age < self.carry_s * rate_hz else []
            if not trains or matcher.has_new_unit(trains, max(0, length - age)):
                trains, age = matcher.learn(fewest), 0
            return [train for train in trains if len(train) >= fewest]

        return carrying if self.carry_s else on_its_own

    def warm_up(self) -> None:
        keep_spaced(np.zeros(1, np.int64), 0, 1, 1)

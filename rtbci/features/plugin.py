"""A function from another package, as a feature."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from rtbci.core import plugins
from rtbci.core.arrays import Floats
from rtbci.features.base import Compute, Feature, Layout


class PluginFeature(Feature, frozen=True, kw_only=True):
    """``plugin(window, rate, **options)`` gives one value for each channel, or ``plugin.width``."""

    plugin: ClassVar[Callable[..., Any]]
    option_names: ClassVar[list[str]] = []

    def code_stamp(self) -> str:
        return plugins.code_stamp(type(self).plugin)

    def width(self, n_channels: int) -> int:
        return n_channels * int(getattr(type(self).plugin, "width", 1))

    def check(self, layout: Layout) -> None:
        noise = np.random.default_rng(0).normal(0, 20, (layout.n_channels, layout.n_samples))
        with plugins.reporting_failure("feature", self.kind):
            self._step(layout)(noise, np.empty(self.width(layout.n_channels)))

    def prepare(self, layout: Layout) -> Compute:
        return plugins.guarded("feature", self.kind, self._step(layout))

    def _step(self, layout: Layout) -> Compute:
        function, shape = type(self).plugin, (layout.n_channels, self.width(1))
        options = {name: getattr(self, name) for name in self.option_names}

        def compute(window: Floats, out: Floats) -> None:
            # A copy, since the other features read the window too.
            values = np.asarray(function(window.copy(), layout.rate_hz, **options), np.float64)
            if (*values.shape, 1)[:2] != shape or values.size != len(out):
                raise ValueError(
                    f"it gave the shape {values.shape} for {shape[0]} channel(s) and a width of "
                    f"{shape[1]}"
                )
            out[:] = values.ravel()

        return compute

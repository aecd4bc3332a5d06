"""Hjorth's (1970) parameters, with differences between samples for derivatives."""

from typing import ClassVar

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import summing_kernel
from rtbci.features.base import Compute, Feature, Layout


class _Hjorth(Feature, frozen=True, kw_only=True):
    order: ClassVar[int]

    def prepare(self, layout: Layout) -> Compute:
        return lambda window, out: _hjorth(window, self.order, out)


class Activity(_Hjorth, frozen=True, kw_only=True, tag="hjorth_activity"):
    """var(x), with N, in µV²."""

    order: ClassVar[int] = 0


class Mobility(_Hjorth, frozen=True, kw_only=True, tag="hjorth_mobility"):
    """√(var(Δx) / var(x))."""

    order: ClassVar[int] = 1


class Complexity(_Hjorth, frozen=True, kw_only=True, tag="hjorth_complexity"):
    """The mobility of Δx over the mobility of x."""

    order: ClassVar[int] = 2


@summing_kernel
def _hjorth(window: Floats, order: int, out: Floats) -> None:
    n = window.shape[1]
    for c in range(len(window)):
        x, next_x, next_but_one = window[c], window[c, 1:], window[c, 2:]
        mean = var0 = var1 = var2 = 0.0
        for i in range(n):
            mean += x[i]
        mean /= n
        for i in range(n):
            var0 += (x[i] - mean) ** 2
        # The differences telescope, so their means come from the ends.
        mean = (x[n - 1] - x[0]) / (n - 1)
        for i in range(n - 1 if order >= 1 else 0):
            var1 += (next_x[i] - x[i] - mean) ** 2
        mean = (x[n - 1] - x[n - 2] - x[1] + x[0]) / (n - 2)
        for i in range(n - 2 if order == 2 else 0):
            var2 += (next_but_one[i] - 2 * next_x[i] + x[i] - mean) ** 2
        var0, var1, var2 = var0 / n, var1 / (n - 1), var2 / (n - 2)
        out[c] = (var0, np.sqrt(var1 / var0), np.sqrt(var2 * var0) / var1)[order]

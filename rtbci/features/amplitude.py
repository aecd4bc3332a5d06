"""Measures of a signal's size."""

from typing import Annotated

import msgspec
import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.jit import summing_kernel
from rtbci.features.base import Compute, Feature, Layout


class Rms(Feature, frozen=True, kw_only=True, tag="rms"):
    """The root of the mean square, in µV."""

    def prepare(self, layout: Layout) -> Compute:
        return _rms


class Sd(Feature, frozen=True, kw_only=True, tag="sd"):
    """The standard deviation, with N − 1, in µV."""

    def prepare(self, layout: Layout) -> Compute:
        return lambda window, out: spread(window, True, out)


class NormEntropy(Feature, frozen=True, kw_only=True, tag="norm_entropy"):
    """Σ|x|ᵖ."""

    p: Annotated[float, msgspec.Meta(ge=1, le=8)] = 1.1

    def prepare(self, layout: Layout) -> Compute:
        return lambda window, out: _norm_entropy(window, float(self.p), out)


class Mav(Feature, frozen=True, kw_only=True, tag="mav"):
    """The mean of |x|, in µV."""

    def prepare(self, layout: Layout) -> Compute:
        weights = np.full(layout.n_samples, 1 / layout.n_samples)
        return lambda window, out: _weighted_size(window, weights, out)


class IntegratedEmg(Feature, frozen=True, kw_only=True, tag="iemg"):
    """The sum of |x|, in µV."""

    def prepare(self, layout: Layout) -> Compute:
        weights = np.ones(layout.n_samples)
        return lambda window, out: _weighted_size(window, weights, out)


class ModifiedMav(Feature, frozen=True, kw_only=True, tag="modified_mav"):
    """The mean of w|x|, with w = 1 for samples N / 4 to 3N / 4, counted from 1, and else 0.5."""

    def prepare(self, layout: Layout) -> Compute:
        n = layout.n_samples
        weights = np.where(np.abs(np.arange(1, n + 1) - n / 2) <= n / 4, 1.0, 0.5) / n
        return lambda window, out: _weighted_size(window, weights, out)


class LineLength(Feature, frozen=True, kw_only=True, tag="line_length"):
    """The mean of |Δx|, in µV."""

    def prepare(self, layout: Layout) -> Compute:
        return _line_length


@summing_kernel
def spread(rows: Floats, root: bool, out: Floats) -> None:
    """Fill each row's variance with N − 1, or with ``root`` its standard deviation."""
    n = rows.shape[1]
    for c in range(len(rows)):
        x = rows[c]
        mean = total = 0.0
        for i in range(n):
            mean += x[i]
        mean /= n
        for i in range(n):
            total += (x[i] - mean) ** 2
        out[c] = np.sqrt(total / (n - 1)) if root else total / (n - 1)


@summing_kernel
def _rms(window: Floats, out: Floats) -> None:
    for c in range(len(window)):
        x, total = window[c], 0.0
        for i in range(len(x)):
            total += x[i] ** 2
        out[c] = np.sqrt(total / len(x))


@summing_kernel
def _norm_entropy(window: Floats, p: float, out: Floats) -> None:
    for c in range(len(window)):
        x, total = window[c], 0.0
        for i in range(len(x)):
            total += abs(x[i]) ** p
        out[c] = total


@summing_kernel
def _weighted_size(window: Floats, weights: Floats, out: Floats) -> None:
    for c in range(len(window)):
        x, total = window[c], 0.0
        for i in range(len(x)):
            total += weights[i] * abs(x[i])
        out[c] = total


@summing_kernel
def _line_length(window: Floats, out: Floats) -> None:
    for c in range(len(window)):
        x, later, total = window[c], window[c, 1:], 0.0
        for i in range(len(later)):
            total += abs(later[i] - x[i])
        out[c] = total / len(later)

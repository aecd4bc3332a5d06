"""Measures of each motor unit action potential (MUAP), summed up over a window."""

from typing import Annotated, ClassVar

import msgspec
import numpy as np
from rocket_fft import r2c

from rtbci.core.arrays import Complexes, Floats, Ints
from rtbci.core.errors import RtbciError, listing
from rtbci.core.jit import allocating_summing_kernel, summing_kernel
from rtbci.core.settings import Microvolts, Share
from rtbci.dsp.quality import extremes
from rtbci.dsp.spectrum import SPECTRAL_MEASURES, mean_of, measure_spectra
from rtbci.features.base import Compute, Feature, Layout

PHASE_UV = 20.0  # that a wave must reach to count as a phase

_SHAPE = ("duration", "amplitude", "phases")
_TIME = ("sd", "iemg", "mav", "variance", "rms", "willison", "zero_crossings")
_OURS = ("thickness", "mobility", "irregularity")
_IN_TIME = (*_SHAPE, *_TIME, *_OURS)
MEASURES = (*_IN_TIME, *SPECTRAL_MEASURES)
SETS = {
    "shape": _SHAPE,
    "time": _TIME,
    "frequency": SPECTRAL_MEASURES,
    "best": ("iemg", "zero_crossings", "willison", "mean_frequency"),
    "triple": ("iemg", "willison", "mean_frequency"),
    "triple_with_power": ("iemg", "willison", "mean_frequency", "mean_power"),
}


class MuapMeasures(Feature, frozen=True, kw_only=True, tag="muap"):
    """Each measure's mean over the window's MUAPs. A MUAP is measured once.

    Attributes:
        measures: Names from `MEASURES` and `SETS`, or "rate" for the MUAPs per second.
        quantiles: Take these in place of the mean.
        threshold_uv: The step that Willison's amplitude and the zero crossings need.
    """

    needs_muaps: ClassVar[bool] = True

    measures: str | Annotated[tuple[str, ...], msgspec.Meta(min_length=1)] = "best"
    quantiles: Annotated[tuple[Share, ...], msgspec.Meta(max_length=16)] = ()
    threshold_uv: Microvolts = 10.0

    @property
    def title(self) -> str:
        return f"muap {'+'.join(self._given)}"

    @property
    def _given(self) -> tuple[str, ...]:
        return (self.measures,) if isinstance(self.measures, str) else self.measures

    @property
    def _names(self) -> list[str]:
        names = (name for given in self._given for name in SETS.get(given, [given]))
        return [name for name in dict.fromkeys(names) if name != "rate"]

    def width(self, n_channels: int) -> int:
        return len(self._names) * max(1, len(self.quantiles)) + ("rate" in self._given)

    def check(self, layout: Layout) -> None:
        if odd := [name for name in self._names if name not in MEASURES]:
            raise RtbciError(
                f"A MUAP has no measure {odd[0]!r}. The measures are: {listing(MEASURES)} and "
                f"rate. The sets are: {listing(SETS)}."
            )

    def prepare(self, layout: Layout) -> Compute:
        muaps = layout.muaps
        assert muaps is not None
        columns = [MEASURES.index(name) for name in self._names]
        spectral = any(column >= len(_IN_TIME) for column in columns)
        n_fft = 1 << (muaps.longest - 1).bit_length() if spectral else 0
        rows, newest, shares = np.empty((0, len(columns))), -1, np.array(self.quantiles)

        def compute(window: Floats, out: Floats) -> None:
            nonlocal rows, newest
            fresh = muaps.spans[muaps.spans[:, 1] > newest] - muaps.origin
            measured = measure_muaps(window[0], fresh, layout.rate_hz, self.threshold_uv, n_fft)
            rows = np.concatenate([rows, measured[:, columns]])[-len(muaps.spans) :]
            newest = muaps.spans[-1, 1]
            out[-1] = len(rows) * layout.rate_hz / layout.n_samples  # stays if "rate" has a place
            if columns:
                summed = _quantiles(rows, shares).T if self.quantiles else rows.mean(0)
                out[: summed.size] = summed.flat

        return compute


def _quantiles(rows: Floats, shares: Floats) -> Floats:
    """The same as NumPy's for each column, in a fifth of the time."""
    ordered, places = np.sort(rows, axis=0), shares * (len(rows) - 1)
    below = places.astype(np.int64)
    low, high = ordered[below], ordered.take(below + 1, axis=0, mode="clip")
    return np.asarray(low + (high - low) * (places - below)[:, np.newaxis])


def measure_muaps(
    x: Floats, spans: Ints, rate_hz: float, threshold_uv: float, n_fft: int
) -> Floats:
    """Return MUAPs × `MEASURES`. With ``n_fft`` of 0 the spectral ones are left out.

    A spectrum is the one-sided periodogram, padded with zeros so that all have the same bins.
    """
    in_time = np.empty((len(spans), len(_IN_TIME)))
    _measure_in_time(x, spans, 1000 / rate_hz, float(threshold_uv), in_time)
    if not n_fft:
        return in_time
    density = np.empty((len(spans), n_fft // 2 + 1))
    _periodograms(x, spans, rate_hz, np.empty(n_fft), np.empty(n_fft // 2 + 1, complex), density)
    spectral = np.empty((len(spans), len(SPECTRAL_MEASURES)))
    measure_spectra(density, rate_hz / n_fft, spectral)
    return np.hstack([in_time, spectral])


@summing_kernel
def count_phases(x: Floats, least_uv: float) -> int:
    """Count the waves on alternating sides of the baseline that reach ``least_uv``."""
    phases = side = 0
    for i in range(len(x)):
        own = (x[i] >= least_uv) - (x[i] <= -least_uv)
        if own and own != side:
            phases, side = phases + 1, own
    return phases


@summing_kernel
def _measure_in_time(
    signal: Floats, spans: Ints, step_ms: float, threshold_uv: float, out: Floats
) -> None:
    for m in range(len(spans)):
        x = signal[spans[m, 0] : spans[m, 2] + 1]
        n, later, row = len(x), x[1:], out[m]
        low, high, _ = extremes(x)
        mean, amplitude = mean_of(x), high - low
        size = spread = length = roughness = 0.0
        steps = crossings = 0
        for i in range(n):
            size += abs(x[i])
            spread += (x[i] - mean) ** 2
        for i in range(n - 1):
            step = abs(later[i] - x[i])
            length += step
            roughness += step**2
            steps += step >= threshold_uv
            crossings += (step >= threshold_uv) & (x[i] * later[i] < 0)
        variance = spread / n
        row[0], row[1], row[2] = (n - 1) * step_ms, amplitude, count_phases(x, PHASE_UV)
        row[3], row[4], row[5], row[6] = np.sqrt(variance), size, size / n, variance
        row[7], row[8], row[9] = np.sqrt(variance + mean**2), steps, crossings
        row[10] = size * step_ms / amplitude  # the area over the amplitude, in ms
        row[11] = np.sqrt(roughness / (n - 1) / variance) / step_ms
        row[12] = length / amplitude


@allocating_summing_kernel
def _periodograms(
    signal: Floats, spans: Ints, rate_hz: float, padded: Floats, spectrum: Complexes, out: Floats
) -> None:
    axes = np.zeros(1, dtype=np.int64)
    for m in range(len(spans)):
        x = signal[spans[m, 0] : spans[m, 2] + 1]
        padded[: len(x)], padded[len(x) :] = x, 0.0
        r2c(padded, spectrum, axes, True, 1.0, 1)
        for f in range(len(spectrum)):
            sides = 1 if f == 0 or f == len(spectrum) - 1 else 2
            out[m, f] = sides * (spectrum[f].real ** 2 + spectrum[f].imag ** 2) / (rate_hz * len(x))

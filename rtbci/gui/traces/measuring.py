"""The measuring cursor: a point of a trace, or the way from one point to another."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats

_FEWEST_CYCLES = 1.5  # below that, the two points are taken to enclose one wave


class Measurement(NamedTuple):
    """Two points of one trace, which are the same until the cursor is dragged.

    Attributes:
        row: The trace's place among those on the screen.
        peak_to_peak: The trace's range between them.
        hz: The strongest frequency between them, or else one over their distance.
    """

    row: int
    start_s: float
    end_s: float
    start_value: float
    end_value: float
    peak_to_peak: float
    hz: float

    def text(self, label: str, unit: str, time_text: Callable[[float], str]) -> str:
        parts = [label, time_text(self.start_s)]
        if not (length_s := self.end_s - self.start_s):
            return "   ".join([*parts, f"{_figure(self.start_value)} {unit}"])
        parts += [
            f"Δ {_figure(1000 * length_s)} ms" if length_s < 1 else f"Δ {length_s:.2f} s",
            f"Δ {_figure(self.end_value - self.start_value)} {unit}",
            f"{_figure(self.peak_to_peak)} {unit} peak to peak",
        ]
        if np.isfinite(self.hz):
            parts.append(f"{self.hz:.1f} Hz" if self.hz >= 1 else f"{self.hz:.2g} Hz")
        return "   ".join(parts)


def measure(
    row: int, times: Floats, values: Floats, from_s: float, to_s: float
) -> Measurement | None:
    """Measure between the points nearest to two times. There is nothing to measure in a gap."""
    if not len(known := np.flatnonzero(np.isfinite(values))):
        return None
    first, last = sorted(known[np.abs(times[known] - at_s).argmin()] for at_s in (from_s, to_s))
    times, values = times[first : last + 1], values[first : last + 1]
    hz = _frequency(times, values) if last > first and np.isfinite(values).all() else np.nan
    extent = np.nanmax(values) - np.nanmin(values)
    return Measurement(row, *map(float, (times[0], times[-1], values[0], values[-1], extent, hz)))


def _frequency(times: Floats, values: Floats) -> float:
    if (length_s := float(times[-1] - times[0])) <= 0:
        return np.nan
    even = np.interp(np.linspace(times[0], times[-1], len(times)), times, values)
    ramp = np.linspace(-1, 1, len(even))
    even -= even.mean() + ramp * (even @ ramp) / (ramp @ ramp)
    padded = 32 * len(even)
    strongest = np.abs(np.fft.rfft(even * np.hanning(len(even)), padded)).argmax()
    cycles = strongest * (len(even) - 1) / padded
    return float(cycles if cycles >= _FEWEST_CYCLES else 1) / length_s


def _figure(value: float) -> str:
    return (f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}").replace("-", "−")

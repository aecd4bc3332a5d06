"""Welch's (1967) spectrum of a window."""

import math
from collections.abc import Callable, Sequence
from weakref import WeakValueDictionary

import numpy as np
from rocket_fft import r2c

from rtbci.core.arrays import Complexes, Floats, Ints
from rtbci.core.errors import RtbciError
from rtbci.core.jit import allocating_kernel, kernel, summing_kernel
from rtbci.dsp.fourier_sums import fold, fold_again, four_sums, one_sum, prepare_sums
from rtbci.dsp.lanes import (
    LANES,
    aligned_zeros,
    load,
    padded,
    spread,
    store,
)

Band = tuple[float, float]

SPECTRAL_MEASURES = (
    *("peak_frequency", "mean_frequency", "median_frequency", "mean_power"),
    *("spectral_moment_1", "spectral_moment_2", "spectral_moment_3"),
)

LONGEST_DIRECT = 256  # up to here, sums for just the bins in use beat the library's FFT
_MOST_KEPT = 64  # segments


class Place:
    """Where the present window starts in its signal, or −1 if that is unknown.

    What overlapping windows, or several features, have in common is then computed once.

    Attributes:
        n_windows: How many windows come at once, a hop apart, which is at most ``most_windows``.
    """

    def __init__(self, hop: int = 0, most_windows: int = 1) -> None:
        self.start, self.hop = -1, hop
        self.n_windows = self.most_windows = most_windows
        # Each refers back to its place. As a cycle, a batch's spectra would outlast their file.
        self.spectra: WeakValueDictionary[tuple[object, ...], Welch] = WeakValueDictionary()


class Welch:
    """Transforms half-overlapping segments, each without its mean. Results are reused arrays.

    One segment of the window's length, without the Hann taper, gives the plain periodogram.

    Attributes:
        parts: Slots × channels × real and imaginary × bins. Over the window's segments, |X|² sums
            to half the density.
        slots: Those of the window's segments, and then of any further windows'.
        held: For each slot, the number of its segment's first sample, or −1 if that is unknown.
    """

    def __init__(
        self,
        n_channels: int,
        n_samples: int,
        length: int,
        rate_hz: float,
        *,
        hann: bool = True,
        n_bins: int | None = None,
        place: Place | None = None,
    ) -> None:
        self._place, self._done = place or Place(), -1
        step, n_bins = length - length // 2, n_bins or length // 2 + 1
        self.n_segments = n_segments = (n_samples - length) // step + 1
        hop, most = self._place.hop, self._place.most_windows
        offsets = np.add.outer(hop * np.arange(most), step * np.arange(n_segments)).ravel()
        taper = np.hanning(length + 1)[:-1] if hann else np.ones(length)
        taper /= np.sqrt(rate_hz * n_segments * (taper @ taper))
        self.resolution_hz = rate_hz / length
        # Every bin but 0 Hz and the Nyquist frequency also stands for its mirror image.
        self._sides = np.where(2 * np.arange(n_bins) % length == 0, 1.0, 2.0)
        self._sides = np.pad(self._sides, (0, padded(n_bins)))
        self._density = np.empty((most * n_channels, n_bins))
        self._no_density = self._density[:0]
        # Every segment starts at a multiple of the grain, so later windows may meet it again.
        grain = math.gcd(hop, step)
        n_slots = int(offsets[-1]) // grain + 1
        if not hop or n_slots > max(_MOST_KEPT, len(offsets)):
            grain, n_slots = 0, len(offsets)
        self.parts = aligned_zeros(n_slots, n_channels, 2, padded(n_bins))
        self.slots, self.held = np.zeros(len(offsets), np.int64), np.full(n_slots, -1, np.int64)
        self._kernel: Callable[..., None] = _by_sums
        work: tuple[object, ...]
        if length <= LONGEST_DIRECT:
            work = prepare_sums(length, n_bins)
        else:
            shape = len(offsets) * n_channels, length // 2 + 1
            self._kernel, work = _by_fft, (np.empty((shape[0], length)), np.empty(shape, complex))
        self._arguments = (
            *(n_segments, offsets, grain, self.held, self.slots),
            *(taper, *work, self.parts, self._sides),
        )

    def transform(self, window: Floats) -> None:
        """Bring `parts` and `slots` up to date."""
        place = self._place
        self._kernel(window, place.start, place.n_windows, *self._arguments, self._no_density)

    def density(self, window: Floats) -> Floats:
        """Return the one-sided power spectral density, channels × bins, in µV² / Hz.

        Those of any further windows follow in more rows.
        """
        place, density = self._place, self._density
        if place.n_windows < place.most_windows:
            density = density[: place.n_windows * len(window)]
        if (start := place.start) < 0 or start != self._done:
            self._kernel(window, start, place.n_windows, *self._arguments, density)
            self._done = start
        return density


def band_bins(bands: Sequence[Band], length: int, rate_hz: float) -> Ints:
    """Return each band's first and stop bin. A band takes the bins with low <= f < high."""
    hz = np.arange(length // 2 + 1) * rate_hz / length
    bins = np.searchsorted(hz, np.array(bands)).astype(np.int64)
    for (low, high), (first, stop) in zip(bands, bins, strict=True):
        if high > rate_hz / 2 or first >= stop:
            raise RtbciError(
                f"The band {low:g}-{high:g} Hz must rise, end by {rate_hz / 2:g} Hz and hold one "
                f"of the frequency bins, which are {rate_hz / length:.3g} Hz apart."
            )
    return bins


@summing_kernel
def measure_spectra(density: Floats, step_hz: float, out: Floats) -> None:
    """Fill spectra × `SPECTRAL_MEASURES`. Moment k is Σ P fᵏ, and frequencies are in Hz.

    For the median, a bin's power is spread evenly over its width, so it doesn't move in steps.
    """
    for c in range(len(density)):
        power = density[c]
        total = first = second = third = 0.0
        peak = 0
        for f in range(len(power)):
            peak = f if power[f] > power[peak] else peak
        for f in range(len(power)):
            hz = f * step_hz
            total += power[f]
            first += power[f] * hz
            second += power[f] * hz**2
            third += power[f] * hz**3
        f, below = 0, 0.0
        while f < len(power) - 1 and below + power[f] < total / 2:
            below += power[f]
            f += 1
        out[c, 0] = step_hz * peak + 0 * total  # NaN stays NaN
        out[c, 1] = first / total
        out[c, 2] = step_hz * (f - 0.5 + (total / 2 - below) / power[f])
        out[c, 3] = total / len(power)
        out[c, 4], out[c, 5], out[c, 6] = first, second, third


@kernel
def _is_new(segment: int, start: int, offset: int, grain: int, held: Ints, slots: Ints) -> bool:
    """Give a segment its slot, and tell whether that has yet to be filled."""
    first = start + offset if grain and start >= 0 else -1
    slot = slots[segment] = first // grain % len(held) if first >= 0 else segment
    was, held[slot] = held[slot], first
    return bool(first < 0 or was != first)


@summing_kernel
def mean_of(x: Floats) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i]
    return total / len(x)


@kernel
def _by_sums(
    window: Floats,
    start: int,
    n_windows: int,
    n_segments: int,
    offsets: Ints,
    grain: int,
    held: Ints,
    slots: Ints,
    taper: Floats,
    waves: Floats,
    folded: Floats,
    pairs: Floats,
    parts: Floats,
    sides: Floats,
    density: Floats,
) -> None:
    """Fold each segment into its even and odd part, and those again. Take four at once."""
    n_channels = len(window)
    a = b = c = d = n_waiting = len(slots) * 0  # a literal 0 would compile the sums four times
    for s in range(n_windows * n_segments):
        is_new = _is_new(s, start, offsets[s], grain, held, slots)
        for channel in range(n_channels if is_new else 0):
            x = window[channel, offsets[s] : offsets[s] + len(taper)]
            fold(x, mean_of(x), taper, folded[n_waiting, 0], folded[n_waiting, 1])
            a, b, c, d, n_waiting = b, c, d, slots[s] * n_channels + channel, n_waiting + 1
            if n_waiting == 4:
                fold_again(folded, len(taper) // 2, waves.shape[1], pairs)
                four_sums(pairs, waves, parts, a, b, c, d)
                n_waiting = 0
    fold_again(folded[:n_waiting], len(taper) // 2, waves.shape[1], pairs)
    for k in range(n_waiting):
        one_sum(pairs[k], waves, parts[0], (a, b, c, d)[4 - n_waiting + k])
    _add_up(parts, slots, n_segments, sides, density)


@allocating_kernel
def _by_fft(
    window: Floats,
    start: int,
    n_windows: int,
    n_segments: int,
    offsets: Ints,
    grain: int,
    held: Ints,
    slots: Ints,
    taper: Floats,
    segments: Floats,
    spectra: Complexes,
    parts: Floats,
    sides: Floats,
    density: Floats,
) -> None:
    length, n_channels = len(taper), len(window)
    fresh, n_rows = np.empty(len(slots), np.int64), 0
    for s in range(n_windows * n_segments):
        is_new = _is_new(s, start, offsets[s], grain, held, slots)
        for channel in range(n_channels if is_new else 0):
            x, segment = window[channel, offsets[s] :], segments[n_rows]
            mean = mean_of(x[:length])
            for i in range(length):
                segment[i] = taper[i] * (x[i] - mean)
            fresh[n_rows // n_channels], n_rows = slots[s], n_rows + 1
    if n_rows:
        r2c(segments[:n_rows], spectra[:n_rows], np.ones(1, np.int64), True, 1.0, 1)
    for row in range(n_rows):
        part = parts[fresh[row // n_channels], row % n_channels]
        for f in range(density.shape[1]):
            part[0, f], part[1, f] = spectra[row, f].real, spectra[row, f].imag
    _add_up(parts, slots, n_segments, sides, density)


@kernel
def _add_up(parts: Floats, slots: Ints, n_segments: int, sides: Floats, density: Floats) -> None:
    """``sides`` is followed by room for one channel's sums."""
    n_bins, n_channels = density.shape[1], parts.shape[1]
    for w in range(len(density) // n_channels):
        for c in range(n_channels):
            for f in range(0, n_bins, LANES):
                power = spread(0.0)
                for s in range(w * n_segments, (w + 1) * n_segments):
                    real, imaginary = load(parts, slots[s], c, 0, f), load(parts, slots[s], c, 1, f)
                    power += real * real + imaginary * imaginary
                store(power, sides, n_bins + f)
            sums, row = sides[n_bins:], density[w * n_channels + c]
            for f in range(n_bins):
                row[f] = sums[f] * sides[f]

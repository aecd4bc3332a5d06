"""Event-related desynchronisation and synchronisation, by Pfurtscheller and Lopes da Silva (1999).

Each trial is band-passed and squared. The mean over a class's trials, A, is set against its mean
before the cue, R, as 100 × (A − R) / R. A negative percentage is a desynchronisation.
"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import msgspec
import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.recording import Event
from rtbci.dsp.labels import parse_together
from rtbci.engine.head_map import head_spots
from rtbci.formats.track import Track

BANDS = {"mu": (8.0, 13.0), "beta": (13.0, 30.0)}
STEP_S, BEFORE_S, AFTER_S = 0.1, 2.0, 2.0
REFERENCE_S, SETTLE_S = (-2.0, -0.5), 0.5
FEWEST_FOR_AVERAGE = 8

_LONGEST_CUE_S, _SHORTEST_CUE_S = 10.0, 1.0
_PADDING_S = 1.0  # for the filter to settle in
_SMOOTHED_STEPS = 5
_FEWEST_TRIALS = 3
_SPOILT_TIMES = 4.0
_HAND_AREAS, _NEAR = ((-2.0, 0.0), (2.0, 0.0)), 1.6  # C3 and C4, on the map


class BandChange(msgspec.Struct):
    """Percentages: over time at each of the two sites, and during the cue at every channel."""

    courses: list[list[float]]
    means: list[float]


class ClassErd(msgspec.Struct):
    label: str
    n_trials: int
    bands: dict[str, BandChange]


class Erd(msgspec.Struct):
    """``sites`` are the places, in ``channels``, of those nearest the left and right hand areas."""

    channels: list[str]
    sites: list[int]
    is_averaged: bool
    cue_s: float
    n_left_out: int
    classes: list[ClassErd]

    @property
    def times(self) -> list[float]:
        return [round(time, 2) for time in _times(self.cue_s).tolist()]

    def opposite(self, band: str = "mu") -> float | None:
        """Return the mean change over the hemisphere opposite each imagined hand."""
        changes = [
            each.bands[band].means[self.sites[side]]
            for each in self.classes
            for side, hand in enumerate(("right", "left"))
            if hand in each.label.casefold() and band in each.bands and len(self.sites) == 2
        ]
        return sum(changes) / len(changes) if changes else None


class Trials(NamedTuple):
    """A recording with its cues, in the time that counts its samples."""

    track: Track
    cues: Sequence[Event]


def measure_erd(parts: Sequence[Trials], bad: Collection[str] = ()) -> Erd | None:
    """Return None without scalp channels or enough trials. Parts unlike the first are left out."""
    parts = [each for each in parts if each.cues]
    if not parts:
        return None
    first = parts[0].track
    spots = {c: s for c, s in head_spots(first.channels).items() if first.channels[c] not in bad}
    bands = {name: edges for name, edges in BANDS.items() if edges[1] < first.rate / 2}
    cues = [cue for each in parts for cue in each.cues]
    cue_s = round(min(float(np.median([cue.duration for cue in cues])), _LONGEST_CUE_S), 1)
    if not (spots and bands) or cue_s < _SHORTEST_CUE_S:
        return None
    columns, derivations = list(spots), parse_together(first.channels)
    is_averaged = len(columns) >= FEWEST_FOR_AVERAGE
    is_averaged = is_averaged and all(derivations[c].is_referential for c in columns)
    found = [
        (cue.label, power)
        for track, own in parts
        if (track.channels, track.rate) == (first.channels, first.rate)
        for cue in own
        if (power := _power(track, cue.onset, cue_s, columns, bands, is_averaged)) is not None
    ]
    kept = _without_outliers(found)
    sites = _hand_sites(list(spots.values()))
    classes = []
    for label in sorted({label for label, _ in kept}):
        if len(powers := [power for own, power in kept if own == label]) >= _FEWEST_TRIALS:
            means = zip(bands, np.mean(powers, axis=0), strict=True)
            changes = {band: _change(power, cue_s, sites) for band, power in means}
            classes.append(ClassErd(label, len(powers), changes))
    labels = [first.channels[c] for c in columns]
    return (
        Erd(labels, sites, is_averaged, cue_s, len(cues) - len(kept), classes) if classes else None
    )


def _times(cue_s: float) -> Floats:
    """Return each step's middle."""
    return -BEFORE_S + STEP_S * (np.arange(round((BEFORE_S + cue_s + AFTER_S) / STEP_S)) + 0.5)


def _power(
    track: Track,
    onset_s: float,
    cue_s: float,
    columns: list[int],
    bands: dict[str, tuple[float, float]],
    is_averaged: bool,
) -> Floats | None:
    """Return bands × steps × channels, or None for a trial that isn't whole."""
    from scipy.signal import butter, sosfiltfilt

    middles, rate = _times(cue_s), track.rate
    offsets = np.rint(np.r_[middles - STEP_S / 2, middles[-1] + STEP_S / 2] * rate).astype(int)
    edges, padding = round(onset_s * rate) + offsets, round(_PADDING_S * rate)
    breaks = [0, *track.gaps, track.length]
    low = max((each for each in breaks if each <= edges[0]), default=track.length)
    high = min((each for each in breaks if each > low), default=0)
    if edges[-1] > high:
        return None
    first = max(low, edges[0] - padding)
    x = np.vstack([p[:, columns] for _, p in track.pieces(first, min(high, edges[-1] + padding))])
    if not np.isfinite(x).all():
        return None
    if is_averaged:
        x = x - x.mean(axis=1, keepdims=True)
    powers = []
    for band in bands.values():
        squares = sosfiltfilt(butter(4, band, "bandpass", fs=rate, output="sos"), x, axis=0) ** 2
        sums = np.add.reduceat(squares[: edges[-1] - first], edges[:-1] - first)
        powers.append(sums / np.diff(edges)[:, np.newaxis])
    return np.array(powers)


def _without_outliers(found: list[tuple[str, Floats]]) -> list[tuple[str, Floats]]:
    """One jolt can outweigh all other trials, so drop those far above any channel's usual power."""
    if not found:
        return found
    totals = np.array([power.mean(axis=1).sum(axis=0) for _, power in found])
    is_fit = (totals <= _SPOILT_TIMES * np.median(totals, axis=0)).all(axis=1)
    return [each for each, fit in zip(found, is_fit, strict=True) if fit]


def _hand_sites(spots: list[tuple[float, float]]) -> list[int]:
    sites = []
    for area in _HAND_AREAS:
        distances = [math.dist(spot, area) for spot in spots]
        sites += [distances.index(min(distances))] if min(distances) < _NEAR else []
    return sites


def _change(power: Floats, cue_s: float, sites: list[int]) -> BandChange:
    from scipy.ndimage import uniform_filter1d

    times = _times(cue_s)
    reference = power[(times > REFERENCE_S[0]) & (times < REFERENCE_S[1])].mean(axis=0)
    percent = 100 * (np.divide(power, reference, np.ones_like(power), where=reference > 0) - 1)
    courses = uniform_filter1d(percent[:, sites], _SMOOTHED_STEPS, axis=0, mode="nearest")
    means = percent[(times > SETTLE_S) & (times < cue_s)].mean(axis=0)
    return BandChange(courses.T.round(2).tolist(), means.round(2).tolist())

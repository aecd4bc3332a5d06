"""Whether a signal comes from a body, and from the organ that is wanted.

Each rule is a physical fact with a margin. docs/signal-checks.md has the reasons and the figures.
"""

import math
import statistics
from collections import deque
from collections.abc import Collection
from typing import Literal, get_args

from rtbci.core.arrays import Flags, Floats
from rtbci.dsp.noise import FULL_COUPLING
from rtbci.dsp.spikes import SpikeMeter
from rtbci.dsp.traits import TraitMeter, Traits

Organ = Literal["eeg", "needle", "surface"]
Origin = Literal[
    "mains noise", "noise", "test signal", "heartbeat", "no MUAPs", "unrelated channels"
]

ORIGINS: tuple[Origin, ...] = get_args(Origin)
MAINS, NOISE, TEST_SIGNAL, HEARTBEAT, NO_MUAPS, UNRELATED = ORIGINS

# Below these rates, the bands that the rules look at are missing.
LOWEST_RATES_HZ: dict[Organ, float] = {"eeg": 95, "surface": 95, "needle": 3500}

_LOUD_HUM_UV = 20.0  # weak EEG may lie under less
_CONFIRMED = 3  # seconds in a row
_BRIDGED = 2  # seconds after which a confirmed verdict may return, as after an odd heartbeat


class OriginCheck:
    """Judges raw electrodes each second, on the last four.

    Attributes:
        length: The source samples in one such second.
        verdict: What the signal is, if it is not the organ's. Empty otherwise.
        doubt: `UNRELATED` if the spectrum could be the organ's, but the channels share nothing.
        humming, n_humming: Whether each electrode's latest second was full of mains hum; how many.
    """

    def __init__(
        self,
        organ: Organ,
        n_electrodes: int,
        rate_hz: float,
        window_s: float = 1.0,
        allowed: Collection[str] = (),
    ) -> None:
        """A confirmed verdict lasts until a window of ``window_s`` is clear of its cause."""
        self._meter, self._organ, self._allowed = TraitMeter(n_electrodes, rate_hz), organ, allowed
        self.length, self.humming = self._meter.length, self._meter.humming
        self._spikes = SpikeMeter(self.length, rate_hz) if organ == "needle" else None
        self._hold = max(_BRIDGED, math.ceil(window_s) - 1)
        self.restart()

    def restart(self) -> None:
        """Forget the signal so far."""
        self._meter.restart()
        self._ahead: deque[tuple[Floats, Flags]] = deque()
        if self._spikes:
            self._spikes.restart()
        self._noise = _NoiseTest(may_be_shared=self._organ == "eeg")
        self.humming[:] = False
        self._age = self._run = self._held = self.n_humming = 0
        self.verdict = self.doubt = ""

    def measure_ahead(self, raw: Floats, start: int, count: int) -> None:
        """Measure so many further seconds at once. Another thread may `take` earlier ones."""
        self._ahead.extend(zip(*self._meter.measure_batch(raw, start, count), strict=True))

    def take(self, raw: Floats, start: int) -> None:
        """Judge the next second, which begins at this column of electrodes × samples in µV."""
        if self._ahead:
            row, self.humming[:] = self._ahead.popleft()
            traits = Traits._make(row.tolist())
        else:
            traits = self._meter.measure(raw, start)
        self._age, self.n_humming = self._age + 1, int(traits.n_humming)
        if self._spikes:
            found = self._of_needle(traits, self._spikes.are_sharp(raw[0, start:]))
        elif self._organ == "eeg":
            found = self._of_eeg(traits)
        else:
            found = self._of_surface(traits)
        found = "" if found in self._allowed else found
        self.doubt = found if found == UNRELATED else ""
        if found and not self.doubt:
            self.verdict, self._run = found, self._run + 1
            # A muscle's pause is no fault, and says nothing against the seconds that follow.
            self._held = self._hold if self._run >= _CONFIRMED and found != NO_MUAPS else 0
        elif self._held:
            self._held -= 1
        else:
            self.verdict, self._run = "", 0

    def _of_eeg(self, traits: Traits) -> str:
        if not traits.n_live:
            return ""
        noise = self._noise.verdict(traits)
        if traits.repeat > 0.7:  # without a filter before sampling, harmonics fall into the band
            ratio = 1.5
        elif noise:
            ratio = 2
        else:  # EEG survives much hum, as dry electrodes show, and then still couples the channels
            ratio = 28 if traits.n_live > 3 and traits.pair_coupling > 8 else 16
        is_mains = traits.hum > max(ratio**2 * traits.band_power, 0.01 * traits.power)
        return self._of_any(traits, is_mains=is_mains) or noise

    def _of_needle(self, traits: Traits, has_spikes: bool) -> str:
        if has_spikes:  # as a square wave's edges are too
            return TEST_SIGNAL if _is_test_signal(traits) else ""
        return self._of_any(traits, is_mains=traits.hum > 0.8 * traits.power) or NO_MUAPS

    def _of_surface(self, traits: Traits) -> str:
        """A resting muscle leaves only hum and noise too, so these must also be large."""
        is_mains = traits.hum > max(0.85 * traits.power, 50**2)
        noise = self._noise.verdict(traits) if traits.n_live > 3 else ""
        is_loud = traits.power - traits.hum > 10**2
        return self._of_any(traits, is_mains=is_mains) or (noise if is_loud else "")

    def _of_any(self, traits: Traits, *, is_mains: bool) -> str:
        if is_mains:
            return MAINS
        if _is_heartbeat(traits, is_start=self._age <= 2):
            return HEARTBEAT
        return TEST_SIGNAL if _is_test_signal(traits) else ""


def _is_test_signal(traits: Traits) -> bool:
    """A generator repeats itself exactly, but for sensor noise.

    A seizure's rhythm wanders, and what differs from one cycle to another is smooth, as EEG is.
    """
    if traits.seconds == 1:
        return traits.repeat > 0.995
    smoothness = traits.rest_smoothness
    # A rhythm of ordinary size under sensor noise gets the benefit of the doubt.
    if smoothness < 0.5 and traits.power - traits.hum > 15**2:
        return traits.repeat > 0.88
    return traits.repeat > (0.975 if smoothness < 0.7 else 0.992)


def _is_heartbeat(traits: Traits, *, is_start: bool) -> bool:
    """Sharp beats of one shape, from 38 to 148 a minute, with next to nothing between them.

    Spike-and-wave discharges are faster, and the brain is not silent between its sharp waves.
    """
    contrast, likeness = traits.beat_contrast, traits.beat_likeness
    if not (contrast > 25 and traits.sharpness > 0.27 and traits.longest_pause <= 200):
        return False
    if traits.n_beats < 2:
        return is_start and contrast > 80
    if traits.shortest_interval < 52:
        return False
    if traits.n_beats > 2 and contrast > 80:  # this admits an ectopic beat
        return likeness > 0.5
    # Of several channels, the median one shows the beats, so they are all over the head.
    return likeness > 0.8 if traits.n_live > 1 else contrast > 45 and likeness > 0.85


class _NoiseTest:
    """Weighs the seconds since the signal last was clearly more than noise.

    A distance from noise is about 0.4 for noise, and hardly ever above 1. Weak EEG comes as close
    now and then, but it doesn't stay so close.
    """

    def __init__(self, *, may_be_shared: bool) -> None:
        """White noise that the channels share is never EEG, but surface EMG can look so."""
        self._may_be_shared = may_be_shared
        self._white: deque[float] = deque(maxlen=32)
        self._coloured: deque[float] = deque(maxlen=32)
        self._unproven_s = math.inf

    def verdict(self, traits: Traits) -> str:
        n_live = traits.n_live
        scatter = math.sqrt(4 / max(2, n_live * (n_live - 1)))
        coupling = max(traits.pair_coupling / (1 + 4.3 * scatter), traits.common_coupling / 8)
        white = math.inf
        if not traits.high_density < 0.3:  # cleaned EEG can be level too, but only up to 45 Hz
            white = max(coupling, traits.level_misfit / 3)
            if self._may_be_shared:
                white = min(white, _distance_from_shared_white(traits))
        coloured = max(coupling, _distance_from_coloured(traits)) if coupling < 4 else coupling
        is_new = traits.seconds == 1
        if is_new:
            self._unproven_s = max(self._unproven_s, 3)
        self._unproven_s = self._unproven_s + 1 if coloured < 1.35 else 0
        is_white = _stays_close(self._white, white, 0.3) and (is_new or len(self._white) > 1)
        # The fewer the channels, the more often EEG passes for coloured noise for a while.
        patience_s = 3 if n_live > 5 else 6 if n_live > 3 else 30
        is_coloured = _stays_close(self._coloured, coloured, 0.5) and self._unproven_s >= patience_s
        if is_white or (is_coloured and traits.exponent < 0.5):
            return NOISE
        return UNRELATED if is_coloured else ""


def _stays_close(distances: deque[float], distance: float, usual: float) -> bool:
    """Add a distance, and hold their median to a limit that sinks toward the usual one."""
    if not distance < 4:
        distances.clear()
        return False
    distances.append(distance)
    limit = usual + (1 - usual) / math.sqrt(max(1, len(distances) / 2.5))
    return distance < 1.2 and statistics.median_high(distances) < limit


def _distance_from_shared_white(traits: Traits) -> float:
    """A noisy reference couples the channels, which then count as fewer in the spectrum."""
    shared = traits.pair_coupling / (FULL_COUPLING * (2 * traits.seconds - 1))
    if shared < 0.15 or traits.high_density < 0.6:
        return math.inf
    copies = 1 + (traits.n_live - 1) * min(1, 1.3 * shared)
    return max(traits.level_misfit / 3 / copies, abs(traits.exponent) / 0.35)


def _distance_from_coloured(traits: Traits) -> float:
    """With few channels, independence says little, so it takes strong hum or an exact 1 / f."""
    hum_ratio = math.sqrt(traits.hum / traits.band_power) if traits.hum > _LOUD_HUM_UV**2 else 0
    if traits.n_live > 3:
        return 0 if hum_ratio > 2 else traits.curve_misfit / 3.3
    if hum_ratio > (2 if traits.n_live > 1 else 4 if traits.exponent > 0.9 else 8):
        return traits.curve_misfit / 3
    if traits.n_live == 1:  # one channel of EEG often is just like pink noise
        return math.inf
    tolerance = 0.72 / math.sqrt(traits.n_live * (2 * traits.seconds - 1))
    high_error = math.log(traits.high_density / 0.28) / 3 if traits.high_density > 0 else 0
    return max(traits.line_misfit / 2.8, max(abs(traits.exponent - 1), abs(high_error)) / tolerance)

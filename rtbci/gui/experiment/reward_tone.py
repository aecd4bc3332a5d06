"""The sound of neurofeedback: a soft tone during a reward, which rises with the bar."""

import numpy as np
from numpy.typing import NDArray

from rtbci.experiments.run import Reward
from rtbci.gui.needle.speaker import Speaker

_AHEAD_S = 0.06  # the sound's delay, which must bridge the time between two frames
_LOWEST_HZ, _LOUDNESS = 330.0, 0.25
_GLIDE_S = 0.02  # or every change would click


class Tone:
    """Makes the samples. Their pitch climbs an octave from the threshold to the top."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz, self._phase, self._hz, self._gain = rate_hz, 0.0, _LOWEST_HZ, 0.0

    def samples(self, reward: Reward, count: int) -> NDArray[np.int16]:
        gain = _LOUDNESS if reward.is_rewarded else 0.0
        hz = _LOWEST_HZ * 2 ** max(0.0, 2 * reward.level - 1)
        left = np.exp(-np.arange(count + 1) / (_GLIDE_S * self._rate_hz))
        gains, pitches = gain + (self._gain - gain) * left, hz + (self._hz - hz) * left
        phases = self._phase + 2 * np.pi / self._rate_hz * (np.cumsum(pitches) - pitches[0])
        self._phase, self._hz, self._gain = phases[-1] % (2 * np.pi), pitches[-1], gains[-1]
        return np.asarray(32767 * gains * np.sin(phases), np.int16)[1:]


class RewardTone:
    def __init__(self) -> None:
        self._speaker = Speaker()
        self._tone = Tone(self._speaker.rate_hz)

    def follow(self, reward: Reward | None) -> None:
        wanted = reward or Reward(0.0, False)
        self._speaker.keep_ahead(_AHEAD_S, lambda count: self._tone.samples(wanted, count))

    def close(self) -> None:
        self._speaker.close()

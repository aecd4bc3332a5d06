"""People who look at flickering targets, or wait for a flash."""

import itertools

import numpy as np

from rtbci.acquisition.simulators.signals import Synthesiser, blurred
from rtbci.core.arrays import Floats
from rtbci.core.flashes import FLASH_CLASSES, SELECT
from rtbci.core.recording import Event, Recording

RATE_HZ = 256.0
WORD = "HELLO"
RESPONSE_S = 0.8

OCCIPITAL = ["PO7", "PO3", "POz", "PO4", "PO8", "O1", "Oz", "O2"]
MIDLINE = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]

_FLICKER_UV = 3.5 * np.array([0.4, 0.6, 0.8, 0.6, 0.4, 0.9, 1.0, 0.9])
_P300_UV = 14 * np.array([0.5, 0.6, 0.9, 0.6, 1.0, 0.4, 0.3, 0.4])
_VISUAL_UV = 3 * np.array([0.0, 0.1, 0.1, 0.1, 0.3, 1.0, 0.8, 1.0])

_TRIALS = [("13Hz", 6.0), ("17Hz", 6.0), ("21Hz", 6.0), ("rest", 6.0)] * 5
_ROWS = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
_GROUPS = [*_ROWS, *map("".join, zip(*_ROWS, strict=True))]
_FLASH_S, _ROUNDS, _PAUSE_S = 0.1875, 5, 2.0


def background(synth: Synthesiser, channels: list[str]) -> Floats:
    n = len(channels)
    brain = blurred(6.0 * synth.background(n), channels, 2.0) + 3 * synth.rhythm(10.0, 0.9, n)
    return brain + 0.5 * synth.noise(np.ones_like, n)


def flicker_response(times: Floats, hz: float) -> Floats:
    """Return samples × `OCCIPITAL`."""
    turns = 2 * np.pi * hz * times[:, np.newaxis]
    return np.asarray(_FLICKER_UV * (np.sin(turns) + 0.5 * np.sin(2 * turns + 1)))


def flash_response(ages: Floats, is_awaited: bool) -> Floats:
    """Return samples × `MIDLINE`, at these seconds after a flash."""

    def bump(at_s: float, width_s: float) -> Floats:
        return np.exp(-(((ages[:, np.newaxis] - at_s) / width_s) ** 2) / 2)

    seen = _VISUAL_UV * (bump(0.11, 0.02) - (1 + is_awaited) * bump(0.19, 0.025))
    return np.asarray(seen + is_awaited * _P300_UV * bump(0.33, 0.05))


def simulate_ssvep(seed: int) -> Recording:
    synth = Synthesiser(_TRIALS, RATE_HZ, seed)
    data = background(synth, OCCIPITAL)
    for hz in (13, 17, 21):
        data += synth.during(f"{hz}Hz") * flicker_response(synth.times, hz)
    return synth.recording(data, OCCIPITAL)


def simulate_p300(seed: int) -> Recording:
    """The person copies a word on a matrix whose rows and columns flash."""
    letter_s, rng = 2 * _PAUSE_S + _ROUNDS * len(_GROUPS) * _FLASH_S, np.random.default_rng(seed)
    synth = Synthesiser([(f"{SELECT} {letter}", letter_s) for letter in WORD], RATE_HZ, seed)
    data, events = background(synth, MIDLINE), []
    ages = synth.times[: round(RESPONSE_S * RATE_HZ)]
    for letter, selection in zip(WORD, synth.events, strict=True):
        events.append(Event(selection.onset, 0.0, selection.label))
        order = itertools.chain(*(rng.permutation(_GROUPS) for _ in range(_ROUNDS)))
        for k, group in enumerate(order):
            onset = selection.onset + _PAUSE_S + k * _FLASH_S
            events.append(Event(onset, 0.0, " ".join([FLASH_CLASSES[letter in group], *group])))
            data[round(onset * RATE_HZ) :][: len(ages)] += flash_response(ages, letter in group)
    synth.events = events
    return synth.recording(data, MIDLINE)

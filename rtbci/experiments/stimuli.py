"""Flicker and flashes, frame by frame, as plain logic: it has no clock or screen."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from rtbci.core.errors import RtbciError
from rtbci.core.flashes import FLASH, NONTARGET, TARGET
from rtbci.core.frequencies import frequency_of
from rtbci.experiments.protocol import Paradigm, Protocol, Speller

WARNING = (
    "This protocol shows flickering or flashing light, which can provoke a seizure, even in "
    "someone who has never had one. Don't run it if the participant or a close relative has had a "
    "seizure, or reacts to flicker. Stay with them. Escape stops it at once."
)

# Nearer to half of the frame rate, a sampled wave beats with its mirror image.
_FEWEST_FRAMES_A_CYCLE = 2.5


class Frame(NamedTuple):
    """``lights`` has luminances from 0 to 1, as has ``patch``, which is the photodiode's."""

    lights: Mapping[str, float]
    patch: float
    marker: str = ""


class FrameCounter:
    """Counts the screen's frames from the times of the buffer swaps.

    Without ``is_locked``, no screen paces the swaps, and the frames are steps of the clock.

    Attributes:
        upcoming: The number of the screen's next frame, from 0.
    """

    def __init__(self, rate_hz: float, *, is_locked: bool) -> None:
        self.rate_hz, self.is_locked = rate_hz, is_locked
        self.upcoming = self.n_shown = 0
        self._last_s = math.nan

    @property
    def n_dropped(self) -> int:
        return self.upcoming - self.n_shown

    def note_swap(self, at_s: float) -> None:
        passed = (at_s - self._last_s) * self.rate_hz if self.n_shown else 1.0
        steps = max(1, round(passed) if self.is_locked else math.floor(passed))
        is_anchor = self.is_locked or not self.n_shown
        self._last_s = at_s if is_anchor else self._last_s + steps / self.rate_hz
        self.upcoming, self.n_shown = self.upcoming + steps, self.n_shown + 1

    def wait_s(self, now_s: float) -> float:
        """How long to wait before drawing the next frame. A locked swap waits by itself."""
        return 0.0 if self.is_locked else max(0.0, self._last_s + 1 / self.rate_hz - now_s)


# It gives the next frame, or None once it is over.
Stimulus = Callable[[FrameCounter], Frame | None]


def check_screen(protocol: Protocol, rate_hz: float) -> None:
    """Refuse what a screen with this frame rate can't show."""
    screen, highest_hz = f"A screen at {rate_hz:.4g} Hz", rate_hz / _FEWEST_FRAMES_A_CYCLE
    if protocol.paradigm is Paradigm.SSVEP:
        for label, hz in targets_of(protocol).items():
            if hz > 1.002 * highest_hz:  # 59.94 Hz counts as 60
                raise RtbciError(
                    f"{screen} can't show {label}, so choose frequencies up to {highest_hz:.3g} Hz."
                )
    elif protocol.paradigm is Paradigm.P300:
        shortest_s = min(protocol.speller.flash_s, protocol.speller.gap_s)
        if shortest_s * rate_hz < 0.95:
            raise RtbciError(
                f"{screen} can't show a flash or a gap of {shortest_s:g} s, since its frame lasts "
                f"{1 / rate_hz:.3f} s."
            )


def targets_of(protocol: Protocol) -> dict[str, float]:
    return {label: hz for label in protocol.labels if (hz := frequency_of(label))}


def flicker(targets: Mapping[str, float], cued: str, seconds: float) -> Stimulus:
    """Sample a cosine for each target. A dropped frame leaves the phase true."""

    def frame(counter: FrameCounter) -> Frame | None:
        if counter.upcoming >= round(seconds * counter.rate_hz):
            return None
        turns = 2 * math.pi * counter.upcoming / counter.rate_hz
        lights = {label: 0.5 + 0.5 * math.cos(hz * turns) for label, hz in targets.items()}
        return Frame(lights, lights.get(cued, 1.0))

    return frame


def flash_order(speller: Speller, draw: Callable[[], float]) -> list[str]:
    """Return the symbols of each flash. A round has every row and column, none twice running."""
    groups = [*speller.rows, *map("".join, zip(*speller.rows, strict=True))]
    order: list[str] = []
    while len(order) < speller.rounds * len(groups):
        shuffled = sorted(groups, key=lambda _: draw())
        if shuffled[:1] != order[-1:]:
            order += shuffled
    return order


def flashes(speller: Speller, order: Sequence[str], cued: str) -> Stimulus:
    """Each flash follows a gap. A dropped frame lengthens either, and never skips one."""

    def frame(counter: FrameCounter) -> Frame | None:
        n_dark, n_lit = (round(s * counter.rate_hz) for s in (speller.gap_s, speller.flash_s))
        number, place = divmod(counter.n_shown, n_dark + n_lit)
        if number >= len(order):
            return None
        if place < n_dark:
            return Frame({}, 0.0)
        lit = order[number]
        word = FLASH if not cued else TARGET if cued in lit else NONTARGET
        marker = " ".join([word, *lit]) if place == n_dark else ""
        return Frame(dict.fromkeys(lit, 1.0), 1.0, marker)

    return frame

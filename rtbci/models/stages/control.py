"""Keeping the label at rest until the evidence for a command is enough to act on."""

import math
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from rtbci.core.errors import RtbciError, listing
from rtbci.core.settings import Positive, Seconds
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.classifiers.base import Weights, take
from rtbci.models.decoding.window import Window
from rtbci.models.stages.base import Examples, Stage, Step

REST = "rest"
UNREACHABLE = 1.5  # no rise is above it

# A wrong guess at the hand still speaks against rest, so the other commands count a little.
_LEADER_SHARE = 0.75
# A command starts with a change. So part of the evidence's recent mean is taken off it.
_RECENT_S, _RECENT_SHARE = 3.0, 0.5
_RESTING_LEAD = 0.05
_SHORTEST_S = 1.0  # of a command's label, so that a device with a dwell time gets it


class Evidence(NamedTuple):
    """What the latest windows say together.

    Attributes:
        leader: The most probable class other than rest.
        probability: The leader's, accumulated.
        lead: How far the commands are ahead of rest, from −1 to 1.
        rise: The lead, less a part of its recent mean. This is what has a threshold. It is 0 while
            rest is the most probable class.
    """

    leader: int
    probability: float
    lead: float
    rise: float


class Accumulator:
    """A leaky mean of the probabilities. It starts from rest, and again after an unknown window."""

    def __init__(self, classes: Sequence[str], accumulate_s: float, hop_s: float) -> None:
        self._rest = classes.index(REST)
        self._commands = [k for k in range(len(classes)) if k != self._rest]
        self._step, self._recent_step = (
            -math.expm1(-hop_s / seconds) for seconds in (accumulate_s, _RECENT_S)
        )
        self._means = self._at_rest = [float(name == REST) for name in classes]
        self._recent = 0.0

    def add(self, probabilities: Sequence[float] | None) -> Evidence | None:
        if probabilities is None:
            self._means, self._recent = self._at_rest, 0.0
            return None
        pairs, step = zip(self._means, probabilities, strict=True), self._step
        self._means = means = [old + step * (new - old) for old, new in pairs]
        leader = max(self._commands, key=means.__getitem__)
        best, rest = means[leader], means[self._rest]
        lead = _LEADER_SHARE * best + (1 - _LEADER_SHARE) * (1 - best - rest) - rest
        self._recent += self._recent_step * (lead - self._recent)
        rise = max(0.0, lead - _RECENT_SHARE * self._recent) if best > rest else 0.0
        return Evidence(leader, best, lead, rise)


class Trigger:
    """Gives one command for each effort, and counts time in hops.

    The rhythms take a second or more to return after an effort. A label that lasted as long as the
    evidence would therefore command again when the person is already at rest.
    """

    def __init__(self, stage: "ControlStage", threshold: float, hop_s: float) -> None:
        self._threshold = threshold
        self._shortest, self._longest, self._interval = (
            math.ceil(seconds / hop_s - 1e-9)
            for seconds in (_SHORTEST_S, stage.command_s, stage.command_interval_s)
        )
        self._age, self._latest = self._interval, -1
        self._is_on, self._is_ready = False, True

    def update(self, evidence: Evidence | None) -> int | None:
        """Take the next window's evidence, None if unknown, and return the command that is on."""
        self._age += 1
        if evidence is None:
            self._is_on = False
        elif self._is_on:
            goes_on = evidence.leader == self._latest and evidence.lead > 0
            self._is_on = self._age < self._longest and (goes_on or self._age < self._shortest)
        elif not self._is_ready:
            has_switched = evidence.leader != self._latest and evidence.probability > 0.5
            has_ended = has_switched or evidence.lead < _RESTING_LEAD
            self._is_ready = has_ended and self._age >= self._interval
        elif evidence.rise > self._threshold:
            self._age, self._latest = 0, evidence.leader
            self._is_on, self._is_ready = True, False
        return self._latest if self._is_on else None

    def level(self, evidence: Evidence | None) -> float:
        """Return how near a command is: 1 while it is on, and 0 while none can start."""
        if self._is_on:
            return 1.0
        if not (evidence and evidence.rise and self._is_ready):
            return 0.0
        return evidence.rise / max(evidence.rise, self._threshold)


class ControlStage(Stage, frozen=True, kw_only=True):
    idle_label: ClassVar[str | None] = REST

    false_commands_per_minute: Positive | None = None
    accumulate_s: Positive = 0.75
    command_s: Positive = 2.0
    command_interval_s: Seconds = 4.0

    @classmethod
    def idle_label_in(cls, recipe: BaseRecipe) -> str | None:
        """Return the class that is never a command, if the recipe has one."""
        return REST if cls.of(recipe) else None

    @staticmethod
    def threshold_weights(threshold: float) -> Weights:
        return {"command_threshold": np.array([threshold], np.float64)}

    def check(self, recipe: BaseRecipe) -> None:
        if self.false_commands_per_minute and recipe.classes and REST not in recipe.classes:
            raise RtbciError(
                f"false_commands_per_minute needs a class {REST!r}, and the classes are: "
                f"{listing(recipe.classes)}. Record the person at rest too, or name those events "
                "with --relabel. For cued trials without rest, there is the recipe grasp."
            )

    def after_voting(self, recipe: BaseRecipe, weights: Weights, hop_s: float) -> Step:
        threshold = float(take(weights, "command_threshold", 1)[0])
        if not 0 <= threshold <= UNREACHABLE:
            raise RtbciError("The weights command_threshold are out of range.")
        accumulator = Accumulator(recipe.classes, self.accumulate_s, hop_s)
        trigger, rest = Trigger(self, threshold, hop_s), recipe.classes.index(REST)

        def step(window: Window) -> None:
            evidence = accumulator.add(window.probabilities)
            command = trigger.update(evidence)
            window.fields["level"] = trigger.level(evidence)
            if evidence:
                window.winner = rest if command is None else command

        return step

    def fit(self, recipe: BaseRecipe, examples: Examples) -> Weights:
        """Never command. The threshold takes held-out decisions, which training then makes."""
        return self.threshold_weights(UNREACHABLE)

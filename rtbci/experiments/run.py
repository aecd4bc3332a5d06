"""One run of trials, as plain logic: it is told the time, and has no clock or screen."""

import itertools
import math
import random
import statistics
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from rtbci.core.decision import UNKNOWN, Decision
from rtbci.experiments.protocol import CALIBRATION, CUE, RATING, SHAM, Protocol
from rtbci.experiments.schedule import Step, make_schedule
from rtbci.experiments.stimuli import Stimulus
from rtbci.models.decoding.decoder import _UNSURE as UNSURE
from rtbci.models.stages.control import REST

_LATE_S = 0.4  # for a cue's last decision to arrive
_MOST_FREE_TRIALS = 500


class Reward(NamedTuple):
    """What neurofeedback shows. The level is from 0 to 1, with the threshold at 0.5."""

    level: float
    is_rewarded: bool


@dataclass
class Trial:
    """``onset_s`` counts from the recording's start. ``shown`` is what the feedback ended on."""

    run: int
    kind: str
    number: int
    cue: str
    onset_s: float
    duration_s: float = math.nan
    decided: str = ""
    probability: float = math.nan
    shown: str = ""
    rating: int | None = None

    @property
    def is_scored(self) -> bool:
        return bool(self.cue and self.decided)

    @property
    def is_hit(self) -> bool:
        return self.is_scored and self.decided == self.cue


@dataclass
class OpenTrial:
    """One that isn't scored yet. ``clear_s`` is when the last trial's flicker ended."""

    trial: Trial
    began: float
    ended: float = math.inf
    clear_s: float = -math.inf
    decisions: list[tuple[float, Decision]] = field(default_factory=list)


def _first_command(trial: OpenTrial) -> list[Decision]:
    """A command that was already on when the cue appeared is no answer to it."""
    during = [decision for end, decision in trial.decisions if trial.began < end <= trial.ended]
    return [
        decision
        for before, decision in itertools.pairwise(during)
        if decision.label not in (REST, UNKNOWN, before.label)
    ][:1]


class Run:
    """Show `step`, call `shown`, and when `due_in` has run out, call `advance`.

    Attributes:
        trials: Those whose cue has ended, and has been scored.
        n_before: How many trials an earlier run had done, which this one carries on.
    """

    def __init__(
        self,
        protocol: Protocol,
        kind: str,
        number: int,
        seed: int,
        origin_s: float,
        window_s: float = 0.0,
    ) -> None:
        self.kind, self.number, self.n_before = kind, number, 0
        self.trials: list[Trial] = []
        self._protocol, self._origin_s, self._window_s = protocol, origin_s, window_s
        self._steps, self._index = make_schedule(protocol, kind, seed, number), 0
        self.n_trials = self._steps[-1].trial
        self._seed, self._ends_s = seed, math.inf
        self.to_spell = protocol.block_of(kind).text
        self._open: list[OpenTrial] = []
        self._ratings: dict[int, int] = {}
        self._latest: Decision | None = None
        self._draw = random.Random(f"sham {seed} {number}").random

    @property
    def step(self) -> Step | None:
        """None once the last has ended."""
        return self._steps[self._index] if self._index < len(self._steps) else None

    @property
    def marker(self) -> str:
        return self._steps[self._index].marker

    @property
    def is_step_done(self) -> bool:
        """Whether the step has served its purpose before its time."""
        return False

    @property
    def is_over(self) -> bool:
        return self.step is None and not self._open

    @property
    def seconds_left(self) -> float:
        return sum(step.seconds for step in self._steps[self._index :])

    def shown(self, at_s: float) -> None:
        """The present step has just appeared; or, after the last, the screen has been cleared."""
        for each in self._open:
            each.ended = min(each.ended, at_s)
        step, self._ends_s = self.step, at_s + self.step.seconds if self.step else math.inf
        if step and step.phase == CUE:
            trial = Trial(self.number, self.kind, step.trial, step.label, at_s - self._origin_s)
            trial.shown = self._sham_outcome(step.label) if self.kind == SHAM else ""
            self._open.append(OpenTrial(trial, at_s))
            self._latest, self._phase = None, 2 * math.pi * self._draw()

    def due_in(self, now_s: float) -> float:
        return self._ends_s - now_s

    def advance(self) -> None:
        self._index += 1

    def carry_on(self, number: int, trial: int) -> None:
        """Become this run, and begin at this trial, since an unfinished run had those before."""
        self.number, self.n_before = number, trial - 1
        self._index = sum(step.trial < trial for step in self._steps)

    def drop_cues(self) -> None:
        """Let the participant choose freely, for as long as they like."""
        first = [step for step in self._steps if step.trial == 1]
        numbers, self.to_spell = range(1, _MOST_FREE_TRIALS + 1), ""
        self._steps = [replace(step, trial=k, label="") for k in numbers for step in first]
        self.n_trials = _MOST_FREE_TRIALS

    def stimulus(self) -> Stimulus | None:
        """Return the present step's frames, if it has more than one."""
        return None

    def reward(self, now_s: float) -> Reward | None:
        return None

    def pause(self) -> None:
        """Drop a cue that is on, and go back to its trial's start. One that has ended counts."""
        self._open = [each for each in self._open if each.ended < math.inf]
        done = {trial.number for trial in (*self.trials, *(each.trial for each in self._open))}
        if (step := self.step) and step.trial not in done:
            self._index = sum(each.trial < step.trial for each in self._steps)

    def rate(self, rating: int) -> bool:
        """Take the participant's rating, if one is being asked for."""
        if (step := self.step) is None or step.phase != RATING:
            return False
        self._ratings[step.trial] = rating
        for trial in self.trials:
            trial.rating = self._ratings.get(trial.number)
        return True

    def add_decision(self, window_end_s: float, decision: Decision) -> None:
        self._latest = decision
        for each in self._open:
            each.decisions.append((window_end_s, decision))

    def score_ended(self, now_s: float) -> list[Trial]:
        """Score the trials whose decisions have all had time to arrive, and return them."""
        done = []
        while self._open and self._is_ripe(self._open[0], now_s):
            done.append(self._score(self._open.pop(0)))
        self.trials += done
        return done

    def feedback(self, now_s: float) -> Mapping[str, float]:
        """Return the probabilities to show; none outside a feedback cue, or on an unfit signal."""
        step, latest = self.step, self._latest
        if not (step and step.phase == CUE and self._open and latest) or self.kind == CALIBRATION:
            return {}
        if self.kind != SHAM:
            return {} if latest.label == UNKNOWN else latest.probabilities
        # A bar that went on with a loose electrode would give sham away.
        if latest.label == UNKNOWN and latest.reason != UNSURE:
            return {}
        current, labels = self._open[-1], self._protocol.labels
        elapsed = now_s - current.began
        rise = min(1.0, elapsed / step.seconds)
        weights = [
            math.exp(
                1.6 * rise * (label == current.trial.shown)
                + 0.6 * math.sin((1.1 + 0.7 * k) * elapsed + (k + 1) * self._phase)
            )
            for k, label in enumerate(labels)
        ]
        return {label: each / sum(weights) for label, each in zip(labels, weights, strict=True)}

    def _sham_outcome(self, cue: str) -> str:
        others = [label for label in self._protocol.labels if label != cue]
        is_hit = self._draw() < self._protocol.sham_hit_rate
        return cue if is_hit else others[int(len(others) * self._draw())]

    def _is_ripe(self, each: OpenTrial, now_s: float) -> bool:
        return now_s > each.ended + _LATE_S

    def _timed(self, each: OpenTrial) -> Trial:
        trial = each.trial
        trial.duration_s, trial.rating = each.ended - each.began, self._ratings.get(trial.number)
        return trial

    def _score(self, each: OpenTrial) -> Trial:
        """Only windows wholly within the cue count, or else a command. None at all is a miss."""
        trial = self._timed(each)
        if self.kind == CALIBRATION:
            return trial
        earliest = each.began + self._protocol.settle_s + self._window_s
        inside = [decision for end, decision in each.decisions if earliest <= end <= each.ended]
        counted = inside[-1:] if self._protocol.score == "last" else inside
        if self._protocol.score == "first":
            counted = _first_command(each) or inside
        trial.decided = statistics.mode(d.label for d in reversed(counted)) if counted else UNKNOWN
        if values := [d.probabilities[trial.cue] for d in counted if d.label != UNKNOWN]:
            trial.probability = statistics.fmean(values)
        trial.shown = trial.shown or trial.decided
        return trial

"""Neurofeedback: a band's power against the person's baseline, and when that earns a reward."""

import logging
import math
from typing import Annotated, ClassVar, Literal

import msgspec
import numpy as np

from rtbci.core.decision import Feedback
from rtbci.core.errors import RtbciError, about
from rtbci.core.settings import Positive, Seconds
from rtbci.features.instant_power import InstantPower
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.classifiers.base import Weights
from rtbci.models.classifiers.unweighted import Unweighted
from rtbci.models.decoding.window import Window
from rtbci.models.reward_threshold import RewardThreshold
from rtbci.models.stages.base import AnyRecipe, Rest, Setup, Stage, Step
from rtbci.models.stages.baseline import BASELINE

logger = logging.getLogger(__name__)

IDLE, REWARD = CLASSES = "idle", "reward"

_SHORTEST_RECORDING = 0.75  # of the windows that a baseline should have
_FEWEST_WINDOWS = 10
_SHARE_S = 10.0  # the time constant of the share of rewards that is reported
_FAINTEST = 1e-12  # µV², so that every power has a log

_Band = tuple[Positive, Positive]
_Rate = Annotated[float, msgspec.Meta(ge=0.01, le=0.9)]


class FeedbackStage(Stage, frozen=True, kw_only=True):
    """It gives the recipe its classes and its feature. docs/neurofeedback.md describes the keys."""

    takes_rest: ClassVar[bool] = True
    idle_label: ClassVar[str | None] = IDLE
    untrained_limits: ClassVar[tuple[str, ...]] = (
        "It measures a band's power, whatever its source. Eyes and muscles can raise that too.",
    )

    reward_band_hz: _Band | None = None
    ratio_band_hz: _Band | None = None
    inhibit_bands_hz: Annotated[tuple[_Band, ...], msgspec.Meta(max_length=16)] = ()
    reward_direction: Literal["up", "down"] = "up"
    reward_rate: _Rate = 0.6
    inhibit_rate: _Rate = 0.05
    reference_s: Annotated[float, msgspec.Meta(ge=1, le=3600)] = 30.0
    threshold_s: Annotated[float, msgspec.Meta(ge=0, le=3600)] = 30.0
    delay_s: Seconds = 0.16

    def completed(self, recipe: AnyRecipe) -> AnyRecipe:
        bands = filter(None, (self.reward_band_hz, self.ratio_band_hz, *self.inhibit_bands_hz))
        feature = InstantPower(bands_hz=tuple(bands), delay_s=self.delay_s)
        own = {"classes": CLASSES, "features": (feature,), "classifier": Unweighted()}
        if given := [key for key in own if getattr(recipe, key) not in (None, (), own[key])]:
            raise RtbciError(f"reward_band_hz sets the recipe's {given[0]}, so leave that out.")
        return msgspec.structs.replace(recipe, **own)

    def check(self, recipe: BaseRecipe) -> None:
        if not self.reward_band_hz:
            return
        if recipe.pool or recipe.selection or recipe.vote_s or recipe.min_confidence:
            raise RtbciError(
                "Neurofeedback has no classifier, so it takes no pool, selection, vote or least "
                "confidence. smooth_s steadies its value."
            )
        if 0 < self.threshold_s < 1:
            raise RtbciError("threshold_s must be 1 s or more, or 0 for a threshold that stays.")

    def report(self, setup: Setup, weights: Weights) -> Step:
        hop_s = setup.layout.hop_s
        baseline_hop_s = setup.recipe.layout.hop_s if setup.rest else hop_s
        rewards = _Rewards(self, setup, baseline_hop_s)
        if setup.rest:
            rewards.take_recording(setup.rest)
        return rewards.step


class _Powers:
    """Each band's mean over the channels, and with ``smooth_s`` over time."""

    def __init__(self, setup: Setup, hop_s: float) -> None:
        smooth_s, self._n_channels = setup.recipe.smooth_s, setup.layout.n_channels
        self._decay = math.exp(-hop_s / smooth_s) if smooth_s else 0.0
        self._means: list[float] = []
        self._weight = 0.0

    def of(self, window: Window) -> list[float] | None:
        values = [math.nan] if window.reason else window.features.tolist()
        if not math.isfinite(sum(values)):
            self._weight = 0.0
            return None
        n_bands = len(values) // self._n_channels
        powers = [sum(values[b::n_bands]) / self._n_channels + _FAINTEST for b in range(n_bands)]
        self._weight = weight = self._decay * self._weight + 1
        if weight > 1:
            pairs = zip(self._means, powers, strict=True)
            powers = [old + (new - old) / weight for old, new in pairs]
        self._means = powers
        return powers


class _Rewards:
    """One source's baseline and threshold. A score is the value, signed so that more is better."""

    def __init__(self, stage: FeedbackStage, setup: Setup, baseline_hop_s: float) -> None:
        hop_s = setup.layout.hop_s
        self._stage, self._setup, self._powers = stage, setup, _Powers(setup, hop_s)
        self._sign = 1.0 if stage.reward_direction == "up" else -1.0
        self._first_inhibit = 2 if stage.ratio_band_hz else 1
        self._wanted = max(_FEWEST_WINDOWS, round(stage.reference_s / baseline_hop_s))
        self._resting: list[list[float]] = []
        self._threshold: RewardThreshold | None = None
        self._share, self._share_step = stage.reward_rate, -math.expm1(-hop_s / _SHARE_S)

    def take_recording(self, rest: Rest) -> None:
        powers = _Powers(self._setup, self._setup.recipe.layout.hop_s)
        with about(rest.name):
            for window in rest.windows:
                if found := powers.of(window):
                    self._resting.append(found)
                if len(self._resting) == self._wanted:
                    break
            wanted = f"{self._stage.reference_s:g} s of usable signal"
            if len(self._resting) < _SHORTEST_RECORDING * self._wanted:
                raise RtbciError(f"The baseline needs {wanted}.")
        if len(self._resting) < self._wanted:
            logger.warning("%s has a little less than the baseline's %s.", rest.name, wanted)
        self._end_baseline()

    def step(self, window: Window) -> None:
        powers, threshold = self._powers.of(window), self._threshold
        if powers and threshold:
            self._decide(window, powers, threshold)
            return
        if powers:
            window.reason = BASELINE
            self._resting.append(powers)
            if len(self._resting) == self._wanted:
                self._end_baseline()
        done = 1.0 if self._threshold else len(self._resting) / self._wanted
        power = self._power(powers) if powers else math.nan
        window.probabilities = window.winner = None
        window.fields.update(level=0.0, feedback=Feedback(power=power, baseline_done=done))

    def _power(self, powers: list[float]) -> float:
        return powers[0] / powers[1] if self._stage.ratio_band_hz else powers[0]

    def _score(self, powers: list[float]) -> float:
        return self._sign * 10 * math.log10(self._power(powers) / self._reference)

    def _is_inhibited(self, powers: list[float]) -> bool:
        return any(map(float.__gt__, powers[self._first_inhibit :], self._limits))

    def _end_baseline(self) -> None:
        stage, resting = self._stage, self._resting
        self._reference = float(np.median([self._power(each) for each in resting]))
        inhibits = np.array(resting)[:, self._first_inhibit :]
        self._limits = np.quantile(inhibits, 1 - stage.inhibit_rate, axis=0).tolist()
        scores = [self._score(each) for each in resting]
        self._span_db = max(1.0, 2 * float(np.ptp(np.quantile(scores, [0.25, 0.75]))))
        n_kept = max(_FEWEST_WINDOWS, round(stage.threshold_s / self._setup.layout.hop_s))
        self._threshold = RewardThreshold(
            stage.reward_rate, n_kept if stage.threshold_s else len(scores)
        )
        for score, powers in zip(scores, resting, strict=True):
            self._threshold.add(None if self._is_inhibited(powers) else score)
        self._resting = []

    def _decide(self, window: Window, powers: list[float], threshold: RewardThreshold) -> None:
        score, least, is_inhibited = (
            self._score(powers),
            threshold.value,
            self._is_inhibited(powers),
        )
        is_rewarded = score > least and not is_inhibited
        if self._stage.threshold_s:
            threshold.add(None if is_inhibited else score)
        self._share += self._share_step * (is_rewarded - self._share)
        level = min(max(0.5 + (score - least) / self._span_db, 0.0), 1.0 if is_rewarded else 0.5)
        window.winner = int(is_rewarded)
        window.probabilities = [0.0, 1.0] if is_rewarded else [1.0, 0.0]
        value_db, threshold_db = self._sign * score, self._sign * least
        window.fields["level"] = level
        window.fields["feedback"] = Feedback(
            value_db, threshold_db, self._power(powers), is_inhibited, self._share, 1.0
        )

"""Turning one class's probability into alarms with an onset and an end."""

import math

from rtbci.core.errors import RtbciError
from rtbci.core.settings import Seconds, Settings, Share
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.classifiers.base import Weights
from rtbci.models.decoding.window import Window
from rtbci.models.stages.base import Stage, Step


class AlarmRule(Settings, frozen=True, kw_only=True):
    """When an alarm is on.

    Attributes:
        label: The class to watch.
        on, onset_s: It starts once the probability has been at least ``on`` for ``onset_s``.
        off, end_s: It ends once the probability has been below ``off`` for ``end_s``.
        refractory_s: After its end, no alarm starts for this long.
        settle_s: Nor does one after the start or an unknown window, where smoothing begins afresh.
    """

    label: str
    on: Share = 0.7
    onset_s: Seconds = 4.0
    off: Share = 0.4
    end_s: Seconds = 5.0
    refractory_s: Seconds = 30.0
    settle_s: Seconds = 0.0


class Alarm:
    """Counts time in hops, so it needs no clock. Unknown windows neither start nor end an alarm."""

    def __init__(self, rule: AlarmRule, hop_s: float) -> None:
        self._rule = rule
        self._to_start, self._to_end, self._to_rest, self._to_settle = (
            math.ceil(seconds / hop_s - 1e-9)
            for seconds in (rule.onset_s, rule.end_s, rule.refractory_s, rule.settle_s)
        )
        self._streak, self._resting = 0, self._to_settle
        self._is_on = False

    def update(self, probability: float) -> bool:
        """Take the next window's probability, NaN if unknown, and tell whether the alarm is on."""
        self._resting = max(0, self._resting - 1)
        if math.isnan(probability) and not self._is_on:
            self._resting = max(self._resting, self._to_settle)
        # NaN fails both comparisons.
        pushes = probability < self._rule.off if self._is_on else probability >= self._rule.on
        self._streak = self._streak + 1 if pushes else 0
        needed = self._to_end if self._is_on else self._to_start
        if pushes and self._streak >= needed and not self._resting:
            self._is_on, self._streak = not self._is_on, 0
            self._resting = 0 if self._is_on else self._to_rest
        return self._is_on


class AlarmStage(Stage, frozen=True, kw_only=True):
    alarm: AlarmRule | None = None

    @classmethod
    def label_in(cls, recipe: BaseRecipe) -> str | None:
        """Return the class that the recipe raises alarms for, if any."""
        rule = cls.settings_in(recipe).alarm
        return rule.label if rule else None

    def check(self, recipe: BaseRecipe) -> None:
        if self.alarm:
            if self.alarm.off > self.alarm.on:
                raise RtbciError("The alarm's `off` must not be above its `on`.")
            recipe.require_class("alarm.label", self.alarm.label)

    def after_voting(self, recipe: BaseRecipe, weights: Weights, hop_s: float) -> Step:
        assert self.alarm
        alarm, watched = Alarm(self.alarm, hop_s), recipe.classes.index(self.alarm.label)

        def step(window: Window) -> None:
            # Its thresholds were chosen for the classifier, whatever people later calibrate it.
            values = window.probabilities and (window.uncalibrated or window.probabilities)
            window.fields["alarm"] = alarm.update(values[watched] if values else math.nan)

        return step

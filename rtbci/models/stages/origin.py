"""Saying unknown when no body, or the wrong organ, is attached."""

from typing import ClassVar, Literal, Self

from rtbci.core.errors import RtbciError
from rtbci.dsp.origin import LOWEST_RATES_HZ, NO_MUAPS, Organ, Origin, OriginCheck
from rtbci.dsp.traits import MOST_SECONDS
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.classifiers.base import Weights
from rtbci.models.decoding.precompile import warm_origin_check
from rtbci.models.decoding.window import Window
from rtbci.models.stages.base import Setup, Stage, Step
from rtbci.models.stages.muaps import MuapStage


class OriginStage(Stage, frozen=True, kw_only=True):
    """Training fills in an empty ``organ``, so only older models are left with one.

    Attributes:
        organ: What the signal must come from, or "any" for no check.
        allow: The origins to decide on all the same.
    """

    is_check: ClassVar[bool] = True
    raw_history_s: ClassVar[float] = MOST_SECONDS

    organ: Literal["", "any", Organ] = ""
    allow: tuple[Origin, ...] = ()

    @classmethod
    def of(cls, recipe: BaseRecipe) -> Self | None:
        stage = cls.settings_in(recipe)
        return stage if stage.organ not in ("", "any") else None

    def check(self, recipe: BaseRecipe) -> None:
        if self.organ == "needle" and not MuapStage.of(recipe):
            raise RtbciError('organ = "needle" needs a [muaps] table.')

    @property
    def checked_organ(self) -> Organ | None:
        return None if self.organ == "" or self.organ == "any" else self.organ

    def origin_check(
        self, n_electrodes: int, rate_hz: float, window_s: float
    ) -> OriginCheck | None:
        """Return the check for a source, unless that is too slow for the rules."""
        if not (organ := self.checked_organ) or rate_hz < LOWEST_RATES_HZ[organ]:
            return None
        return OriginCheck(organ, n_electrodes, rate_hz, window_s, self.allow)

    def before_features(self, setup: Setup) -> Step | None:
        intake, quality = setup.intake, setup.quality
        check = self.origin_check(len(intake.raw), setup.source_hz, setup.recipe.window_s)
        if check is None:
            return None
        quality.origin, length, size = check, check.length, intake.raw.shape[1] // 2
        heading = "not EEG" if self.organ == "eeg" else "not EMG"
        judged, restarted_at, reason, doubts = 0, 0, "", ""

        def judge_seconds() -> None:
            nonlocal judged, restarted_at, reason, doubts
            if restarted_at != intake.restarted_at or judged < intake.count - size:
                check.restart()
                restarted_at = intake.restarted_at
                judged = max(restarted_at, intake.count - size)
            while judged + length <= intake.count:
                check.take(intake.raw, judged % size)
                judged += length
            verdict = check.verdict
            reason = verdict if verdict in ("", NO_MUAPS) else f"{heading}: {verdict}"
            doubts = check.doubt
            if check.n_humming:
                doubts = "; ".join(filter(None, (quality.hum_reason(), doubts)))

        def step(window: Window) -> None:
            if judged + length <= intake.count or restarted_at != intake.restarted_at:
                judge_seconds()
            if reason:
                window.reason = window.reason or reason
            elif doubts:
                window.degrade(doubts)

        return step

    def warm_up(self, setup: Setup, weights: Weights, window: Window) -> None:
        if self.checked_organ:
            warm_origin_check(self.checked_organ)

"""Saying unknown when no body, or the wrong organ, is attached."""

from typing import ClassVar, Literal, Self

from rtbci.core.errors import RtbciError
from rtbci.dsp.intake import Stretch
from rtbci.dsp.origin import LOWEST_RATES_HZ, NO_MUAPS, Organ, Origin, OriginCheck
from rtbci.dsp.traits import MOST_SECONDS
from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.classifiers.base import Weights
from rtbci.models.decoding.precompile import warm_origin_check
from rtbci.models.decoding.window import Window
from rtbci.models.stages.base import BatchStep, Setup, Stage, Step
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
        check = self.origin_check(len(setup.intake.raw), setup.source_hz, setup.recipe.window_s)
        if check is None:
            return None
        setup.quality.origin = check
        return _OriginStep(check, setup, "not EEG" if self.organ == "eeg" else "not EMG")

    def warm_up(self, setup: Setup, weights: Weights, window: Window) -> None:
        if self.checked_organ:
            warm_origin_check(self.checked_organ)


class _OriginStep(BatchStep):
    """Judges each whole second up to a window's end, and gives the window the latest verdict."""

    def __init__(self, check: OriginCheck, setup: Setup, heading: str) -> None:
        self._check, self._intake, self._quality = check, setup.intake, setup.quality
        self._heading, self._size = heading, setup.intake.raw.shape[1] // 2
        self._judged = self._measured = self._restarted_at = 0  # in source samples
        self._reason = self._doubts = ""

    def __call__(self, window: Window) -> None:
        is_due = self._judged + self._check.length <= window.count
        if is_due or self._restarted_at != self._intake.restarted_at:
            self._judge_seconds(window.count)
        if self._reason:
            window.reason = window.reason or self._reason
        elif self._doubts:
            window.degrade(self._doubts)

    def look_ahead(self, stretch: Stretch, count: int) -> None:
        first, length = max(self._judged, self._measured), self._check.length
        n_seconds = (count - first) // length
        self._check.measure_ahead(stretch.raw, first - stretch.raw_first, n_seconds)
        self._measured = first + n_seconds * length

    def _judge_seconds(self, count: int) -> None:
        check, intake, size = self._check, self._intake, self._size
        if self._restarted_at != intake.restarted_at or self._judged < count - size:
            check.restart()
            self._restarted_at = intake.restarted_at
            self._judged = max(intake.restarted_at, count - size)
        while self._judged + check.length <= count:
            check.take(intake.raw, self._judged % size)
            self._judged += check.length
        verdict = check.verdict
        self._reason = verdict if verdict in ("", NO_MUAPS) else f"{self._heading}: {verdict}"
        self._doubts = check.doubt
        if check.n_humming:
            self._doubts = "; ".join(filter(None, (self._quality.hum_reason(), check.doubt)))

"""All that belongs to one file under review. Another file gets another `Review`."""

import enum
import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from rtbci.core.errors import RtbciError
from rtbci.formats.readers.xdf import is_xdf
from rtbci.models.catalogue import model_title
from rtbci.models.recipe import parse_recipe
from rtbci.models.stages.alarm import AlarmStage
from rtbci.review import tasks
from rtbci.review.annotations import Annotations
from rtbci.review.decisions import DecisionTable
from rtbci.review.file import ReviewFile
from rtbci.review.finding import Finding
from rtbci.review.listing import alarm_findings, annotation_findings, compare, in_order
from rtbci.review.run import Run, RunState
from rtbci.review.worker import Ended, Worker

if TYPE_CHECKING:
    from rtbci.review.survey import Survey


class Change(enum.Flag):
    """What `Review.poll` found to be new."""

    NOTHING = 0
    MODELS = enum.auto()  # which runs there are, their states, or which models fit
    DECISIONS = enum.auto()
    SURVEY = enum.auto()
    FINDINGS = enum.auto()


class Review:
    """It never waits. Call `poll` often, which takes in what the background has done.

    Attributes:
        chosen: The model's run, and that of the model that it is compared with.
        recorded: The runs that the file holds.
        misfits: By model, why it doesn't suit the file. It is empty for one that does.
        agreement: The share of the time at which the first two runs say the same.
        problems: Sentences that the user has yet to be shown.
    """

    def __init__(self, file: ReviewFile) -> None:
        self.file, self.annotations = file, Annotations(file)
        self.chosen: list[Run | None] = [None, None]
        self.recorded: list[Run] = []
        self.survey: Survey | None = None
        self.misfits: dict[str, str] = {}
        self.findings: list[Finding] = []
        self.agreement: float | None = None
        self.problems: list[str] = []
        self._worker, self._tasks = Worker(file.choice), dict[Run, int]()
        self._scored_events, self._changes = self.annotations.events, Change.NOTHING
        self._takes_suggestion = self._is_known_muscle = False
        self._update_findings()

    @property
    def runs(self) -> list[Run]:
        return [*filter(None, self.chosen), *self.recorded]

    @property
    def is_busy(self) -> bool:
        return self._worker.is_busy

    def look_over(self, models: Sequence[str], *, suggests: bool = False) -> None:
        """Start on the overview, the recorded decisions, and on which of these models fit.

        With ``suggests``, decode with the one that the file seems meant for, unless the file has
        decisions of its own.
        """
        self._takes_suggestion = suggests
        labels = frozenset(event.label for event in self.annotations.events)
        if is_xdf(self.file.choice.path):
            self._worker.start(tasks.ReadRecorded(), self._on_recorded)
        self._worker.start(tasks.JudgeModels(models, labels), self._on_misfits)
        self._worker.start(tasks.SurveySignal(), self._on_survey)

    def choose_model(self, model: str | None, place: int = 0) -> None:
        """Decode with this model from the start, in place of whichever had this place."""
        if old := self.chosen[place]:
            self._stop(old)
        self.chosen[place], self._takes_suggestion = None, False
        if model:
            title, others = (
                model_title(model).removesuffix(".rtbci"),
                [run.title for run in self.runs],
            )
            title += " (2)" if title in others else ""
            run = self.chosen[place] = Run(title, DecisionTable([], self.file.track.rate), model)
            listener = functools.partial(self._on_decoded, run)
            self._tasks[run] = self._worker.start(tasks.Decode(model), listener)
        self._changes |= Change.MODELS | Change.DECISIONS | Change.FINDINGS

    def set_known_muscle(self, is_known: bool) -> None:
        self._is_known_muscle = is_known
        for run in self.runs:
            run.is_known_muscle, run.score = is_known, None
        self._changes |= Change.DECISIONS | Change.FINDINGS

    def cancel(self) -> None:
        """Stop decoding. The decisions so far stay."""
        for run in list(self._tasks):
            self._stop(run)

    def resume(self) -> None:
        """Decode again what was stopped. A decoder's state depends on all that came before."""
        for place, run in enumerate(self.chosen):
            if run and run.state is RunState.STOPPED:
                self.choose_model(run.model, place)

    def poll(self) -> Change:
        self._worker.poll()
        if self._scored_events is not self.annotations.events:
            self._scored_events = self.annotations.events
            self._changes |= Change.FINDINGS
            for run in self.runs:
                run.score = None
        if Change.FINDINGS in self._changes:
            self._update_findings()
        changes, self._changes = self._changes, Change.NOTHING
        return changes

    def close(self) -> None:
        self._worker.close()
        if not self.annotations.is_saved:
            self.annotations.save()

    def _stop(self, run: Run) -> None:
        if (number := self._tasks.pop(run, None)) is not None:
            self._worker.cancel(number)
            run.state = RunState.COMPLETE if run.share == 1 else RunState.STOPPED
            self._changes |= Change.MODELS | Change.FINDINGS

    def _on_decoded(self, run: Run, report: Any) -> None:
        if isinstance(report, tasks.Bound):
            run.recipe = recipe = parse_recipe(report.recipe)
            run.card, run.span, run.columns, run.is_own = report[1:]
            run.table = DecisionTable(recipe.classes, self.file.track.rate)
            run.alarm, run.is_known_muscle = AlarmStage.label_in(recipe), self._is_known_muscle
            self._changes |= Change.MODELS
        elif isinstance(report, tasks.Progress):
            if report.result.alarms.any():
                self._changes |= Change.FINDINGS
            run.share = report.share
            run.table.extend(report.result)
            self._changes |= Change.DECISIONS
        else:
            self._stop(run)
            self._on_ended(report)
            if run.recipe is None:
                self.chosen[self.chosen.index(run)] = None

    def _on_misfits(self, report: Any) -> None:
        if not self._on_ended(report):
            self.misfits |= report.misfits
            if self._takes_suggestion:
                self.choose_model(report.suggested)
            self._changes |= Change.MODELS

    def _on_recorded(self, report: Any) -> None:
        if not self._on_ended(report):
            self._takes_suggestion = False
            title = f"Recorded ({len(self.recorded) + 1})" if self.recorded else "Recorded"
            self.recorded.append(
                Run(title, report.table, alarm=report.alarm, state=RunState.COMPLETE, share=1.0)
            )
            self._changes |= Change.MODELS | Change.DECISIONS | Change.FINDINGS

    def _on_survey(self, report: Any) -> None:
        if not self._on_ended(report):
            self.survey = report.result
            self._changes |= Change.SURVEY

    def _on_ended(self, report: object) -> bool:
        """Tell whether it is a task's last report, and note its error."""
        if isinstance(report, Ended) and report.error:
            self._note(report.error)
        return isinstance(report, Ended)

    def _note(self, problem: str) -> None:
        if problem not in self.problems:
            self.problems.append(problem)

    def _update_findings(self) -> None:
        found = annotation_findings(self.annotations.events)
        runs = [run for run in self.runs if not run.withholds_class]
        for run in runs:
            if run.state is RunState.COMPLETE and run.score is None:
                self._score(run)
            found += run.score.findings if run.score else []
            found += alarm_findings(self.file, run)
        are_settled = len(runs) > 1 and all(r.state is not RunState.DECODING for r in runs[:2])
        comparison = compare(self.file, runs[0], runs[1]) if are_settled else None
        self.agreement = comparison.agreement if comparison else None
        self.findings = in_order(found + (comparison.findings if comparison else []))

    def _score(self, run: Run) -> None:
        from rtbci.review.scoring import score_run  # which the first page need not wait for

        try:
            run.score = score_run(self.file, self.annotations.track(), run)
        except RtbciError as error:
            self._note(str(error))

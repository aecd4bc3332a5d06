"""A participant's progress: each visit's figures, as a table and as charts."""

import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from rtbci.core.errors import listing
from rtbci.experiments.chance import hits_needed
from rtbci.experiments.protocol import FEEDBACK, SHAM
from rtbci.experiments.study.charts import Chart, Series
from rtbci.experiments.study.figures import Figures
from rtbci.experiments.study.participant import Participant
from rtbci.experiments.study.records import RunRecord
from rtbci.experiments.study.visits import StoredVisit, TrialCount

NONE = "–"

_LARGEST = 1e100  # a file may have been edited


@dataclass
class VisitProgress:
    """Shares are percentages. ``figures`` is None until the recordings have been measured.

    Attributes:
        makers: The number of the visit that made each of the participant's models, by its digest.
    """

    number: int
    visit: StoredVisit
    figures: Figures | None = None
    makers: Mapping[str, int] = field(default_factory=dict)

    def count(self, kind: str = FEEDBACK) -> TrialCount:
        return self.visit.summary.counts.get(kind, TrialCount())

    def score(self, kind: str = FEEDBACK) -> float | None:
        count = self.count(kind)
        return 100 * count.hits / count.trials if count.trials else None

    @property
    def held_out(self) -> float | None:
        """The score of the last model that was trained in the visit."""
        scores = [each.score for each in self.visit.record.models if each.score is not None]
        return 100 * scores[-1] if scores and 0 <= scores[-1] <= 1 else None

    @property
    def chance(self) -> float | None:
        has_score = any(x is not None for x in (self.score(), self.score(SHAM), self.held_out))
        n_classes = self.visit.summary.n_classes
        return 100 / n_classes if has_score and n_classes > 1 else None

    @property
    def needed(self) -> float | None:
        """The lowest feedback score that guessing reaches in at most 5 % of such visits."""
        trials, n_classes = self.count().trials, self.visit.summary.n_classes
        if not trials or n_classes < 2 or (hits := hits_needed(trials, n_classes)) > trials:
            return None
        return 100 * hits / trials

    @property
    def false_per_minute(self) -> float | None:
        figures = self.figures
        return 60 * figures.false_commands / figures.rest_s if figures and figures.rest_s else None

    @property
    def good_share(self) -> float | None:
        if not (self.figures and self.figures.judged_seconds):
            return None
        return 100 * self.figures.good_seconds / self.figures.judged_seconds

    @property
    def erd(self) -> float | None:
        return self.figures.erd.opposite() if self.figures and self.figures.erd else None

    def value(self, *, is_sham: bool = False) -> float | None:
        """The mean over its neurofeedback runs."""
        return _mean(run.value for run in self._rewarded_runs(is_sham))

    def reward_rate(self, *, is_sham: bool = False) -> float | None:
        rate = _mean(run.reward_rate for run in self._rewarded_runs(is_sham))
        return None if rate is None else 100 * rate

    @property
    def bad_channels(self) -> list[str]:
        found = self.figures.bad_channels if self.figures else []
        return list(dict.fromkeys([*self.visit.record.bad_channels, *found]))

    def facts(self) -> dict[str, str]:
        """Return what tells the visit from others."""
        record, figures = self.visit.record, self.figures or Figures()
        digests = self.visit.summary.digests
        used = dict.fromkeys([run.model for run in record.runs if run.model] or digests)
        rate = record.rate or figures.rate
        is_known = self.bad_channels or figures.judged_seconds
        return {
            "Visit": str(self.number),
            "Date": self.visit.date,
            "Protocol": record.protocol + (" (simulated)" if record.is_simulated else ""),
            "Model": "; ".join(map(self._model_text, used)) or NONE,
            "Rate": f"{rate:g} Hz" if rate else NONE,
            "Version": record.version or figures.version or NONE,
            "Bad channels": listing(self.bad_channels, 12) if is_known else NONE,
        }

    def results(self) -> dict[str, str]:
        """Return each result as text, which is `NONE` where the visit has no such thing."""
        value_name = self.visit.record.value_name or "Value"
        return {
            "Visit": str(self.number),
            "Feedback": self._hits(FEEDBACK),
            "Chance": _shown(self.chance, "{:.0f}%"),
            "Above chance from": _shown(self.needed, "{:.0f}%"),
            "Under sham": self._hits(SHAM),
            "Held out": _shown(self.held_out, "{:.0f}%"),
            "False commands": _shown(self.false_per_minute, "{:.1f} a minute"),
            "Mu, opposite the hand": _shown(self.erd, "{:+.0f}%"),
            value_name: _shown(self.value(), "{:.3g}"),
            "Rewarded": _shown(self.reward_rate(), "{:.0f}%"),
            f"{value_name}, under sham": _shown(self.value(is_sham=True), "{:.3g}"),
            "Good signal": _shown(self.good_share, "{:.0f}%"),
        }

    def _model_text(self, name: str) -> str:
        """Every visit calls its models the same, so say where each was made."""
        if maker := self.makers.get(self.visit.summary.digests.get(name, "")):
            return f"{name}, made in visit {maker}"
        origins = (run.model_origin for run in self.visit.record.runs if run.model == name)
        return f"{name}, a copy of {origin}" if (origin := next(origins, "")) else name

    def _hits(self, kind: str) -> str:
        count = self.count(kind)
        return _shown(self.score(kind), f"{count.hits} of {count.trials} ({{:.0f}}%)")

    def _rewarded_runs(self, is_sham: bool) -> list[RunRecord]:
        runs = (run for run in self.visit.record.runs if run.reward_rate is not None)
        return [run for run in runs if (SHAM in run.kind) == is_sham]


def progress_of(participant: Participant) -> list[VisitProgress]:
    numbered = list(enumerate(participant.counted_visits, 1))
    makers = {
        visit.summary.digests[path.name]: number
        for number, visit in numbered
        for path in visit.own_models
    }
    return [VisitProgress(number, visit, makers=makers) for number, visit in numbered]


def table_of(rows: Sequence[dict[str, str]]) -> list[list[str]]:
    """Return a heading and the rows, without the columns in which no visit has anything."""
    names = dict.fromkeys(name for row in rows for name, cell in row.items() if cell != NONE)
    order = [name for name in dict.fromkeys(n for row in rows for n in row) if name in names]
    return [order, *([row.get(name, NONE) for name in order] for row in rows)]


def trend_charts(visits: Sequence[VisitProgress]) -> list[Chart]:
    """Return those for which some visit has a figure."""

    def values(figure: Callable[[VisitProgress], float | None]) -> list[float | None]:
        return list(map(figure, visits))

    def trained(name: str, *, is_sham: bool) -> list[float | None]:
        return [
            each.value(is_sham=is_sham) if each.visit.record.value_name == name else None
            for each in visits
        ]

    whole = (0.0, 100.0)
    charts: list[tuple[str, list[Series], Sequence[float]]] = [
        (
            "Score, %",
            [
                Series("Feedback", values(lambda each: each.score()), 0),
                Series("Held out", values(lambda each: each.held_out), 1),
                Series("Sham", values(lambda each: each.score(SHAM)), 3),
                Series("Chance", values(lambda each: each.chance), None, "line"),
                Series("p = 0.05", values(lambda each: each.needed), None, "dashed"),
            ],
            whole,
        ),
        *(
            (
                name or "Trained value",
                [
                    Series("Neurofeedback", trained(name, is_sham=False), 0),
                    Series("Sham", trained(name, is_sham=True), 3),
                ],
                (0.0,),
            )
            for name in dict.fromkeys(each.visit.record.value_name for each in visits)
        ),
        (
            "Reward rate, %",
            [
                Series("Neurofeedback", values(lambda each: each.reward_rate()), 0),
                Series("Sham", values(lambda each: each.reward_rate(is_sham=True)), 3),
            ],
            whole,
        ),
        (
            "False commands a minute",
            [Series("During rest", values(lambda each: each.false_per_minute), 0)],
            (0.0, 1.0),
        ),
        (
            "Mu power in imagery, % change",
            [Series("Opposite the hand", values(lambda each: each.erd), 0)],
            (-40.0, 10.0),
        ),
        (
            "Good signal, %",
            [Series("All channels", values(lambda each: each.good_share), 2)],
            whole,
        ),
    ]
    numbers = [each.number for each in visits]
    return [
        Chart(title, "Visit", numbers, present, must_show)
        for title, series, must_show in charts
        if (present := [each for each in series if any(v is not None for v in each.values)])
    ]


def _mean(values: Iterable[float | None]) -> float | None:
    known = [each for each in values if each is not None and abs(each) < _LARGEST]
    return statistics.fmean(known) if known else None


def _shown(value: float | None, form: str) -> str:
    return NONE if value is None else form.format(value)

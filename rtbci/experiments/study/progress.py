"""A participant's progress: each visit's figures, as a table and as charts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from rtbci.core.errors import listing
from rtbci.experiments.chance import hits_needed
from rtbci.experiments.protocol import FEEDBACK, SHAM
from rtbci.experiments.study.figures import Figures
from rtbci.experiments.study.participant import Participant
from rtbci.experiments.study.records import RunRecord
from rtbci.experiments.study.visits import UNTRAINED_FILE, StoredVisit, TrialCount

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
    def held_out_chance(self) -> float | None:
        """That score's own chance, where it is another: a speller's is for single flashes."""
        scored = [each for each in self.visit.record.models if each.score is not None]
        chance = 100 * (scored[-1].chance or 0) if scored else 0
        return chance if 0 < chance < 100 and abs(chance - (self.chance or 0)) > 1 else None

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
        """The mean over its neurofeedback runs, each by its usable time."""
        return _mean((run.value, _usable_s(run)) for run in self._runs(is_sham))

    def reward_rate(self, *, is_sham: bool = False) -> float | None:
        rate = _mean((run.reward_rate, _usable_s(run)) for run in self._runs(is_sham))
        return None if rate is None else 100 * rate

    @property
    def baseline(self) -> float | None:
        """What the day's values are measured against, so only this compares across days."""
        return _mean((run.baseline, 1.0) for run in self.visit.record.runs)

    @property
    def bits_per_minute(self) -> float | None:
        return _mean((run.bits_per_minute, 1.0) for run in self._runs(is_sham=False))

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
        return {
            "Visit": str(self.number),
            "Feedback": self._hits(FEEDBACK),
            "Chance": _shown(self.chance, "{:.0f}%"),
            "Above chance from": _shown(self.needed, "{:.0f}%"),
            "Under sham": self._hits(SHAM),
            "Held out": _shown(self.held_out, "{:.0f}%"),
            "Its chance": _shown(self.held_out_chance, "{:.0f}%"),
            "False commands": _shown(self.false_per_minute, "{:.1f} a minute"),
            "Mu, opposite the hand": _shown(self.erd, "{:+.0f}%"),
            "Bits a minute": _shown(self.bits_per_minute, "{:.1f}"),
            "Trained": self.visit.record.value_name or NONE,
            "Baseline": _shown(self.baseline, "{:.3g}"),
            "Value": _shown(self.value(), "{:.3g}"),
            "Rewarded": _shown(self.reward_rate(), "{:.0f}%"),
            "Value under sham": _shown(self.value(is_sham=True), "{:.3g}"),
            "Rewarded under sham": _shown(self.reward_rate(is_sham=True), "{:.0f}%"),
            "Good signal": _shown(self.good_share, "{:.0f}%"),
        }

    def _model_text(self, name: str) -> str:
        """Every visit calls its models the same, so say where each was made."""
        if maker := self.makers.get(self.visit.summary.digests.get(name, "")):
            return f"{name}, made in visit {maker}"
        if name == UNTRAINED_FILE:
            return "the recipe, untrained"
        origins = (run.model_origin for run in self.visit.record.runs if run.model == name)
        return f"{name}, a copy of {origin}" if (origin := next(origins, "")) else name

    def _hits(self, kind: str) -> str:
        count = self.count(kind)
        return _shown(self.score(kind), f"{count.hits} of {count.trials} ({{:.0f}}%)")

    def _runs(self, is_sham: bool) -> list[RunRecord]:
        return [run for run in self.visit.record.runs if (run.kind == SHAM) == is_sham]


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


def _usable_s(run: RunRecord) -> float:
    return sum(block.seconds * block.usable for block in run.blocks) if run.blocks else 1.0


def _mean(weighted: Iterable[tuple[float | None, float]]) -> float | None:
    known = [
        (x, w) for x, w in weighted if x is not None and abs(x) < _LARGEST and 0 < w < _LARGEST
    ]
    return sum(x * w for x, w in known) / sum(w for _, w in known) if known else None


def _shown(value: float | None, form: str) -> str:
    return NONE if value is None else form.format(value)

"""The result of an evaluation. As JSON it is what `rtbci evaluate --json` prints.

A figure that the data can't give is None.
"""

from rtbci.core.settings import Settings
from rtbci.models.card import Score


class ClassScores(Settings, frozen=True, kw_only=True):
    """One class against all the others."""

    count: int
    sensitivity: float | None
    specificity: float | None
    precision: float | None
    f_score: float | None
    balanced_accuracy: float | None


class PersonScores(Settings, frozen=True, kw_only=True):
    count: int
    unknown: int
    accuracy: float
    balanced_accuracy: float


class Summaries(Settings, frozen=True, kw_only=True):
    """What each person's records add up to, for a recipe that is scored by record."""

    people: int
    right: int
    true: dict[str, str]
    decided: dict[str, str]


class EventScores(Settings, frozen=True, kw_only=True):
    """Alarms against annotated events, by SzCORE's rules."""

    label: str
    hours: float
    events: int
    detected: int
    false_alarms: int
    sensitivity: float | None
    precision: float | None
    f_score: float | None
    false_alarms_per_hour: float
    median_delay_s: float | None
    delays_s: list[float]


class Report(Score, frozen=True, kw_only=True):
    """All that an evaluation finds.

    Attributes:
        interval_over: What the bootstrap resampled: people or trials.
        positive_class: Whose sensitivity, specificity, precision and F-score these are. With more
            than two classes it is None, and they are means over the classes.
        confusion: A row for each true class; a column for each class, and a last one for unknown.
        left_out: Why each file or person that is not in the score isn't.
    """

    name: str
    optimistic: bool
    classes: list[str]
    interval_over: str
    kappa: float | None
    positive_class: str | None
    sensitivity: float | None
    specificity: float | None
    precision: float | None
    f_score: float | None
    confusion: list[list[int]]
    per_class: dict[str, ClassScores]
    per_person: dict[str, PersonScores]
    summaries: Summaries | None
    events: EventScores | None
    left_out: list[str]
    notes: list[str]

    def score(self) -> Score:
        """Return the part that a model card holds."""
        return Score(**{name: getattr(self, name) for name in Score.__struct_fields__})

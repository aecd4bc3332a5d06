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
    """Alarms against annotated events, by SzCORE's rules.

    Attributes:
        hours: All the time that was scored.
        background_hours: The time outside the events, which false alarms are counted against.
    """

    label: str
    hours: float
    background_hours: float
    events: int
    detected: int
    false_alarms: int
    sensitivity: float | None
    precision: float | None
    f_score: float | None
    false_alarms_per_hour: float | None
    median_delay_s: float | None
    delays_s: list[float]


class ControlScores(Settings, frozen=True, kw_only=True):
    """Commands against cues.

    Attributes:
        first_right, first_wrong: The trials whose first command was so. The others had none.
        median_delay_s: From the cue to a right first command.
        changes: The changes of state that were followed.
        flicker_share: The share of those on the way through which a third command was decided.
        bits_per_minute: The information transfer rate, over the time of all trials and rest.
        are_choices: Whether the commands are the model's own final choices, and not a gate's.
    """

    rest_minutes: float
    false_commands: int
    false_commands_per_minute: float | None
    trials: int
    first_right: int
    first_wrong: int
    first_right_share: float | None
    median_delay_s: float | None
    changes: int
    flicker_share: float | None
    bits_per_minute: float
    are_choices: bool = False


class SpellingScores(Settings, frozen=True, kw_only=True):
    """An estimate for a speller, as means over the people. Flashes and seconds are per symbol."""

    accuracy: float
    flashes: float
    seconds: float
    bits_per_minute: float


class Figures(PersonScores, frozen=True, kw_only=True):
    """The main figures of a part of the test, or of the test on disturbed signal."""

    events: EventScores | None


class ReliabilityBin(Settings, frozen=True, kw_only=True):
    """Decisions with about the same probability: their mean one, and the share that is right."""

    count: int
    confidence: float
    accuracy: float


class Reliability(Settings, frozen=True, kw_only=True):
    """``calibration_error`` is the expected one: the bins' mean distance, weighted by count."""

    calibration_error: float
    bins: list[ReliabilityBin]


class Lag(Settings, frozen=True, kw_only=True):
    """How soon the decision follows a change of state.

    Attributes:
        changes: Those before which the decision was right.
        followed: Those after which it became right. The times are theirs.
        joined: Whether the changes were made, by joining stretches of different classes.
    """

    changes: int
    followed: int
    median_s: float | None
    longest_s: float | None
    joined: bool


class Stress(Settings, frozen=True, kw_only=True):
    """The same models on the same recordings, disturbed in one way at a time."""

    conditions: dict[str, Figures]
    lag: Lag | None


class Report(Score, frozen=True, kw_only=True):
    """All that an evaluation finds.

    Attributes:
        interval_over: What the bootstrap resampled: people or trials.
        positive_class: Whose sensitivity, specificity, precision and F-score these are. With more
            than two classes it is None, and they are means over the classes.
        confusion: A row for each true class; a column for each class, and a last one for unknown.
        per_lab: The figures of each folder that was named, if those hold several people.
        auc: With two classes, the area under the ROC curve, as a mean over the people.
        stress: None unless it was asked for.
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
    per_lab: dict[str, Figures]
    reliability: Reliability | None
    stress: Stress | None = None
    auc: float | None = None
    spelling: SpellingScores | None = None
    control: ControlScores | None
    summaries: Summaries | None
    events: EventScores | None
    left_out: list[str]
    notes: list[str]

    def score(self) -> Score:
        """Return the part that a model card holds."""
        return Score(**{name: getattr(self, name) for name in Score.__struct_fields__})

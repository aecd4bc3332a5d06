"""One model's decisions on the file, as far as they have come."""

import enum
from dataclasses import dataclass, field

from rtbci.core.needle_patterns import pattern_name
from rtbci.core.text import class_title
from rtbci.models.card import Card
from rtbci.models.recipe import Recipe
from rtbci.models.stages.motor_units import MotorUnitStage
from rtbci.review.decisions import DecisionTable
from rtbci.review.finding import Finding
from rtbci.training.evaluation.report import ControlScores, EventScores, PersonScores


@dataclass
class RunScore:
    """``sentences`` give the figures, or say why there are none."""

    sentences: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    overall: PersonScores | None = None
    events: EventScores | None = None
    control: ControlScores | None = None


class RunState(enum.Enum):
    DECODING = enum.auto()
    COMPLETE = enum.auto()
    STOPPED = enum.auto()  # by the user, or by a fault


@dataclass(eq=False)
class Run:
    """Decisions that were recorded in the file have no ``model``, ``recipe`` or ``card``.

    Attributes:
        model: A pretrained name or a path.
        alarm: The class that it raises alarms for, if any.
        span: The samples in a window.
        columns: The file's channels that the model uses.
        is_own: Whether this recording trained the model.
        is_known_muscle: Whether the user has said that the needle is in the model's own muscle.
        share: How much of the file is decoded.
        score: Against the annotations as they are now, once the run is complete.
    """

    title: str
    table: DecisionTable
    model: str | None = None
    recipe: Recipe | None = None
    card: Card | None = None
    alarm: str | None = None
    span: int = 0
    columns: tuple[int, ...] = ()
    is_own: bool = False
    is_known_muscle: bool = False
    state: RunState = RunState.DECODING
    share: float = 0.0
    score: RunScore | None = None

    @property
    def has_motor_units(self) -> bool:
        return bool(self.recipe and MotorUnitStage.of(self.recipe))

    @property
    def withholds_class(self) -> bool:
        """What is normal differs between muscles, so a needle model's class holds only for one."""
        return self.has_motor_units and not self.is_known_muscle

    def title_of(self, label: str) -> str:
        """Return a class as people read it. A needle model's is a pattern, and not a disease."""
        return class_title(pattern_name(label) if self.has_motor_units else label)

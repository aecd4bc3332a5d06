"""Private. The optional steps of decoding, one to a file. To add one, list its class here."""

from rtbci.models.base_recipe import BaseRecipe
from rtbci.models.stages.alarm import AlarmStage
from rtbci.models.stages.background import BackgroundStage
from rtbci.models.stages.base import Stage
from rtbci.models.stages.baseline import BaselineStage
from rtbci.models.stages.control import ControlStage
from rtbci.models.stages.effort import EffortStage
from rtbci.models.stages.feedback import FeedbackStage
from rtbci.models.stages.flashes import FlashStage
from rtbci.models.stages.hold import HoldStage
from rtbci.models.stages.locate import LocateStage
from rtbci.models.stages.motor_units import MotorUnitStage
from rtbci.models.stages.muaps import MuapStage
from rtbci.models.stages.novelty import NoveltyStage
from rtbci.models.stages.origin import OriginStage
from rtbci.models.stages.rotation import RotationStage
from rtbci.models.stages.spares import SpareStage
from rtbci.models.stages.ssvep import SsvepStage
from rtbci.models.stages.temperature import TemperatureStage

# Steps at the same place in the path run in this order.
STAGES: tuple[type[Stage], ...] = (
    SpareStage,
    OriginStage,
    MuapStage,
    BaselineStage,
    BackgroundStage,
    RotationStage,
    NoveltyStage,
    HoldStage,
    TemperatureStage,
    ControlStage,
    AlarmStage,
    LocateStage,
    MotorUnitStage,
    EffortStage,
    FeedbackStage,
    SsvepStage,
    FlashStage,
)


def stages_of(recipe: BaseRecipe) -> list[Stage]:
    """Return the stages that the recipe turns on."""
    return [stage for kind in STAGES if (stage := kind.of(recipe))]


def idle_label(recipe: BaseRecipe) -> str | None:
    """Return the class that is never a command, if the recipe has one."""
    labels = (stage.idle_label for stage in stages_of(recipe))
    return next((label for label in labels if label in recipe.classes), None)

"""The model card: where a model comes from, how well it does, and where it stops."""

from rtbci.core.settings import Settings

DISCLAIMER = "Research software, not a medical device."


class Score(Settings, frozen=True, kw_only=True):
    """A held-out score over ``count`` windows or trials. Unknown ones count as wrong."""

    split: str
    unit: str
    count: int
    unknown: int
    accuracy: float
    balanced_accuracy: float
    confidence_interval: tuple[float, float]  # of the balanced accuracy, 95 %
    chance: float


class Ancestor(Settings, frozen=True, kw_only=True):
    """A model that another was adapted from. Its score is left out, since that no longer holds."""

    name: str
    data: str
    trained_with: str
    limits: tuple[str, ...] = ()


class Card(Settings, frozen=True, kw_only=True):
    """It names no file or person, since models get shared.

    Attributes:
        in_use: What to expect in real use, such as in another lab. It is shown before all else.
        lineage: The models that it was adapted from, the oldest first.
    """

    in_use: tuple[str, ...] = ()
    data: str
    credit: str = ""
    windows: dict[str, int]
    chosen: dict[str, float] = {}  # noqa: RUF012 (msgspec copies an empty default)
    score: Score | None = None
    limits: tuple[str, ...] = (DISCLAIMER,)
    trained_with: str
    lineage: tuple[Ancestor, ...] = ()

"""What the participant's display is to show."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rtbci.experiments.protocol import CUE, RATING, Protocol
from rtbci.experiments.schedule import Step


@dataclass
class Scene:
    """``feedback`` has each class's probability, and ``target`` is the one that was cued."""

    text: str = ""
    picture: str = ""
    target: str = ""
    feedback: Mapping[str, float] = field(default_factory=dict)
    outcome: bool | None = None
    asks_rating: bool = False
    is_sided: bool = False
    prompt: str = ""  # how to go on


def scene_of(step: Step, protocol: Protocol) -> Scene:
    scene = Scene(step.text, step.picture, step.label, asks_rating=step.phase == RATING)
    has_sides = sorted(cue.picture for cue in protocol.cues) == ["left_hand", "right_hand"]
    scene.is_sided = has_sides and step.phase == CUE
    return scene

"""What the participant's display is to show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rtbci.experiments.protocol import CUE, RATING, Paradigm, Protocol
from rtbci.experiments.run import Reward
from rtbci.experiments.schedule import Step
from rtbci.experiments.stimuli import targets_of


@dataclass
class Scene:
    """A trial's phase, or a message.

    Attributes:
        target: The class, target or symbol that was cued, and ``chosen`` the one that was selected.
        feedback: Each class's probability.
        prompt: How to go on.
        targets, rows: The labels of the flickering targets, or the speller's symbols.
        lights: The luminance of those of them that are lit, from 0 to 1.
        patch: That of the photodiode's corner, if there is one.
    """

    text: str = ""
    picture: str = ""
    target: str = ""
    feedback: Mapping[str, float] = field(default_factory=dict)
    outcome: bool | None = None
    asks_rating: bool = False
    is_sided: bool = False
    prompt: str = ""
    reward: Reward | None = None
    rewarded_s: float = 0.0
    targets: Sequence[str] = ()
    rows: Sequence[str] = ()
    marks_target: bool = False
    chosen: str = ""
    to_spell: str = ""
    spelled: str = ""
    lights: Mapping[str, float] = field(default_factory=dict)
    patch: float | None = None


def blank_scene(protocol: Protocol, text: str = "", prompt: str = "") -> Scene:
    return Scene(text, prompt=prompt, patch=0.0 if protocol.photodiode else None)


def scene_of(step: Step, protocol: Protocol) -> Scene:
    """Nothing in it is lit."""
    scene, is_cue = blank_scene(protocol, step.text), step.phase == CUE
    scene.picture, scene.target, scene.asks_rating = step.picture, step.label, step.phase == RATING
    has_sides = sorted(cue.picture for cue in protocol.cues) == ["left_hand", "right_hand"]
    scene.is_sided = has_sides and is_cue
    if is_cue and protocol.photodiode:
        scene.patch = 1.0
    if protocol.paradigm is Paradigm.SSVEP:
        scene.targets, scene.marks_target = [*targets_of(protocol)], True
        if step.label not in scene.targets:
            scene.text = scene.text or "Look at none of them"
    elif protocol.paradigm is Paradigm.P300:
        names = [phase.name for phase in protocol.phases]
        scene.rows = protocol.speller.rows
        # A frame that stayed would be seen to flash with its letter, unlike in free spelling.
        scene.marks_target = names.index(step.phase) < names.index(CUE)
    elif protocol.paradigm is Paradigm.NEUROFEEDBACK and is_cue:
        scene.reward = Reward(0.0, False)
    return scene

"""What a run shows, and for how long."""

import itertools
import random
from collections.abc import Callable
from dataclasses import dataclass

from rtbci.core.text import class_title
from rtbci.experiments.protocol import CALIBRATION, CUE, FEEDBACK, Cue, Protocol

LEAD_IN_S = 3.0  # from the start of a run to its first trial

_LONGEST_STREAK = 3


@dataclass(frozen=True)
class Step:
    """One phase of one trial. ``label`` is the trial's class."""

    trial: int
    label: str
    phase: str
    seconds: float
    text: str
    picture: str
    beep: bool

    @property
    def marker(self) -> str:
        return self.label if self.phase == CUE else self.phase


def make_schedule(protocol: Protocol, kind: str, seed: int, run: int) -> list[Step]:
    """Sham and true feedback get the same schedule.

    Only `random.random` is used, which gives the same numbers in every version of Python.
    """
    draw = random.Random(f"{seed} {run}").random
    block = protocol.block_of(kind)
    steps: list[Step] = []
    if block.text:
        order = [protocol.labels.index(letter) for letter in block.text]
    elif len(protocol.cues) == 1:
        order = [0] * block.trials
    else:
        order = _balanced(len(protocol.cues), block.trials, draw)
    for trial, index in enumerate(order, 1):
        steps += trial_steps(protocol, protocol.cues[index], trial, draw)
    return steps


def trial_steps(protocol: Protocol, cue: Cue, trial: int, draw: Callable[[], float]) -> list[Step]:
    steps, number = [], str(1000 + int(9000 * draw()))
    cue_text = cue.text or class_title(cue.label)
    for phase in protocol.phases:
        (low, high), is_cue = phase.bounds, phase.name == CUE
        own = cue.text if protocol.flickers else cue_text  # a target needs no name
        text = own if is_cue else phase.text.replace("{cue}", cue_text)
        text, seconds = text.replace("{number}", number), low + (high - low) * draw()
        picture = cue.picture if is_cue else phase.picture
        steps.append(Step(trial, cue.label, phase.name, seconds, text, picture, phase.beep))
    return steps


def planned_seconds(protocol: Protocol) -> dict[str, float]:
    """Return how long each kind of run takes in all, if no phase ends early."""
    blocks = {CALIBRATION: protocol.calibration, FEEDBACK: protocol.feedback}
    return {
        kind: block.runs * (LEAD_IN_S + block.trials * protocol.trial_s)
        for kind, block in blocks.items()
        if block
    }


def _balanced(n_classes: int, count: int, draw: Callable[[], float]) -> list[int]:
    """Shuffle blocks that hold each class twice, so that no slow drift stands in for one."""
    order: list[int] = []
    while left := (count - len(order)) // n_classes:
        block = sorted([*range(n_classes)] * min(left, 2), key=lambda _: draw())
        joined = order[-_LONGEST_STREAK:] + block
        if max(len(list(same)) for _, same in itertools.groupby(joined)) <= _LONGEST_STREAK:
            order += block
    return order

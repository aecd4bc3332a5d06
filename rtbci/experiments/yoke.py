"""Yoked sham: finding a true run of neurofeedback, and replaying what it showed."""

from collections.abc import Sequence
from typing import NamedTuple

import msgspec
import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError, about
from rtbci.core.recording import Event
from rtbci.core.text import from_bytes
from rtbci.engine.outputs.tables import FEEDBACK as COLUMNS
from rtbci.experiments.protocol import FEEDBACK
from rtbci.experiments.protocol_file import load_protocol
from rtbci.experiments.run import Reward
from rtbci.experiments.study.participant import Participant
from rtbci.experiments.study.visits import PROTOCOL_FILE, StoredVisit
from rtbci.experiments.training_data import cued_trials, recorded_runs
from rtbci.formats.stream_description import CUES_ID

_MOST_OFFERED = 50
_SHOWN = [COLUMNS.index("level"), COLUMNS.index("reward")]


class Replay:
    """Each block has rows of the time within it, the level and the reward."""

    def __init__(self, name: str, blocks: Sequence[Floats]) -> None:
        self.name, self._blocks = name, blocks

    def at(self, block: int, elapsed_s: float) -> Reward:
        """Too few blocks, or one that is too short, begin again."""
        rows = self._blocks[(block - 1) % len(self._blocks)]
        place = np.searchsorted(rows[:, 0], elapsed_s % rows[-1, 0], "right")
        _, level, reward = rows[max(place - 1, 0)]
        return Reward(float(level), bool(reward))


class Yoke(NamedTuple):
    visit: StoredVisit
    run: int

    @property
    def title(self) -> str:
        return f"{self.visit.record.participant} {self.visit.date}, run {self.run}".strip()

    def replay(self) -> Replay:
        from rtbci.formats.readers.xdf import Xdf

        folder = self.visit.folder
        protocol = msgspec.structs.replace(load_protocol(folder / PROTOCOL_FILE)[0], settle_s=0)
        (run,) = recorded_runs(folder, protocol, self.visit.record.runs, [self.run])
        markers, parts = [], [np.empty((0, 3))]
        with about(run.recording):
            for stream in Xdf(run.recording).streams:
                if stream.basics.source_id.startswith(CUES_ID):
                    for values, times in stream.timed_blocks():
                        pairs = zip(times, values[:, 0], strict=True)
                        markers += [Event(at, 0, from_bytes(text)) for at, text in pairs]
                elif list(stream.signal.channels) == COLUMNS:
                    parts += [np.c_[times, v[:, _SHOWN]] for v, times in stream.timed_blocks()]
            rows, blocks = np.nan_to_num(np.concatenate(parts)), []
            for cue in cued_trials(markers, protocol, [run.place]):
                own = rows[(cue.onset < rows[:, 0]) & (rows[:, 0] <= cue.onset + cue.duration)]
                blocks += [own - [cue.onset, 0, 0]] if len(own) else []
            if not blocks:
                raise RtbciError(f"It has no feedback of run {self.run}, so replay another.")
        return Replay(f"{folder.name}, run {self.run}", blocks)


def find_yokes(
    participants: Sequence[Participant], code: str, value_name: str, *, is_simulated: bool
) -> list[Yoke]:
    """Return the whole, true runs that trained this value: others' first, and the newest first."""
    found = [
        (participant.code != code, visit.record.began, number, Yoke(visit, number))
        for participant in participants
        for visit in participant.visits
        if (visit.record.value_name, visit.record.is_simulated) == (value_name, is_simulated)
        for number, run in enumerate(visit.record.runs, 1)
        if run.kind == FEEDBACK and run.is_whole and run.reward_rate is not None
    ]
    found.sort(key=lambda each: each[:3], reverse=True)
    return [each[3] for each in found[:_MOST_OFFERED]]

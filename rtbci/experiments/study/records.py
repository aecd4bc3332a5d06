"""The JSON files of a study's folders. docs/studies.md describes each key."""

import json
from pathlib import Path
from typing import TypeVar

import msgspec

from rtbci.core.errors import RtbciError, about
from rtbci.core.limits import MAX_HEADER_BYTES
from rtbci.core.text import read_text
from rtbci.engine.plan import Hints

FORMAT = 1
VISIT_FILE, PARTICIPANT_FILE = "visit.json", "participant.json"


class BlockRecord(msgspec.Struct, kw_only=True):
    """A block of neurofeedback. The other figures are for its ``usable`` share of the time."""

    seconds: float
    usable: float
    value: float | None = None
    reward_rate: float | None = None
    inhibit_rate: float | None = None


class FrameRecord(msgspec.Struct, kw_only=True):
    """The frames of a run's flicker or flashes. ``is_locked`` is whether the screen paced them."""

    rate_hz: float
    is_locked: bool = True
    total: int = 0
    dropped: int = 0


class RunRecord(msgspec.Struct, kw_only=True):
    """A run. Its trials are the rows of trials.csv with its number, which counts from 1.

    Attributes:
        model: The name, in the visit's folder, of the model that decided in it.
        model_origin: Where that model was copied from, if it wasn't made in the visit.
        continues: The number of the unfinished run whose remaining trials it had, or 0.
        value: In neurofeedback, the mean of the trained value.
        reward_rate: In neurofeedback, the share of the time that was rewarded.
        baseline: Of a baseline run, the median power in µV², or the median ratio.
        yoked_to: The run whose feedback was shown in place of the true one.
        is_free: Whether the participant spelled what they liked.
    """

    kind: str
    is_whole: bool = False
    model: str = ""
    model_origin: str = ""
    recording: str = "recording.xdf"
    continues: int = 0
    value: float | None = None
    reward_rate: float | None = None
    baseline: float | None = None
    blocks: list[BlockRecord] = []
    yoked_to: str = ""
    is_free: bool = False
    bits_per_minute: float | None = None
    frames: FrameRecord | None = None


class ModelRecord(msgspec.Struct, kw_only=True):
    """A model that was trained or refreshed in the visit, and so is the participant's own."""

    file: str
    score: float | None = None  # balanced accuracy on held-out trials
    chance: float | None = None
    data: list[str] = []  # the runs and files that went into it


class VisitRecord(msgspec.Struct, kw_only=True):
    """``began`` is the local time, as 2025-01-31T09:30:00, and ``protocol`` is its title."""

    format: int = FORMAT
    participant: str = ""
    began: str = ""
    protocol: str = ""
    seed: int = 0
    stream: str = ""
    rate: float | None = None
    bad_channels: list[str] = []
    version: str = ""
    is_simulated: bool = False
    is_finished: bool = False
    n_classes: int = 0
    warned: str = ""  # when the warning of flicker was confirmed
    value_name: str = ""  # what a neurofeedback run's value is, with its unit
    runs: list[RunRecord] = []
    models: list[ModelRecord] = []


class ParticipantRecord(msgspec.Struct, kw_only=True):
    """What a returning participant gets. Paths start at their folder, and have forward slashes.

    Attributes:
        model: A path, or the name of a pretrained model.
    """

    format: int = FORMAT
    code: str
    stream: str = ""
    hints: Hints = Hints()
    protocol: str = ""
    model: str = ""


class NewerFormatError(RtbciError):
    """A later release wrote the file, which must therefore stay as it is."""


_Record = TypeVar("_Record", VisitRecord, ParticipantRecord)


def read_record(path: Path, kind: type[_Record]) -> _Record:
    with about(path):
        text = read_text(path, most_bytes=MAX_HEADER_BYTES)
    try:
        table = json.loads(text)
        version = table.get("format") if isinstance(table, dict) else None
        if isinstance(version, int) and version > FORMAT:
            raise NewerFormatError(
                f"{path} has format {version}, from a newer rtbci, so upgrade rtbci to use it."
            )
        return msgspec.convert(table, kind)
    except (ValueError, RecursionError, msgspec.ValidationError) as error:
        raise RtbciError(f"{path} is damaged ({error}).") from None


def record_bytes(record: VisitRecord | ParticipantRecord) -> bytes:
    """Return the file's content. A number that isn't finite becomes null."""
    table = json.loads(json.dumps(msgspec.to_builtins(record)), parse_constant=lambda _: None)
    return json.dumps(table, indent=2).encode() + b"\n"

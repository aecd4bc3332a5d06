"""Decisions as streams: over LSL, and in a recording."""

import socket
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple
from xml.etree import ElementTree

from rtbci.acquisition.lsl.outlet import open_outlet
from rtbci.acquisition.recorder import Recorder
from rtbci.core.decision import UNKNOWN, Decision
from rtbci.engine.listener import Listener
from rtbci.engine.outputs.tables import (
    EFFORT,
    FEEDBACK,
    AlarmEdges,
    effort_values,
    feedback_values,
    final_choice,
)
from rtbci.formats.stream_description import OUTPUT_ID, new_info
from rtbci.models.model import Model

_LINGER_S = 0.3


class _Stream(NamedTuple):
    info: ElementTree.Element
    sample: Callable[[Decision], Sequence[object]]  # empty when it has nothing to say


def class_codes(model: Model) -> dict[str, int]:
    return {label: code for code, label in enumerate([UNKNOWN, *model.classes])}


def _streams(prefix: str, model: Model, with_codes: bool) -> list[_Stream]:
    # A receiver's inlet recovers to the same source id, so it must change with the classes.
    source = f"{socket.gethostname()}:{'/'.join(model.classes)}"

    def info(suffix: str, kind: str, channels: Sequence[str], form: str) -> ElementTree.Element:
        name = f"{prefix}-{suffix}"
        source_id = f"{OUTPUT_ID}{name}@{source}"
        return new_info(name, kind, channels, source_id=source_id, form=form, output="true")

    streams = [
        _Stream(
            info("probabilities", "Probabilities", model.classes, "float32"),
            lambda each: list(each.probabilities.values()),
        ),
        _Stream(info("decisions", "Markers", ["label"], "string"), lambda each: [each.label]),
    ]
    if with_codes:
        codes = class_codes(model)
        described = info("codes", "Markers", ["code"], "int32")
        streams.append(_Stream(described, lambda each: [codes[each.label]]))
    if model.has_effort:
        streams.append(_Stream(info("effort", "Effort", EFFORT, "float32"), effort_values))
    if model.has_feedback:
        streams.append(_Stream(info("feedback", "Feedback", FEEDBACK, "float32"), feedback_values))
    if model.has_selections:
        streams.append(_Stream(info("choices", "Markers", ["choice"], "string"), final_choice))
    if model.alarm:
        edges, described = AlarmEdges(model.alarm), info("events", "Markers", ["event"], "string")
        streams.append(_Stream(described, lambda each: [*filter(None, [edges.marker(each)])]))
    return streams


class LslOutput(Listener):
    """The outlets exist from the start, so that receivers can subscribe before the first window."""

    def __init__(self, prefix: str, model: Model, *, with_codes: bool = False) -> None:
        streams = _streams(prefix, model, with_codes)
        self._outlets = [(open_outlet(each.info), each.sample) for each in streams]

    def on_decision(self, decision: Decision) -> None:
        for outlet, sample in self._outlets:
            if values := sample(decision):
                outlet.push_sample(values, decision.time)

    def close(self) -> None:
        if any(outlet.have_consumers() for outlet, _ in self._outlets):
            time.sleep(_LINGER_S)  # closing would drop the last decision on its way
        self._outlets = []


class RecordedOutput(Listener):
    def __init__(self, prefix: str, model: Model, recorder: Recorder) -> None:
        streams = _streams(prefix, model, with_codes=False)
        self._recorded = [(recorder.add_stream(each.info), each.sample) for each in streams]

    def on_decision(self, decision: Decision) -> None:
        for stream, sample in self._recorded:
            if values := sample(decision):
                stream.write_one(values, decision.time)

    def close(self) -> None:
        for stream, _ in self._recorded:
            stream.is_retired = True

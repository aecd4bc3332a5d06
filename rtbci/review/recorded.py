"""The decisions that were recorded in an XDF file, beside its signal."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.decision import UNKNOWN, Decision
from rtbci.core.errors import about
from rtbci.formats.readers.xdf import Xdf, is_xdf
from rtbci.formats.track import Track
from rtbci.formats.xdf.index import XdfStream
from rtbci.formats.xdf.outputs import in_order, texts_of
from rtbci.models.base_recipe import MAX_CLASSES
from rtbci.review.decisions import DecisionTable
from rtbci.review.file import FileChoice

_SAME_STAMP_S = 2e-3  # each stream has its own clock offsets
_OUTSIDE_S = 1.0
_BATCH = 10_000


class RecordedDecisions(NamedTuple):
    """``alarm`` is the class that alarms were raised for, if any were."""

    name: str
    table: DecisionTable
    alarm: str | None


def read_recorded(choice: FileChoice, track: Track) -> list[RecordedDecisions]:
    """Return one table for each name and set of classes. A change of model may start another."""
    if not is_xdf(choice.path):
        return []
    with about(choice.path):
        streams = Xdf(choice.path, choice.options.encoding).streams
        outputs = [each for each in streams if each.signal.is_output and each.blocks]
        found = [_read(*each, outputs, track) for each in _probabilities(outputs)]
    return [each for each in found if len(each.table)]


def _probabilities(outputs: list[XdfStream]) -> Iterator[tuple[str, Sequence[str], Floats, Floats]]:
    """Yield each name with its classes, values and times. Labels alone count as certain."""
    groups: dict[tuple[str, tuple[str, ...]], list[XdfStream]] = defaultdict(list)
    for each in outputs:
        name, _, kind = each.basics.name.rpartition("-")
        if kind == "probabilities" and each.basics.is_numeric:
            groups[name, tuple(dict.fromkeys(each.signal.channels))].append(each)
    for (name, classes), streams in groups.items():
        yield name, classes, *in_order(streams)
    names = dict.fromkeys(each.basics.name.rpartition("-")[0] for each in outputs)
    for name in (each for each in names if all(each != known for known, _ in groups)):
        labels, times = texts_of(outputs, f"{name}-decisions")
        if 0 < len(seen := sorted(set(labels) - {UNKNOWN})) <= MAX_CLASSES:
            rows = {label: np.eye(len(seen))[k] for k, label in enumerate(seen)}
            unknown = np.full(len(seen), np.nan)
            yield name, seen, np.array([rows.get(label, unknown) for label in labels]), times


def _read(
    name: str,
    classes: Sequence[str],
    values: Floats,
    times: Floats,
    outputs: list[XdfStream],
    track: Track,
) -> RecordedDecisions:
    first_s, last_s = track.timeline.time_of([0, track.length])
    is_near = (first_s - _OUTSIDE_S < times) & (times < last_s + _OUTSIDE_S)
    values, times = values[is_near, : len(classes)].astype(np.float64), times[is_near]
    labels = _texts_at(times, outputs, f"{name}-decisions")
    edges = _texts_at(times, outputs, f"{name}-events")
    alarm = next((edge.rpartition("_")[0] for edge in edges.values()), None)
    # A decision has the stamp of its window's last sample.
    ends = np.clip(np.round(track.timeline.place_of(times)) + 1, 1, track.length).tolist()
    # A recording that starts within an alarm has only its end.
    is_on = bool(edges) and edges[min(edges)].endswith("_end")
    table = DecisionTable(classes, track.rate)
    for start in range(0, len(ends), _BATCH):
        batch = []
        for row, shares in enumerate(values[start : start + _BATCH].tolist(), start):
            is_on = edges[row].endswith("_onset") if row in edges else is_on
            likeliest = UNKNOWN if math.isnan(sum(shares)) else classes[shares.index(max(shares))]
            probabilities = dict(zip(classes, shares, strict=True))
            label = labels.get(row, likeliest)
            batch.append(Decision(ends[row] / track.rate, label, probabilities, alarm=is_on))
        table.extend(DecisionTable.of(classes, track.rate, batch))
    return RecordedDecisions(name, table, alarm)


def _texts_at(times: Floats, outputs: list[XdfStream], name: str) -> dict[int, str]:
    """Return a stream's texts, by the rows of the decisions that they were sent with."""
    texts, stamps = texts_of(outputs, name)
    rows = np.searchsorted(times, stamps - _SAME_STAMP_S).tolist()
    return {
        row: text
        for row, text, stamp in zip(rows, texts, stamps.tolist(), strict=True)
        if row < len(times) and times[row] < stamp + _SAME_STAMP_S
    }

"""What the samples of a marker stream mean."""

from collections.abc import Iterator, Sequence

import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.core.recording import Event
from rtbci.core.text import from_bytes
from rtbci.formats.stream_description import Signal


def marker_events(layout: Signal, values: Samples, times: Floats) -> Iterator[Event]:
    """Read text, codes, or mne-lsl's one-hot annotations, whose values are durations."""
    for row, time in zip(values.tolist(), np.nan_to_num(times).tolist(), strict=True):
        if values.dtype == object:
            yield Event(time, 0.0, ", ".join(from_bytes(cell) for cell in row if cell))
        elif layout.kind.casefold() == "annotations":
            for label, value in zip(layout.channels, row, strict=True):
                if value:
                    yield Event(time, value if 0 < value < 1e9 else 0.0, label)
        else:
            yield Event(time, 0.0, ", ".join(f"{value:.15g}" for value in row))


def marker_codes(labels: Sequence[str]) -> dict[str, int]:
    """Number labels for programs that take only int32. A label that is a number keeps it."""
    codes = {label: int(label) for label in labels if label.isdecimal() and len(label) < 10}
    others = sorted(set(labels) - set(codes))
    return codes | {label: k for k, label in enumerate(others, max(codes.values(), default=0) + 1)}

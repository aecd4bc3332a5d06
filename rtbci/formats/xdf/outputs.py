"""The streams of rtbci's own decisions, as a recording holds them."""

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.text import from_bytes
from rtbci.formats.xdf.index import XdfStream


def in_order(streams: list[XdfStream]) -> tuple[Floats, Floats]:
    """Return the values and times of streams that took each other's place."""
    width = min(stream.basics.channel_count for stream in streams)
    blocks = [block for stream in streams for block in stream.timed_blocks()]
    times = np.concatenate([times for _, times in blocks])
    order = np.argsort(times, kind="stable")
    return np.concatenate([values[:, :width] for values, _ in blocks])[order], times[order]


def texts_of(outputs: list[XdfStream], name: str) -> tuple[list[str], Floats]:
    """Return the texts and times of the streams with this name."""
    if not (streams := [s for s in outputs if s.basics.name == name and not s.basics.is_numeric]):
        return [], np.empty(0)
    texts, stamps = in_order(streams)
    return [from_bytes(text) for text in texts[:, 0]], stamps

"""Files that tests write."""

import numpy as np

from rtbci.formats.stream_description import info_text, new_info
from rtbci.formats.xdf.writer import XdfWriter


def stream(name, values, stamps, *, rate=0.0, kind="EEG", labels=None, offset=0.0):
    """A stream for `write_xdf`. Values that are a list are markers."""
    if isinstance(values, list):
        values, kind = np.array([[text.encode()] for text in values], object), "Markers"
    form = {"object": "string", "float64": "double64"}.get(str(values.dtype), str(values.dtype))
    labels = labels or [f"c{k}" for k in range(values.shape[1])]
    info = new_info(name, kind, labels, source_id=name, rate=rate, form=form)
    return info_text(info), values, np.asarray(stamps, float), offset


def write_xdf(path, *streams, size=50):
    writer = XdfWriter()
    for key, (xml, _, stamps, offset) in enumerate(streams):
        writer.declare(key, xml)
        writer.add_offset(key, stamps[0] + offset, offset)
    for start in range(0, max(len(stamps) for _, _, stamps, _ in streams), size):
        for key, (_, values, stamps, _) in enumerate(streams):
            if start < len(stamps):
                writer.add_samples(key, values[start : start + size], stamps[start : start + size])
        writer.add_boundary()
    writer.add_footers()
    path.write_bytes(writer.take())
    return path


def counter(length, width=1, dtype=np.float32):
    """Samples that are their own numbers, so that any loss or repeat shows."""
    return np.arange(length).repeat(width).reshape(length, width).astype(dtype)


def three_streams(path):
    """Four seconds of EEG with a gap at 2 s, EMG from another computer, and markers."""
    eeg_times = 1000 + np.arange(300) / 100 + (np.arange(300) >= 200)
    return write_xdf(
        path,
        stream("cap", counter(300, 2), eeg_times, rate=100),
        stream(
            *("arm", counter(800, 1, np.int16), 50 + np.arange(800) / 200),
            rate=200,
            kind="EMG",
            offset=950,
        ),
        stream("cues", ["left", "<b>&"], [1000.5, 1003.5]),
    )

"""BrainVision's header, marker and data files.

MNE refuses some of their layouts, and takes big-endian samples for little-endian ones.
"""

import contextlib
import datetime
import logging
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import RtbciError, about
from rtbci.core.files import beside
from rtbci.core.limits import MAX_HEADER_BYTES, check_channels, check_events, check_rate
from rtbci.core.recording import Event
from rtbci.core.text import read_text
from rtbci.dsp.units import microvolts_per
from rtbci.formats.code_pages import FieldDecoder
from rtbci.formats.read_options import ReadOptions
from rtbci.formats.timeline import gaps_at_boundaries
from rtbci.formats.track import Track
from rtbci.formats.triggers import with_triggers

logger = logging.getLogger(__name__)

_DTYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_DTYPES["IEEE_FLOAT_64"] = "f8"
_MOST_MARKER_BYTES = 2**27

_Rows = Callable[[int, int], Samples]


class _Entries:
    """The ``key=value`` lines of a header or a marker file, with the keys in lower case."""

    def __init__(self, path: Path, code_page: str | None, most_bytes: int) -> None:
        self.decode = FieldDecoder(path, code_page)
        try:
            raw = read_text(path, most_bytes=most_bytes).encode()
        except RtbciError:
            raw = read_text(path, code_page="latin-1", most_bytes=most_bytes).encode("latin-1")
        raw = re.split(rb"(?im)^[ \t]*\[Comment\]", raw)[0]
        pairs = re.findall(rb"(?m)^[ \t]*(\w+)[ \t]*=(.*)$", raw)
        self.pairs = [(key.decode().lower(), value.strip()) for key, value in pairs]
        # A later section, such as the coordinates, has the channels' keys again.
        self.raw = dict(reversed(self.pairs))

    def text(self, key: str, default: str = "") -> str:
        return self.decode(self.raw.get(key.lower(), b"")) or default

    def count(self, key: str, default: str = "0") -> int:
        if not re.fullmatch("[0-9]{1,18}", text := self.text(key, default)):
            raise RtbciError(f"Its {key} is {text[:20]!r}, where a whole number belongs.")
        return int(text)


def open_brainvision(path: Path, options: ReadOptions) -> Track:
    options.refuse_stream()
    header = _Entries(path, options.encoding, MAX_HEADER_BYTES)
    if not header.text("NumberOfChannels"):
        raise RtbciError("It states no NumberOfChannels, as a BrainVision header does.")
    check_channels(count := header.count("NumberOfChannels"))
    if (domain := header.text("DataType", "TIMEDOMAIN").upper()) != "TIMEDOMAIN":
        raise RtbciError(f"Its DataType is {domain[:40]}. Export the signal, as TIMEDOMAIN.")
    check_rate(rate := 1e6 / _number(header.text("SamplingInterval"), "SamplingInterval"))
    labels, units, gains = zip(*(_channel(header, k + 1) for k in range(count)), strict=True)

    # Files that were renamed by hand still name their old companions.
    is_vamp, named = path.suffix.lower() == ".ahdr", header.text("DataFile")
    if not (data := _companion(path, named, ".eeg", ".dat", ".seg")):
        raise RtbciError(f"Its data file {named or path.stem} is missing. Put it beside it.")
    order = header.text("DataOrientation", "MULTIPLEXED").upper()
    if order not in ("MULTIPLEXED", "VECTORIZED"):
        raise RtbciError(f"Its DataOrientation, {order[:20]}, is not one of BrainVision's.")
    if header.text("DataFormat", "ASCII").upper() == "BINARY":
        # A V-Amp's file holds one channel more than its header lists.
        length, stored = _binary(data, header, count + is_vamp, order == "VECTORIZED")
    else:
        with about(data.name):
            length, stored = _text(data, header, labels, order == "VECTORIZED")
    if (claimed := header.count("DataPoints")) > length:
        logger.warning("%s counts %d samples; reading the %d there are.", path, claimed, length)

    def rows(first: int, end: int) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(stored(first, end)[:, :count] * np.array(gains))

    events: list[Event] = []
    start = None
    if markers := _companion(path, header.text("MarkerFile"), ".amrk" if is_vamp else ".vmrk"):
        with about(markers.name):
            entries = _Entries(markers, options.encoding, _MOST_MARKER_BYTES)
            events, start = _markers(entries, rate)
        if not entries.pairs:
            logger.warning("%s: its marker file %s is empty.", path, markers.name)
    elif header.text("MarkerFile"):
        logger.warning("%s: its marker file %s is missing.", path, header.text("MarkerFile"))
    gaps = gaps_at_boundaries(events, rate, length)
    track = Track(list(labels), units, rate, length, rows, events=events, gaps=gaps, start=start)
    return with_triggers(track, options.channels)


def _companion(path: Path, named: str, *endings: str) -> Path | None:
    names = [named.replace("$b", path.stem)[-200:], *(path.stem + ending for ending in endings)]
    return next(filter(None, (beside(path, name) for name in names if name)), None)


def _number(text: str, what: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 < abs(number := float(text.replace(",", "."))) < np.inf:
            return number
    raise RtbciError(f"Its {what} is {text[:20]!r}, where a number other than 0 belongs.")


def _channel(header: _Entries, number: int) -> tuple[str, str, float]:
    """Return its label, its unit, and what one stored step is in that unit."""
    name, _, step, raw_unit = [*header.raw.get(f"ch{number}", b"").split(b","), b"", b"", b""][:4]
    label = header.decode(name).replace(r"\1", ",") or f"#{number}"
    gain = _number(header.decode(step).strip() or "1", f"resolution of {label}")
    # Some writers encode the micro sign twice.
    unit = header.decode.unit(raw_unit.strip()).replace("Â", "") or "µV"
    if microvolts_per(unit) and not unit.lstrip("-").isdigit():
        return label, unit, gain
    # Other quantities are as MNE gives them.
    return label, "°C" if unit == "C" else "a.u.", gain * (1e-6 if unit in ("µS", "uS") else 1)


def _binary(path: Path, header: _Entries, width: int, is_vectorized: bool) -> tuple[int, _Rows]:
    if (form := header.text("BinaryFormat", "INT_16").upper()) not in _DTYPES:
        raise RtbciError(f"Its BinaryFormat, {form[:20]}, is none of {', '.join(_DTYPES)}.")
    if header.count("SegmentHeaderSize") or header.count("ChannelOffset"):
        raise RtbciError("rtbci doesn't read headers among the samples. Export it without them.")
    # The byte order is that of integers only.
    is_big = header.text("UseBigEndianOrder").upper() == "YES" and "INT" in form
    dtype, offset = np.dtype((">" if is_big else "<") + _DTYPES[form]), header.count("DataOffset")
    size = path.stat().st_size - offset - header.count("TrailerSize")
    length = max(size, 0) // (width * dtype.itemsize)
    if is_vectorized and (claimed := header.count("DataPoints")):
        if claimed > length:
            raise RtbciError(
                f"The header claims {claimed} samples, and {path.name} holds {length}: it is "
                "truncated. Copy it again."
            )
        length = claimed

    def rows(first: int, end: int) -> Samples:
        starts = [c * length + first for c in range(width)] if is_vectorized else [first * width]
        count, parts = (end - first) * width // len(starts), []
        with path.open("rb") as file:
            for start in starts:
                file.seek(offset + start * dtype.itemsize)
                if len(raw := file.read(count * dtype.itemsize)) < count * dtype.itemsize:
                    raise RtbciError("The file has shrunk since it was opened.")
                parts.append(np.frombuffer(raw, dtype))
        return np.column_stack(parts).reshape(-1, width)

    return length, rows


def _text(
    path: Path, header: _Entries, labels: tuple[str, ...], is_vectorized: bool
) -> tuple[int, _Rows]:
    comma = "." if header.text("DecimalSymbol") == "," else " "
    lines = read_text(path, code_page="latin-1").split("\n")
    skipped_lines, skipped_columns = header.count("SkipLines"), header.count("SkipColumns")
    parsed: list[Floats] = []
    for number, line in enumerate(lines[skipped_lines:], skipped_lines + 1):
        if is_vectorized and skipped_columns and len(parsed) < len(labels):
            # A channel's name is one column, even with a space in it.
            line = re.sub(rf"^\s*{re.escape(labels[len(parsed)])}", "name", line)
        if not (cells := line.replace(",", comma).replace(";", " ").split()[skipped_columns:]):
            continue
        try:
            parsed.append(np.array(cells, np.float64))
        except ValueError:
            raise RtbciError(f"Line {number} has text where numbers belong.") from None
        if len(cells) != (expected := len(parsed[0]) if is_vectorized else len(labels)):
            raise RtbciError(f"Line {number} has {len(cells)} values, and not {expected}.")
    if is_vectorized and len(parsed) != len(labels):
        raise RtbciError(f"It has {len(parsed)} lines for {len(labels)} channels.")
    table = np.transpose(parsed) if is_vectorized else np.array(parsed)
    return len(table), lambda first, end: table[first:end]


def _markers(entries: _Entries, rate: float) -> tuple[list[Event], datetime.datetime | None]:
    """A label is a marker's type and description, as in ``Stimulus/S  1``."""
    lines = [(key, raw) for key, raw in entries.pairs if re.fullmatch(r"mk\d+", key)]
    check_events(len(lines))
    events, start = [], None
    for k, (key, raw) in enumerate(lines):
        kind, text, place, size, _, date = [*entries.decode(raw).split(","), *[""] * 5][:6]
        if not re.fullmatch(r"-?[0-9]{1,15}", place := place.strip()):
            raise RtbciError(f"{key.capitalize()} has {place[:20]!r} where its sample belongs.")
        onset = (int(place) - 1) / rate
        if k == 0 and kind == "New Segment" and onset <= 0:
            with contextlib.suppress(ValueError):
                start = datetime.datetime.strptime(date.strip(), "%Y%m%d%H%M%S%f")
        else:
            points = int(size) if re.fullmatch(r"\s*[0-9]{1,15}\s*", size) else 0
            events.append(Event(onset, points / rate, f"{kind}/{text}".replace(r"\1", ",")))
    return sorted(events, key=lambda event: (event.onset, event.duration)), start

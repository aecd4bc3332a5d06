"""What a stream says about itself, whether it is live or in an XDF file."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree import ElementTree

from rtbci.core.errors import RtbciError
from rtbci.core.limits import MAX_HEADER_BYTES, check_channels

END_OF_REPLAY = "rtbci:end"  # the marker that tells a finished replay from a sender that died
GAP_S = 0.25

# Our source ids start with these, so that discovery alone tells what a stream is.
REPLAY_ID, OUTPUT_ID, CUES_ID = "rtbci-replay:", "rtbci-output:", "rtbci-cues:"

FORMATS = ("undefined", "float32", "double64", "string", "int32", "int16", "int8", "int64")

_MARKER_TYPE = re.compile(
    r"(marker|annotation|event|trigger|stim(ul(ation|us|i))?)s?", re.IGNORECASE
)
_MARKER_NAME = re.compile(r"marker|trigger", re.IGNORECASE)

# liblsl writes control characters that XML doesn't allow.
_ILLEGAL = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]|&#0*(?:[0-8]|1[124-9]|2\d|3[01]);"
)


@dataclass(frozen=True)
class StreamBasics:
    """What discovery tells of a stream, before any connection."""

    name: str
    type: str
    channel_count: int
    rate: float
    format: str
    host: str
    source_id: str
    uid: str

    @classmethod
    def of(cls, info: ElementTree.Element) -> "StreamBasics":
        def text(tag: str) -> str:
            return (info.findtext(tag) or "").strip()

        try:
            count, rate = int(text("channel_count")), float(text("nominal_srate") or 0)
        except ValueError:
            raise RtbciError("Its description gives no channel count or no rate.") from None
        return cls(
            *(text("name"), text("type"), count, rate if 0 <= rate < math.inf else 0.0),
            text("channel_format") if text("channel_format") in FORMATS else FORMATS[0],
            *(text("hostname"), text("source_id"), text("uid")),
        )

    @property
    def is_numeric(self) -> bool:
        return self.format not in ("string", "undefined")

    @property
    def is_signal(self) -> bool:
        return self.is_numeric and self.rate > 0 and not self.is_markers

    @property
    def is_markers(self) -> bool:
        """Senders of markers often declare a rate, so their type or name outweighs it."""
        if self.format == "string" or _MARKER_TYPE.fullmatch(self.type):
            return True
        is_single = self.channel_count == 1
        is_body = self.type.upper() in ("EEG", "EMG", "EXG", "ECG", "EOG")
        if is_single and not is_body and _MARKER_NAME.search(f"{self.name} {self.type}"):
            return True
        is_code = is_single and self.format.startswith("int")
        return not self.rate and (is_code or _MARKER_TYPE.search(self.type) is not None)


@dataclass(frozen=True)
class Signal:
    """A stream's layout.

    Attributes:
        markers_uid: That of its marker stream, if it is one of our replays.
        is_output: Whether it carries our own decisions or notes, which are no events.
        gap_s: A longer delay between its time stamps means lost samples.
    """

    name: str
    channels: Sequence[str]
    units: Sequence[str]
    rate: float
    simulated: bool = False
    markers_uid: str = ""
    is_output: bool = False
    kind: str = ""
    gap_s: float = GAP_S

    @classmethod
    def of(cls, info: ElementTree.Element) -> "Signal":
        """Read a full description. Channels without a label are numbered."""
        basics, listed = StreamBasics.of(info), info.findall("desc/channels/channel")
        check_channels(basics.channel_count)
        listed += [ElementTree.Element("channel")] * basics.channel_count
        nodes = listed[: basics.channel_count]
        return cls(
            basics.name,
            [_label(node) or f"#{k}" for k, node in enumerate(nodes, 1)],
            [_field(node, "unit") or _field(node, "units") for node in nodes],
            basics.rate,
            simulated=info.findtext("desc/rtbci/simulated") == "true",
            markers_uid=info.findtext("desc/rtbci/markers_uid") or "",
            is_output=info.findtext("desc/rtbci/output") == "true",
            kind=basics.type,
        )

    @property
    def is_unlabelled(self) -> bool:
        return all(label.startswith("#") for label in self.channels)


def _field(channel: ElementTree.Element, tag: str) -> str:
    texts = ((node.text or "").strip() for node in channel if node.tag.lower() == tag)
    return next(filter(None, texts), "")


def _label(channel: ElementTree.Element) -> str:
    """Some senders have a ``name`` in place of the label. One like ``ch1`` names nothing."""
    name = _field(channel, "name")
    return _field(channel, "label") or ("" if re.fullmatch(r"(?i)ch ?\d+", name) else name)


def parse_info(xml: str) -> ElementTree.Element:
    if len(xml) > MAX_HEADER_BYTES or "<!ENTITY" in xml:
        raise RtbciError(
            f"Its description is over {MAX_HEADER_BYTES >> 20} MiB, or defines entities."
        )
    try:
        info = ElementTree.fromstring(_ILLEGAL.sub("\ufffd", xml).lstrip("\ufeff \t\r\n"))
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise RtbciError(f"Its description is not XML ({error}).") from None
    level = [info]
    for _ in range(64):  # writing it out again is recursive
        level = [child for node in level for child in node]
    if level:
        raise RtbciError("Its description is nested too deeply.")
    return info


def info_text(info: ElementTree.Element) -> str:
    return _ILLEGAL.sub("\ufffd", ElementTree.tostring(info, encoding="unicode"))


def new_info(
    name: str,
    kind: str,
    channels: Sequence[str],
    *,
    source_id: str,
    rate: float = 0.0,
    form: str = "float32",
    units: Sequence[str] = (),
    **notes: str,
) -> ElementTree.Element:
    """Describe a stream of our own. ``notes`` go under ``desc/rtbci``."""
    info = ElementTree.Element("info")
    basics = {"name": name, "type": kind, "channel_count": len(channels), "source_id": source_id}
    for tag, value in (basics | {"channel_format": form}).items():
        child(info, tag).text = str(value)
    set_layout(info, Signal(name, channels, units or [""] * len(channels), rate))
    set_notes(info, **notes)
    return info


def set_layout(info: ElementTree.Element, signal: Signal) -> None:
    """Write labels, units and rate into a description, and leave the rest as it is."""
    child(info, "nominal_srate").text = repr(float(signal.rate))
    parent = child(child(info, "desc"), "channels")
    nodes = parent.findall("channel")
    nodes += [ElementTree.SubElement(parent, "channel") for _ in signal.channels[len(nodes) :]]
    for node, label, unit in zip(nodes, signal.channels, signal.units, strict=False):
        child(node, "label").text = label
        if unit:
            child(node, "unit").text = "microvolts" if unit == "µV" else unit


def set_notes(info: ElementTree.Element, **notes: str) -> None:
    for key, value in notes.items():
        child(child(child(info, "desc"), "rtbci"), key).text = value


def child(parent: ElementTree.Element, tag: str) -> ElementTree.Element:
    found = parent.find(tag)
    return ElementTree.SubElement(parent, tag) if found is None else found

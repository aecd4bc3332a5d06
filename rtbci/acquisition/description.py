"""What a stream says about itself, in both directions."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pylsl

END_OF_REPLAY = "rtbci:end"  # the marker that tells a finished replay from a sender that died

_FORMATS = ("undefined", "float32", "double64", "string", "int32", "int16", "int8", "int64")


@dataclass(frozen=True)
class Advert:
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
    def of(cls, info: Any) -> "Advert":
        known = 0 <= info.channel_format() < len(_FORMATS)
        return cls(
            *(info.name(), info.type(), info.channel_count(), info.nominal_srate()),
            *(_FORMATS[info.channel_format() if known else 0], info.hostname()),
            *(info.source_id(), info.uid()),
        )

    @property
    def is_numeric(self) -> bool:
        return self.format not in ("string", "undefined")


@dataclass(frozen=True)
class Signal:
    """A connected stream's layout."""

    name: str
    channels: Sequence[str]
    units: Sequence[str]
    rate: float
    simulated: bool = False
    markers_uid: str = ""  # this and the speed are set by our own replays
    speed: float = 1.0

    @classmethod
    def of(cls, info: Any) -> "Signal":
        """Read an opened inlet's full info. Channels without a label are numbered."""
        channels, units = [], []
        node = info.desc().child("channels").child("channel")
        for number in range(1, info.channel_count() + 1):
            channels.append(node.child_value("label").strip() or f"#{number}")
            units.append(node.child_value("unit").strip())
            node = node.next_sibling("channel")
        ours = info.desc().child("rtbci")
        simulated = ours.child_value("simulated") == "true"
        markers_uid = ours.child_value("markers_uid")
        speed = re.fullmatch(r"[1-9]\d*\.\d+|0\.[1-9]\d*", ours.child_value("speed"))
        return cls(
            *(info.name(), channels, units, info.nominal_srate()),
            *(simulated, markers_uid, float(speed[0]) if speed else 1.0),
        )


def open_outlet(
    name: str,
    kind: str,
    channels: Sequence[str],
    *,
    source_id: str,
    rate: float = pylsl.IRREGULAR_RATE,
    text: bool = False,
    units: Sequence[str] = (),
    **notes: str,
) -> Any:
    """Publish a float32 or string stream. ``notes`` go under ``desc/rtbci``."""
    info = pylsl.StreamInfo(
        name, kind, len(channels), rate, "string" if text else "float32", source_id
    )
    info.set_channel_labels(list(channels))
    if units:
        info.set_channel_units(["microvolts" if unit == "µV" else unit for unit in units])
    ours = info.desc().append_child("rtbci")
    for key, value in notes.items():
        ours.append_child_value(key, value)
    return pylsl.StreamOutlet(info)

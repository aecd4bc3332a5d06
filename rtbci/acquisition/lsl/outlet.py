"""Publishing a stream."""

from typing import Any
from xml.etree import ElementTree

import pylsl

from rtbci.core.limits import check_stream
from rtbci.formats.stream_description import Advert, info_text, parse_info


def open_outlet(info: ElementTree.Element) -> Any:
    info = parse_info(info_text(info))  # which drops what liblsl would choke on
    advert = Advert.of(info)
    check_stream(advert.channel_count, advert.rate)
    described = pylsl.StreamInfo(
        *(advert.name, advert.type, advert.channel_count, advert.rate, advert.format),
        # A receiver puts the id in quotes when it looks for the stream again.
        advert.source_id.replace("'", ""),
    )
    for desc in info.findall("desc"):
        _copy(desc, described.desc())
    return pylsl.StreamOutlet(described, max_buffered=buffered_s(advert))


def buffered_s(advert: Advert) -> int:
    """Return how long a backlog may grow: six minutes, as far as memory allows."""
    values_per_s = max(advert.rate, 1) * max(advert.channel_count, 32)
    return int(min(360, max(2, 2**28 / values_per_s)))


def _copy(source: ElementTree.Element, target: Any) -> None:
    for node in source:
        if len(node):
            _copy(node, target.append_child(node.tag.rpartition("}")[2]))
        else:
            target.append_child_value(node.tag.rpartition("}")[2], node.text or "")

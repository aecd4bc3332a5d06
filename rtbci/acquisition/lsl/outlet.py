"""Publishing a stream."""

from typing import Any
from xml.etree import ElementTree

from rtbci.acquisition.lsl.library import int64_function, pylsl
from rtbci.core.limits import check_stream
from rtbci.formats.stream_description import StreamBasics, info_text, parse_info


def open_outlet(info: ElementTree.Element) -> Any:
    info = parse_info(info_text(info))  # which drops what liblsl would choke on
    basics = StreamBasics.of(info)
    check_stream(basics.channel_count, basics.rate)
    described = pylsl.StreamInfo(
        *(basics.name, basics.type, basics.channel_count, basics.rate, basics.format),
        # A receiver puts the id in quotes when it looks for the stream again.
        basics.source_id.replace("'", ""),
    )
    for desc in info.findall("desc"):
        _copy(desc, described.desc())
    outlet = pylsl.StreamOutlet(described, max_buffered=buffered_s(basics))
    if basics.format == "int64":
        outlet.do_push_sample, outlet.do_push_chunk, outlet.do_push_chunk_n = (
            int64_function(f"lsl_push_{what}") for what in ("sample_ltp", "chunk_ltp", "chunk_ltnp")
        )
    return outlet


def buffered_s(basics: StreamBasics) -> int:
    """Return how long a backlog may grow: six minutes, as far as memory allows."""
    values_per_s = max(basics.rate, 1) * max(basics.channel_count, 32)
    return int(min(360, max(2, 2**28 / values_per_s)))


def _copy(source: ElementTree.Element, target: Any) -> None:
    for node in source:
        if len(node):
            _copy(node, target.append_child(node.tag.rpartition("}")[2]))
        else:
            target.append_child_value(node.tag.rpartition("}")[2], node.text or "")

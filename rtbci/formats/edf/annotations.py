"""EDF+'s time-stamped annotation lists."""

import logging
import re
from collections.abc import Iterator

import numpy as np

from rtbci.core.limits import check_events
from rtbci.core.recording import Event
from rtbci.formats.edf.header import EdfHeader

logger = logging.getLogger(__name__)

_NUMBER = rb"\d{1,15}(?:\.\d{0,30})?"
_LIST = re.compile(rb"([+-]%b)(?:\x15(%b)?)?\x14(.*)" % (_NUMBER, _NUMBER), re.DOTALL)
_ONLY_ONSET = re.compile(rb"([+-]%b)\x14\x14\0+" % _NUMBER)
# Nihon Kohden leaves out the NUL after a record's own time.
_RUN_TOGETHER = re.compile(rb"^([+-]%b\x14\x14)(?=[+-]%b[\x14\x15][^\0])" % (_NUMBER, _NUMBER))


def read_annotations(header: EdfHeader) -> Iterator[tuple[float | None, list[Event]]]:
    """Yield each record's onset, if it states one, and its annotations."""
    signals = [signal for signal in header.signals if signal.is_annotations and signal.per_record]
    count = unreadable = 0
    for first in range(0, header.n_records if signals else 0, header.records_at_once):
        parts = header.read_bytes(signals, first, first + header.records_at_once)
        nul = np.zeros((len(parts[0]), 1), np.uint8)
        joined = np.hstack([each for part in parts for each in (part, nul)])
        block, size = joined.tobytes(), joined.shape[1]
        for start in range(0, len(block), size):
            if bare := _ONLY_ONSET.fullmatch(block, start, start + size):  # as most records are
                yield float(bare[1]), []
                continue
            raw = _RUN_TOGETHER.sub(rb"\1\000", block[start : start + size])
            lists = [_LIST.fullmatch(each) for each in re.findall(rb"[^\0]+", raw)]
            unreadable += lists.count(None)
            events = [
                Event(float(each[1]), float(each[2] or 0), _label(header.decode(text)))
                for each in filter(None, lists)
                for text in each[3].split(b"\x14")
                if text
            ]
            check_events(count := count + len(events))
            yield float(lists[0][1]) if lists and lists[0] else None, events
    if unreadable:
        logger.warning("%s: %d annotations are damaged, and left out.", header.path, unreadable)


def _label(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def annotation_list(onset: float, duration: float = 0.0, text: str = "") -> bytes:
    def spelled(seconds: float, *, sign: bool) -> str:
        return np.format_float_positional(round(seconds, 9) + 0.0, trim="-", sign=sign)

    timing = spelled(onset, sign=True)
    if duration > 0:
        timing += f"\x15{spelled(duration, sign=False)}"
    # MNE drops an annotation with a line feed, but takes a carriage return.
    plain = re.sub("[\0\x14\x15]", " ", _label(text)).replace("\n", "\r")
    return f"{timing}\x14{plain}\x14\0".encode(errors="replace")

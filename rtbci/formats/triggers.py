"""Events from a channel of codes."""

from collections.abc import Iterable

import numpy as np

from rtbci.core.arrays import Samples
from rtbci.core.limits import check_events
from rtbci.core.recording import Event

_CODE_BITS = 0xFFFF  # BioSemi keeps the amplifier's state above them
_HIGH_BYTE = 0xFF00


class Triggers:
    """An event starts wherever the channel changes to a code other than 0."""

    def __init__(self) -> None:
        self._changes: list[tuple[int, int]] = []
        self._count, self._last = 0, -1

    def add(self, values: Samples) -> None:
        whole = np.nan_to_num(values.astype(np.float64)).clip(-(2**31), 2**31).round()
        codes = whole.astype(np.int64) & _CODE_BITS
        places = np.flatnonzero(np.diff(codes, prepend=self._last))
        self._changes += zip((places + self._count).tolist(), codes[places].tolist(), strict=True)
        check_events(len(self._changes) // 2)
        self._count += len(codes)
        self._last = int(codes[-1]) if len(codes) else self._last

    def events(self, rate: float) -> list[Event]:
        # Pins that nothing is wired to stay high throughout. A code that never changes is idle too.
        idle = _HIGH_BYTE if len(self._changes) > 1 else _CODE_BITS
        for _, code in self._changes:
            idle &= code
        return [
            Event(at / rate, 0.0, str(code - idle)) for at, code in self._changes if code != idle
        ]


def trigger_events(pieces: Iterable[Samples], rate: float) -> list[Event]:
    triggers = Triggers()
    for piece in pieces:
        triggers.add(piece)
    return triggers.events(rate)

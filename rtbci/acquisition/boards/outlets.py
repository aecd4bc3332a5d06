"""A board's streams, which stay open while the board is away."""

import math
import socket

import numpy as np

from rtbci.acquisition.boards.choice import BoardChoice
from rtbci.acquisition.boards.driver import Block
from rtbci.acquisition.boards.layout import StreamLayout
from rtbci.acquisition.lsl.losses import Losses, LossLog
from rtbci.acquisition.lsl.outlet import open_outlet
from rtbci.core.arrays import Floats
from rtbci.formats.jumps import Cause, JumpFinder
from rtbci.formats.stream_description import Signal, child, new_info

SOURCE_ID = "rtbci-board:"

_FORMAT = "double64"  # float32 would round the counters, and signal with a large offset
_SPELL_S = 5.0
_CLOCK_STEP_S = 0.5


class BoardClock:
    """Brings BrainFlow's stamps, which are Unix time or a headset's own, onto LSL's clock.

    The offset is the least delay of the last few seconds, so a late reading moves no stamp.
    """

    def __init__(self) -> None:
        self._least, self._earlier = math.inf, math.inf
        self._spell_ends = self._newest = -math.inf

    def convert(self, stamps: Floats, read_at: float) -> Floats:
        delay = read_at - float(stamps[-1])
        if delay > min(self._least, self._earlier) + _CLOCK_STEP_S:  # its clock was set back
            self._least = self._earlier = math.inf
        if read_at >= self._spell_ends:
            self._earlier, self._least, self._spell_ends = self._least, math.inf, read_at + _SPELL_S
        self._least = min(self._least, delay) if math.isfinite(delay) else self._least
        times = np.fmin(stamps + min(self._least, self._earlier), read_at)
        times = np.maximum.accumulate(np.maximum(times, self._newest))
        self._newest = float(times[-1])
        return times


class BoardOutlet:
    """One stream of samples, with its markers and the count of what the board has lost."""

    def __init__(self, layout: StreamLayout, choice: BoardChoice) -> None:
        self.layout, self.count = layout, 0
        board, name = choice.source_board(), layout.name
        source_id = f"{SOURCE_ID}{socket.gethostname()}:{board.name}:{choice.port}:{name}"
        labels, units = zip(*((each.label, each.unit) for each in layout.channels), strict=True)
        info = new_info(
            *(name, layout.kind, labels),
            source_id=source_id,
            rate=layout.rate,
            form=_FORMAT,
            units=units,
            simulated=str(board.name == "synthetic").lower(),
        )
        for node, channel in zip(info.iter("channel"), layout.channels, strict=True):
            child(node, "type").text = channel.kind
        acquisition = child(child(info, "desc"), "acquisition")
        child(acquisition, "manufacturer").text = board.maker
        child(acquisition, "model").text = board.name

        self._rows = [each.row for each in layout.channels]
        self._clock, self._log = BoardClock(), LossLog(name)
        self._jumps = JumpFinder(Signal.of(info), _FORMAT)
        self._levels = dict.fromkeys(layout.trigger_rows, 0.0)
        if layout.marker_rows:
            about = f"{name}-markers", "Markers", ["Marker"]
            marks = new_info(*about, source_id=f"{source_id}-markers", form="string")
            self._markers = open_outlet(marks)
        self.outlet = open_outlet(info)

    @property
    def losses(self) -> Losses:
        return self._log.losses(self.count, is_counted=self._jumps.has_counter)

    def send(self, block: Block) -> None:
        samples = np.ascontiguousarray(block.rows[self._rows].T)
        stamps = self._clock.convert(block.rows[self.layout.stamp_row], block.read_at)
        self.outlet.push_chunk(samples, stamps.tolist())
        for row in (*self.layout.marker_rows, *self._levels):
            self._send_markers(row, block.rows[row], stamps)
        for jump in self._jumps.find(samples, stamps):
            if jump.is_gap:
                is_exact = jump.cause is Cause.COUNTED_LOSS
                cause = "by its counter" if is_exact else "by its time stamps"
                self._log.add(jump.n_lost, self.count, cause, is_exact=is_exact)
        self.count += len(stamps)

    def begin_again(self) -> None:
        """The board has been connected anew, and counts from its start."""
        self._clock = BoardClock()
        self._jumps.rejoin(is_restarted=True)

    def _send_markers(self, row: int, codes: Floats, stamps: Floats) -> None:
        is_new = np.isfinite(codes) & (codes != 0)
        if row in self._levels:
            is_new &= np.diff(codes, prepend=self._levels[row]) != 0
            self._levels[row] = float(codes[-1])
        for place in np.flatnonzero(is_new):
            self._markers.push_sample([f"{codes[place]:.15g}"], stamps[place])

"""The traces that are on the screen: how each is named, coloured and placed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.dsp import quality
from rtbci.gui.traces import scale
from rtbci.gui.traces.channels import Channels
from rtbci.gui.traces.montages import Trace
from rtbci.gui.traces.points import TracePoints
from rtbci.gui.traces.row_labels import RowLabel
from rtbci.gui.traces.trace_image import Placement
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.lights import light_of

_REACH_ROWS, _SPOILT_REACH_ROWS = 4.0, 0.8


@dataclass
class ChannelStates:
    """What is known of a source's columns. ``verdicts`` is None where nobody judges them."""

    bad: frozenset[int] = frozenset()
    used: Collection[int] = ()
    verdicts: Sequence[str] | None = None


class Rows:
    """``top`` and ``height`` are in pixels: where the first row begins, and how high each is."""

    def __init__(
        self, channels: Channels, traces: Sequence[Trace], top: float, height: float
    ) -> None:
        self.traces, self.top, self.height = list(traces), top, height
        self.units = [channels.units[trace.columns[0]] for trace in traces]
        self.centres = top + height * (np.arange(len(traces)) + 0.5)
        self._channels = channels
        self._is_main = np.array([unit == channels.unit for unit in self.units], bool)
        self._reductions = np.ones(len(traces))
        self.show_states(ChannelStates())

    def show_states(self, states: ChannelStates) -> None:
        self.labels, self.roles, self._faults = [], [], []
        for trace in self.traces:
            is_bad = not states.bad.isdisjoint(trace.columns)
            verdicts = [states.verdicts[c] for c in trace.columns] if states.verdicts else [""]
            fault = next((each for each in verdicts if each not in ("", quality.GOOD)), "")
            if fault:
                light = light_of(fault)
            else:
                light = theme.GOOD if all(verdicts) and not is_bad else theme.LINE
            is_unused = states.used and not any(c in states.used for c in trace.columns)
            text = label_of(trace, self._channels)
            self.labels.append(RowLabel(text, "" if states.verdicts is None else light, is_bad))
            self.roles.append(theme.FAINT if is_bad or is_unused else theme.TRACE)
            self._faults.append("marked bad" if is_bad else fault)
        self._has_fault = np.array([bool(fault) for fault in self._faults], bool)
        # A fault that most traces have is no reason to draw any of them smaller.
        self._is_spoilt = self._has_fault & (2 * self._has_fault.sum() <= len(self.traces))

    def measure(self, points: TracePoints) -> None:
        """Find each trace's middle, its whole swing, and the swing of most of its time."""
        lowest, low, self._middles, high, highest = points.quantiles(0.01, 0.1, 0.5, 0.9, 0.99)
        if len(self.traces) <= 2 and len(points.times):  # a needle's few spikes are its signal
            lowest, highest = (f.reduce(points.values, axis=1) for f in (np.fmin, np.fmax))
        self._swings, self._lasting_swings = highest - lowest, high - low

    def typical_swings(self) -> Floats:
        """Return the swings that the sensitivity should fit."""
        is_sound = self._is_main & ~self._is_spoilt
        return np.asarray(self._swings[is_sound if is_sound.any() else self._is_main])

    def placement(self, pixels_per_unit: float, *, is_negative_up: bool) -> Placement:
        swings, lasting = (
            np.where(self._is_main, each, 0) * pixels_per_unit / self.height
            for each in (self._swings, self._lasting_swings)
        )
        self._reductions = scale.reductions(swings, lasting, self._is_spoilt, self._reductions)
        gains = pixels_per_unit / self._reductions
        for row in np.flatnonzero(~self._is_main & (self._swings > 0) & (self._swings < np.inf)):
            gains[row] = self.height / scale.round_up(self._swings[row])
        is_held = (self._reductions > 1) | ~self._is_main
        reaches = self.height * np.where(is_held, _SPOILT_REACH_ROWS, _REACH_ROWS)
        signs = np.where(self._is_main & is_negative_up, 1, -1)
        return Placement(self.centres, signs * gains, np.nan_to_num(self._middles), reaches)

    def remarks(self) -> list[tuple[float, str, str]]:
        """Return the height, text and colour of what there is to say of each trace."""
        remarks = []
        for row in np.flatnonzero(self._has_fault | (self._reductions > 1)):
            factor, fault = self._reductions[row], self._faults[row]
            parts = [fault, f"drawn at 1/{factor:g}" if factor > 1 else ""]
            role = light_of(fault) if fault else theme.CAUTION
            remarks.append((float(self.centres[row]), ", ".join(filter(None, parts)), role))
        return remarks

    def group_edges(self) -> list[float]:
        return [
            self.top + row * self.height
            for row in range(1, len(self.traces))
            if self.traces[row].group != self.traces[row - 1].group
        ]


def label_of(trace: Trace, channels: Channels) -> str:
    """A trace says its unit where the sensitivity doesn't hold for it."""
    unit = channels.units[trace.columns[0]]
    return trace.label if unit == channels.unit else f"{trace.label} ({unit})"

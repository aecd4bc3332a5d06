"""The engine's state, the measured rate, the packet loss, the latency and the backlog."""

from PyQt6.QtWidgets import QStatusBar

from rtbci.acquisition.lsl.source import State
from rtbci.core.errors import counted
from rtbci.engine.listener import TOTAL, Status
from rtbci.engine.remote.messages import StatusUpdate
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, Text, tip
from rtbci.models.card import DISCLAIMER

_BEHIND_S = 0.5


class StatusBar(QStatusBar):
    def __init__(self, link: EngineLink) -> None:
        super().__init__()
        self._link = link
        self.setSizeGripEnabled(False)
        self.state, self.rate, self.latency, self.backlog = Text(), Text(), Text(), Text()
        self.loss = Text()
        self._figures = self.rate, self.loss, self.latency, self.backlog
        tip(self.rate, "Samples that arrived per second, over the last ten seconds")
        tip(self.latency, "The median and 99th percentile, from arrival to output. See Timing.")
        tip(self.backlog, "Signal that has arrived, and waits to be decoded")
        for widget in (self.state, *self._figures):
            self.addWidget(widget)
        self.addPermanentWidget(Line(DISCLAIMER, theme.FAINT))
        self._show_state("Ready")
        link.started.connect(lambda: self._show_state("Connecting"))
        link.measured.connect(self._on_measured)
        link.ended.connect(
            lambda error: self._show_state(*("Failed", theme.BAD) if error else ("Stopped",))
        )

    def _show_state(self, word: str, colour: str = theme.MUTED) -> None:
        self.state.show_text(f"● {word}", colour)
        for figure in self._figures:
            figure.setText("")

    def _on_measured(self, measured: StatusUpdate) -> None:
        status, playback, signal = measured.status, measured.playback, self._link.signal
        if playback and playback.paused:
            self._show_state("Finished" if playback.is_over else "Paused")
            return
        self._show_state(
            status.state.title(), theme.GOOD if status.state is State.RUNNING else theme.BAD
        )
        rate = "–" if status.measured_hz is None else f"{status.measured_hz:.1f} Hz"
        self.rate.setText(f"Rate {rate} (nominal {signal.rate if signal else 0:g} Hz)")
        self._show_loss(status)
        if total := status.latencies.get(TOTAL):
            median_ms, p99_ms = 1e3 * total.median_s, 1e3 * total.p99_s
            self.latency.setText(f"Latency {median_ms:.2f} ms (p99 {p99_ms:.2f})")
        skipped = f", {status.n_skipped} windows skipped" if status.n_skipped else ""
        colour = theme.CAUTION if skipped or status.backlog_s > _BEHIND_S else theme.TEXT
        self.backlog.show_text(f"Backlog {1e3 * status.backlog_s:.0f} ms{skipped}", colour)

    def _show_loss(self, status: Status) -> None:
        losses, n_breaks = status.losses, status.n_marker_breaks
        parts = [losses.percent] if losses.n_lost else []
        if losses.n_gaps:
            parts.append(counted(losses.n_gaps, "gap"))
        if n_breaks:
            parts.append(counted(n_breaks, "marker break"))
        text = ", ".join(parts) or ("0 %" if losses.is_counted else "none seen")
        self.loss.show_text(f"Packet loss {text}", theme.CAUTION if parts else theme.TEXT)
        evidence = (
            "The stream's sample counter shows every loss."
            if losses.is_counted
            else "The stream has no sample counter, so only gaps in its time stamps are seen."
        )
        tip(self.loss, f"Lost since the start: {losses}. {evidence}")

"""The engine's state, the measured rate and the latency."""

from PyQt6.QtWidgets import QStatusBar

from rtbci.engine.listener import Status
from rtbci.gui import theme
from rtbci.gui.theme import Text
from rtbci.models.card import DISCLAIMER


class StatusBar(QStatusBar):
    def __init__(self) -> None:
        super().__init__()
        self.setSizeGripEnabled(False)
        self.state, self.rate, self.latency = Text(), Text(), Text()
        self.rate.setToolTip("Samples that arrived per second, over the last ten seconds")
        self.latency.setToolTip(
            "From a chunk's arrival until its decision has gone out.\n"
            "The window's length and the sender's own delay come on top."
        )
        for widget in (self.state, self.rate, self.latency):
            self.addWidget(widget)
        self.addPermanentWidget(Text(DISCLAIMER, theme.FAINT))
        self.show_state("Ready")

    def show_state(self, word: str, colour: str = theme.MUTED) -> None:
        self.state.show_text(f"● {word}", colour)

    def show_figures(self, status: Status | None, nominal_hz: float = 0.0) -> None:
        rate = latency = ""
        if status is not None:
            measured = "–" if status.measured_hz is None else f"{status.measured_hz:.1f} Hz"
            rate = f"Rate {measured} (nominal {nominal_hz:g} Hz)"
            if status.latency_median_s is not None and status.latency_p99_s is not None:
                median_ms, p99_ms = 1e3 * status.latency_median_s, 1e3 * status.latency_p99_s
                latency = f"Latency {median_ms:.2f} ms (99th percentile {p99_ms:.2f} ms)"
        self.rate.setText(rate)
        self.latency.setText(latency)

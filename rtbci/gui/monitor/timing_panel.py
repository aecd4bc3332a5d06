"""Where the time goes, from a sample to the screen."""

import time
from collections import deque

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QGridLayout

from rtbci.engine import listener
from rtbci.engine.remote.messages import DecisionUpdate, StatusUpdate
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Panel, Text, tip

_WINDOW = "window"
_ROWS = {
    listener.SENDER: ("Sender", "From the last sample's time stamp to its arrival here"),
    listener.DECODING: ("Decoding", "Filters, features and the classifier"),
    listener.OUTPUTS: ("Outputs", "Handing the decision to every output"),
    listener.TOTAL: ("rtbci in all", "Decoding and outputs together"),
    _WINDOW: ("This window", "Until the window has it. No output waits for this"),
}


class TimingPanel(Panel):
    def __init__(self, link: EngineLink) -> None:
        super().__init__()
        self._link = link
        self._delays_s: deque[float] = deque(maxlen=1000)
        self._frames_s: deque[float] = deque(maxlen=100)
        self.figures = {part: (Text("–"), Text("–")) for part in _ROWS}
        self.notes = Text("", theme.MUTED, wrap=True)
        grid, right = QGridLayout(), Qt.AlignmentFlag.AlignRight
        for column, title in enumerate(("Median", "99th percentile"), 1):
            grid.addWidget(Text(title, theme.MUTED), 0, column, right)
        for place, (part, (title, hint)) in enumerate(_ROWS.items(), 1):
            tip(name := Text(title), hint)
            grid.addWidget(name, place, 0)
            for column, figure in enumerate(self.figures[part], 1):
                grid.addWidget(figure, place, column, right)
        layout = self.column(scrolls=True)
        layout.addLayout(grid)
        layout.addSpacing(8)
        layout.addWidget(self.notes)
        layout.addStretch()
        link.started.connect(lambda: self._delays_s.clear())
        link.decided.connect(self._on_decided)
        link.measured.connect(self._on_measured)
        link.frame.connect(self._frames_s.append)

    @property
    def frames_per_s(self) -> float:
        frames = self._frames_s
        return (len(frames) - 1) / (frames[-1] - frames[0]) if len(frames) > 1 else 0.0

    def _on_decided(self, decided: DecisionUpdate) -> None:
        self._delays_s.append(time.perf_counter() - decided.at_s)

    def _on_measured(self, measured: StatusUpdate) -> None:
        if not self.isVisible():
            return
        status, model = measured.status, self._link.model
        latencies = {part: list(spread) for part, spread in status.latencies.items()}
        if self._delays_s:
            latencies[_WINDOW] = np.percentile(self._delays_s, [50, 99]).tolist()
        for part, figures in self.figures.items():
            for k, figure in enumerate(figures):
                figure.setText(f"{1e3 * latencies[part][k]:.2f} ms" if part in latencies else "–")
        notes = [f"The window draws {self.frames_per_s:.0f} frames a second."]
        if model:
            notes.insert(
                0,
                f"These cover the last 1,000 decisions. Each rests on the {model.window_s:.3g} s "
                "of signal before it, so a change in the person takes about that long to show.",
            )
        self.notes.setText("\n\n".join(notes))

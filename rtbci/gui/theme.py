"""Colours, and widgets that wear them."""

from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication, QLabel

BACKGROUND, PANEL, RAISED, LINE = "#14181d", "#1c2229", "#2a323c", "#39434f"
TEXT, MUTED, FAINT = "#e6eaee", "#9aa6b2", "#66727f"
TRACE = "#b9d7ea"
GOOD, CAUTION, BAD = "#3ecf9a", "#f0e442", "#ff7a59"

# Okabe and Ito's colours, which stay apart for colour-blind eyes; the blue is lightened.
_CLASS_COLOURS = ("#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#f0e442", "#d55e00", "#7f8cff")

_STYLE = f"""
QFrame#panel {{ background: {PANEL}; border-radius: 6px; }}
QPushButton#start {{
    background: #0072b2; color: white; border: none; border-radius: 4px;
    padding: 6px 26px; font-weight: bold;
}}
QPushButton#start:hover, QPushButton#start:focus {{ background: #1287c9; }}
QPushButton#start:disabled {{ background: {RAISED}; color: {FAINT}; }}
QStatusBar::item {{ border: none; }}
QStatusBar QLabel {{ padding: 2px 10px; }}
"""


def class_colour(index: int) -> str:
    return _CLASS_COLOURS[index % len(_CLASS_COLOURS)]


def apply_theme(application: QApplication) -> None:
    application.setStyle("Fusion")
    palette = QPalette(QColor(RAISED), QColor(BACKGROUND))
    role = QPalette.ColorRole
    for each in (role.WindowText, role.Text, role.ButtonText, role.HighlightedText):
        palette.setColor(each, QColor(TEXT))
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(MUTED))
    palette.setColor(role.Base, QColor(PANEL))
    palette.setColor(role.Highlight, QColor("#0072b2"))
    application.setPalette(palette)
    application.setStyleSheet(_STYLE)


class Text(QLabel):
    """A label that never reads its text as HTML, since names come from files and the network."""

    def __init__(
        self, text: str = "", colour: str = TEXT, *, points: int = 0, wrap: bool = False
    ) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        if points:
            font = self.font()
            font.setPointSize(points)
            font.setBold(True)
            self.setFont(font)
        self._colour = ""
        self.show_text(text, colour)

    def show_text(self, text: str, colour: str | None = None) -> None:
        self.setText(text)
        if colour and colour != self._colour:
            self._colour = colour
            self.setStyleSheet(f"color: {colour};")


def still_plot() -> Any:
    """Return a plot that only its owner moves or scales."""
    plot = pg.PlotWidget(background=PANEL, enableMenu=False)
    plot.setMouseEnabled(False, False)
    plot.hideButtons()
    plot.disableAutoRange()
    plot.getPlotItem().layout.setContentsMargins(4, 8, 0, 0)
    for side in ("left", "bottom"):
        plot.getAxis(side).setPen(LINE)
        plot.getAxis(side).setTextPen(MUTED)
    plot.getAxis("left").setWidth(64)
    return plot


def label_seconds(plot: Any, span_s: float, step_s: float, room: float = 0.02) -> None:
    """Run the bottom axis from ``span_s`` ago to now, with a share of it as room for "now"."""
    ages = [k * step_s for k in range(1, round(span_s / step_s))]
    plot.getAxis("bottom").setTicks([[(-age, f"−{age:g} s") for age in ages] + [(0, "now")]])
    plot.setXRange(-span_s, room * span_s, padding=0)

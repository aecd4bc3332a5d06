"""Colours by role, in a dark and a light theme.

A widget that holds colours has a ``recolour`` method, which a change of theme calls.
"""

from typing import Any

from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication

BACKGROUND, PANEL, RAISED, LINE = "background", "panel", "raised", "line"
TEXT, MUTED, FAINT, TRACE, FIELD = "text", "muted", "faint", "trace", "field"
GOOD, CAUTION, BAD, ACCENT = "good", "caution", "bad", "accent"
ALARM, ALARM_BLINK = "alarm", "alarm blink"  # for nothing else, so that they keep their meaning

THEMES = ("dark", "light")

# The classes have Okabe and Ito's colours, which stay apart for colour-blind eyes. Each is made
# lighter or darker as far as its background needs.
_COLOURS = {
    BACKGROUND: ("#14181d", "#e9edf1"),
    PANEL: ("#1c2229", "#ffffff"),
    RAISED: ("#2a323c", "#dde3e9"),
    FIELD: ("#323c48", "#ffffff"),
    LINE: ("#39434f", "#bcc5cf"),
    TEXT: ("#e6eaee", "#1b2026"),
    MUTED: ("#9aa6b2", "#535e6a"),
    FAINT: ("#74818f", "#7f8a97"),
    TRACE: ("#b9d7ea", "#1d3b55"),
    GOOD: ("#3ecf9a", "#007a58"),
    CAUTION: ("#f0e442", "#8a6d00"),
    BAD: ("#ff7a59", "#c23d00"),
    ACCENT: ("#0072b2", "#0072b2"),
    ALARM: ("#e00016", "#e00016"),
    ALARM_BLINK: ("#7d000c", "#7d000c"),
    "class 0": ("#56b4e9", "#0072b2"),
    "class 1": ("#e69f00", "#c77c00"),
    "class 2": ("#009e73", "#008a64"),
    "class 3": ("#cc79a7", "#b4548b"),
    "class 4": ("#f0e442", "#857a00"),
    "class 5": ("#d55e00", "#d55e00"),
    "class 6": ("#7f8cff", "#5560d8"),
}
N_CLASS_COLOURS = 7

_STYLE = """
QFrame#panel {{ background: {panel}; border-radius: 6px; }}
QPushButton {{
    background: {raised}; border: 1px solid {line}; border-radius: 4px; padding: 4px 11px;
}}
QPushButton:hover, QPushButton:focus {{ border-color: {muted}; }}
QPushButton:disabled {{ color: {faint}; border-color: {raised}; }}
QPushButton:checked, QPushButton#primary {{
    background: {accent}; color: white; border-color: {accent};
}}
QPushButton#primary {{ font-weight: bold; }}
QPushButton#primary:hover, QPushButton#primary:focus {{ border-color: {text}; }}
QPushButton#primary:disabled {{ background: {raised}; color: {faint}; border-color: {raised}; }}
QPushButton#record:checked {{ background: #c23d00; border-color: #c23d00; }}
QPushButton::menu-indicator {{ subcontrol-position: right center; right: 3px; }}
QListWidget, QPlainTextEdit, QTreeWidget {{ background: {panel}; border: none; }}
QPlainTextEdit[readOnly="false"] {{ background: {field}; border: 1px solid {line}; }}
QScrollArea, QScrollArea > QWidget > QWidget#scrolled {{ background: transparent; }}
QScrollBar#traces {{ background: {raised}; }}
QScrollBar#traces:horizontal {{ height: 12px; }}
QScrollBar#traces:vertical {{ width: 12px; }}
QScrollBar#traces::handle {{ background: {faint}; border-radius: 4px; margin: 2px; }}
QScrollBar#traces::handle:horizontal {{ min-width: 24px; }}
QScrollBar#traces::handle:vertical {{ min-height: 24px; }}
QScrollBar#traces::add-line, QScrollBar#traces::sub-line {{ width: 0; height: 0; }}
QScrollBar#traces::add-page, QScrollBar#traces::sub-page {{ background: none; }}
QProgressBar {{ background: {raised}; border: none; }}
QProgressBar::chunk {{ background: {accent}; }}
QTabBar {{ qproperty-drawBase: 0; }}
QTabBar::tab {{ color: {muted}; padding: 4px 9px; border-bottom: 2px solid transparent; }}
QTabBar::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
QMainWindow::separator {{ width: 7px; height: 5px; }}
QStatusBar::item {{ border: none; }}
QStatusBar QLabel {{ padding: 1px 9px; }}
QToolTip {{ background: {raised}; color: {text}; border: 1px solid {line}; }}
"""

_current = 0


def colour_of(role: str, theme: str | None = None) -> str:
    return _COLOURS[role][_current if theme is None else THEMES.index(theme)]


def current_theme() -> str:
    return THEMES[_current]


def class_colour(index: int) -> str:
    """Return the role."""
    return f"class {index % N_CLASS_COLOURS}"


def apply_theme(theme: str) -> None:
    global _current
    application: Any = QApplication.instance()
    if application.styleSheet() and _current == THEMES.index(theme):
        return
    _current = THEMES.index(theme)
    application.setStyle("Fusion")
    palette, role = (
        QPalette(QColor(colour_of(RAISED)), QColor(colour_of(BACKGROUND))),
        QPalette.ColorRole,
    )
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(each, QColor(colour_of(TEXT)))
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(colour_of(FAINT)))
    for each, colour in (
        (role.Base, FIELD),
        (role.Highlight, ACCENT),
        (role.PlaceholderText, MUTED),
    ):
        palette.setColor(each, QColor(colour_of(colour)))
    palette.setColor(role.HighlightedText, QColor("white"))
    application.setPalette(palette)
    application.setStyleSheet(_STYLE.format_map({name: colour_of(name) for name in _COLOURS}))
    for widget in application.allWidgets():
        getattr(widget, "recolour", widget.update)()

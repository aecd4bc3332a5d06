"""The controls above the traces."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QFormLayout,
    QLayout,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QPushButton,
    QVBoxLayout,
    QWidget,
    QWidgetAction,
)

from rtbci.dsp.units import is_unstated, microvolts_per
from rtbci.formats.stream_description import Signal
from rtbci.gui.monitor.traces.trace_buffer import TraceSettings
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text, button, choice, row
from rtbci.gui.widgets.qt_signals import qt_signal

SCALES_UV = (5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)

_SPANS_S = (0.1, 0.5, 2, 5, 10, 20)
_NEEDLE_HZ = 3800  # from here up, single potentials are what matters
_AVERAGE = -1


class TraceControls(QWidget):
    changed = qt_signal()

    def __init__(self) -> None:
        super().__init__()
        self._columns: Sequence[int] = []
        self._voltages: list[int] = []
        self.model_columns: Sequence[int] = []

        def frequencies(*values: float) -> list[tuple[str, float]]:
            return [("Off", 0), *((f"{hz:g} Hz", hz) for hz in values)]

        scales = [("Auto", None), *((f"{uv} µV", uv) for uv in SCALES_UV)]
        self.scale = choice("Scale", "The distance between two traces (+ and −)", scales)
        self.span = choice("Span", "How much time is shown", [(f"{s} s", s) for s in _SPANS_S])
        self.highpass = choice("High-pass", "Removes drift", frequencies(0.5, 1, 3, 8, 20))
        self.lowpass = choice("Low-pass", "Removes noise", frequencies(13, 30, 40, 70, 500))
        self.notch = choice("Notch", "Removes mains hum", frequencies(50, 60))
        self.reference = choice("Reference", "What is taken from every voltage", letters=10)
        self.highpass.setCurrentText("0.5 Hz")
        self.span.setCurrentText("10 s")
        self.freeze = button("Freeze", "Hold the picture; decoding and recording go on (F)")
        self.freeze.setCheckable(True)
        self.channels = QListWidget()

        filters, picking = QFormLayout(), QVBoxLayout()
        for each in (self.highpass, self.lowpass, self.notch, self.reference):
            filters.addRow(each.accessibleName(), each)
            each.currentIndexChanged.connect(self.changed)
        filters.addRow(Text("For the picture only.", theme.MUTED))
        picking.addWidget(self.channels)
        picking.addLayout(
            row(
                button("All", "Show every channel", lambda: self.tick(self._columns)),
                button("Model's", "Show those that it uses", lambda: self.tick(self.model_columns)),
                button("None", "Clear the choice", lambda: self.tick([])),
            )
        )
        self.span.currentIndexChanged.connect(self.changed)
        self.channels.itemChanged.connect(self.changed)
        layout = row(
            _popup("Channels", "Choose which are shown", picking),
            _popup("Filters", "Display filters and the reference", filters),
            *(Text("Scale", theme.MUTED), self.scale, Text("Span", theme.MUTED), self.span),
            self.freeze,
        )
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def show_signal(self, signal: Signal, columns: Sequence[int]) -> None:
        self.blockSignals(True)
        self._columns, units = columns, signal.units
        self._voltages = [c for c in columns if microvolts_per(units[c]) or is_unstated(units[c])]
        self.channels.clear()
        for column in columns:
            item = QListWidgetItem(signal.channels[column])
            item.setCheckState(Qt.CheckState.Checked)
            self.channels.addItem(item)
        self.reference.clear()
        self.reference.addItem("As sent", None)
        if len(self._voltages) > 1:
            self.reference.addItem("Average", _AVERAGE)
            for column in self._voltages:
                self.reference.addItem(signal.channels[column], column)
        self.span.setCurrentText(
            "0.5 s" if signal.rate >= _NEEDLE_HZ and len(columns) < 9 else "10 s"
        )
        self.freeze.setChecked(False)
        self.blockSignals(False)

    def tick(self, columns: Sequence[int]) -> None:
        self.blockSignals(True)
        for column, item in zip(self._columns, self._items(), strict=True):
            item.setCheckState(
                Qt.CheckState.Checked if column in columns else Qt.CheckState.Unchecked
            )
        self.blockSignals(False)
        self.changed.emit()

    def step_scale(self, step: int, present_uv: int) -> None:
        place = SCALES_UV.index(self.scale.currentData() or present_uv) + step
        self.scale.setCurrentIndex(1 + min(max(place, 0), len(SCALES_UV) - 1))

    def trace_settings(self) -> TraceSettings:
        states = zip(self._columns, self._items(), strict=True)
        against = self.reference.currentData()
        return TraceSettings(
            [column for column, item in states if item.checkState() == Qt.CheckState.Checked],
            *(self.span.currentData(), self.highpass.currentData()),
            *(self.lowpass.currentData(), self.notch.currentData()),
            [] if against is None else self._voltages if against == _AVERAGE else [against],
            self._voltages,
        )

    def _items(self) -> list[QListWidgetItem]:
        return [item for k in range(self.channels.count()) if (item := self.channels.item(k))]


def _popup(text: str, hint: str, layout: QLayout) -> QPushButton:
    made, content = button(f"{text}  ", hint), QWidget()
    content.setLayout(layout)
    menu = QMenu(made)
    action = QWidgetAction(menu)
    action.setDefaultWidget(content)
    menu.addAction(action)
    made.setMenu(menu)
    return made

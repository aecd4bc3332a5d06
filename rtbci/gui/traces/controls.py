"""The controls of a trace display."""

import contextlib
from collections.abc import Collection, Iterator

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QCheckBox,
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

from rtbci.core.errors import RtbciError
from rtbci.gui.traces import montages, scale
from rtbci.gui.traces.channels import MICROVOLTS, Channels
from rtbci.gui.traces.montage_dialog import MontageDialog
from rtbci.gui.traces.montages import Trace
from rtbci.gui.traces.own_montages import load_montages
from rtbci.gui.traces.points import Filters
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text, button, choice, row, tip
from rtbci.gui.widgets.qt_signals import qt_signal

_PAGES_S = (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 20, 30, 60, 120, 300)
_MOST_PAGE_VALUES = 2**24
_ALL_ROWS = 512
_NARROWEST_CHOICE = 84
_EDIT = "Your montages…"


class TraceControls(QWidget):
    """They change only the picture. A new source starts with its own sensitivity, page, reference
    and choice of channels. The filters, the polarity and a montage that it allows stay.
    """

    traces_changed = qt_signal()  # which traces there are
    filters_changed = qt_signal()
    size_changed = qt_signal()  # the sensitivity or the polarity
    page_changed = qt_signal()
    noticed = qt_signal(str)  # a sentence for the user

    def __init__(self) -> None:
        super().__init__()
        self._channels = Channels([], [], 1.0)
        self._montages: dict[str, list[Trace]] = {}
        self._montage_name, self._file_error = montages.AS_RECORDED, ""
        self._model_columns: Collection[int] = ()

        def frequencies(*values: float) -> list[tuple[str, float]]:
            return [("Off", 0), *((f"{hz:g} Hz", hz) for hz in values)]

        self.montage = choice("Montage", "The montage: what each trace is measured against", (), 13)
        self.sensitivity = choice("Sensitivity", "The sensitivity (+ and −)")
        self.sensitivity.setSizeAdjustPolicy(self.sensitivity.SizeAdjustPolicy.AdjustToContents)
        self.page = choice("Page", "The length of a page", letters=3)
        self.highpass = choice("High-pass", "Removes drift", frequencies(0.1, 0.5, 1, 3, 8, 20))
        self.lowpass = choice("Low-pass", "Removes noise", frequencies(13, 30, 40, 70, 500))
        self.notch = choice("Notch", "Removes mains hum", frequencies(50, 60))
        self.reference = choice("Reference", "One channel to take from the others", letters=10)
        self.negative_up = QCheckBox("Negative up")
        tip(self.negative_up, "Draw negative voltages upward, as clinical EEG and EMG do")
        rows = [("As many as fit", 0), *((str(n), n) for n in (4, 8, 16, 32)), ("All", _ALL_ROWS)]
        self.rows = choice("At once", "How many traces are shown at once; the rest scroll", rows)
        self.measure = button("Measure", "Point at a trace, or drag along it, to measure it")
        self.measure.setCheckable(True)
        self.picks = QListWidget()
        self._models = button("Model's", "Show those that it uses", self._tick_models)
        self.highpass.setCurrentText("0.5 Hz")
        self._arrange()
        self.show_channels(self._channels)

        for each in (self.highpass, self.lowpass, self.notch):
            each.currentIndexChanged.connect(self.filters_changed)
        self.montage.currentIndexChanged.connect(self._on_montage)
        self.reference.currentIndexChanged.connect(self.traces_changed)
        self.rows.currentIndexChanged.connect(self.traces_changed)
        self.picks.itemChanged.connect(self.traces_changed)
        self.sensitivity.currentIndexChanged.connect(self.size_changed)
        self.negative_up.toggled.connect(self.size_changed)
        self.page.currentIndexChanged.connect(self.page_changed)

    @property
    def filters(self) -> Filters:
        return Filters(*(each.currentData() for each in (self.highpass, self.lowpass, self.notch)))

    @property
    def page_s(self) -> float:
        return float(self.page.currentData())

    @property
    def traces(self) -> list[Trace]:
        """Those of the montage that are ticked."""
        every = self._montages[self._montage_name]
        if self._montage_name == montages.AS_RECORDED:
            every = montages.as_recorded(self._channels, self.reference.currentData())
        states = (item.checkState() == Qt.CheckState.Checked for item in self._items())
        return [trace for trace, is_ticked in zip(every, states, strict=True) if is_ticked]

    def show_channels(self, channels: Channels) -> None:
        """Start afresh for a source, and signal no change."""
        self._channels = channels
        self.show_model_columns(())
        limits = (0.5, 2000) if channels.unit == MICROVOLTS else (0.01, 100_000)
        values_per_s = channels.rate_hz * len(channels.labels)
        pages = [s for s in _PAGES_S if s <= 10 or s * values_per_s <= _MOST_PAGE_VALUES]
        with _silent(self.sensitivity, self.page, self.reference):
            for each in (self.sensitivity, self.page, self.reference):
                each.clear()
            self.sensitivity.addItem("Auto", None)
            for value in scale.sensitivities(*limits):
                self.sensitivity.addItem(f"{value:g} {channels.unit}/mm", value)
            for seconds in pages:
                self.page.addItem(f"{seconds:g} s", seconds)
            self.page.setCurrentText("0.5 s" if channels.is_needle else "10 s")
            self.reference.addItem("As recorded", None)
            for column in montages.averaged_columns(channels):
                self.reference.addItem(channels.name(column), column)
        self._list_montages(self._montage_name)

    def show_model_columns(self, columns: Collection[int]) -> None:
        self._model_columns = columns
        self._models.setEnabled(bool(columns))

    def tick(self, columns: Collection[int]) -> None:
        """Show only the traces that are made of these columns."""
        with _silent(self.picks):
            for trace, item in zip(self._montages[self._montage_name], self._items(), strict=True):
                is_wanted = all(column in columns for column in trace.columns)
                item.setCheckState(Qt.CheckState.Checked if is_wanted else Qt.CheckState.Unchecked)
        self.traces_changed.emit()

    def step_sensitivity(self, step: int, present: float) -> None:
        """Go to the next value above or below the present one."""
        values = [self.sensitivity.itemData(k) for k in range(1, self.sensitivity.count())]
        place = sum(value < present for value in values) + step
        self.sensitivity.setCurrentIndex(1 + min(max(place, 0), len(values) - 1))

    def choose_page(self, seconds: float) -> None:
        """Choose the shortest page that is at least this long, and signal no change."""
        pages = [self.page.itemData(k) for k in range(self.page.count())]
        with _silent(self.page):
            self.page.setCurrentIndex(min(sum(s < seconds - 1e-9 for s in pages), len(pages) - 1))

    def page_after(self, steps: int) -> float:
        place = min(max(self.page.currentIndex() + steps, 0), self.page.count() - 1)
        return float(self.page.itemData(place))

    def edit_montages(self) -> None:
        dialog = MontageDialog(self, self._channels, self.traces, self._montage_name)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.stored.connect(self._on_stored)
        dialog.open()

    def _arrange(self) -> None:
        filters, picking = QFormLayout(), QVBoxLayout()
        for each in (self.highpass, self.lowpass, self.notch, self.reference):
            filters.addRow(each.accessibleName(), each)
        filters.addRow(self.negative_up)
        filters.addRow(Text("For the picture only.", theme.MUTED))
        everything = button("All", "Show every trace", self._tick_all)
        nothing = button("None", "Clear the choice", lambda: self.tick([]))
        picking.addWidget(self.picks)
        picking.addLayout(row(everything, self._models, nothing))
        picking.addLayout(row(Text("At once"), self.rows, stretch=self.rows))
        layout = row(
            _popup("Channels", "Choose which are shown", picking),
            _popup("Filters", "Display filters, the reference and the polarity", filters),
            *(self.montage, self.sensitivity, self.page, self.measure),
        )
        for each in (self.montage, self.sensitivity):
            each.setMinimumWidth(_NARROWEST_CHOICE)  # so that a small window is still possible
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def _list_montages(self, wanted: str) -> None:
        self._montages = montages.standard_montages(self._channels)
        try:
            own, self._file_error = load_montages(), ""
        except RtbciError as error:
            own, before, self._file_error = {}, self._file_error, str(error)
            if self._channels.labels and before != self._file_error:
                self.noticed.emit(self._file_error)
        for name, names in own.items():
            if traces := montages.own_montage(names, self._channels)[0]:
                self._montages[name] = traces
        with _silent(self.montage):
            self.montage.clear()
            for name in self._montages:
                self.montage.addItem(name, name)
            self.montage.insertSeparator(self.montage.count())
            self.montage.addItem(_EDIT, None)
            self.montage.setCurrentIndex(max(self.montage.findData(wanted), 0))
        if view := self.montage.view():
            view.setMinimumWidth(view.sizeHintForColumn(0) + 24)
        self._list_traces()

    def _list_traces(self) -> None:
        self._montage_name = self.montage.currentData()
        self.reference.setEnabled(self._montage_name == montages.AS_RECORDED)
        with _silent(self.picks):
            self.picks.clear()
            for trace in self._montages[self._montage_name]:
                item = QListWidgetItem(trace.label)
                item.setCheckState(Qt.CheckState.Checked)
                self.picks.addItem(item)

    def _on_montage(self) -> None:
        if self.montage.currentData() is None:
            with _silent(self.montage):
                self.montage.setCurrentIndex(self.montage.findData(self._montage_name))
            self.edit_montages()
        else:
            self._list_traces()
            self.traces_changed.emit()

    def _on_stored(self, name: str) -> None:
        self._list_montages(name or self._montage_name)
        self.traces_changed.emit()

    def _tick_all(self) -> None:
        self.tick(range(len(self._channels.labels)))

    def _tick_models(self) -> None:
        self.tick(self._model_columns)

    def _items(self) -> list[QListWidgetItem]:
        return [item for k in range(self.picks.count()) if (item := self.picks.item(k))]


@contextlib.contextmanager
def _silent(*widgets: QWidget) -> Iterator[None]:
    for widget in widgets:
        widget.blockSignals(True)
    try:
        yield
    finally:
        for widget in widgets:
            widget.blockSignals(False)


def _popup(text: str, hint: str, layout: QLayout) -> QPushButton:
    made, content = button(f"{text}  ", hint), QWidget()
    content.setLayout(layout)
    menu = QMenu(made)
    action = QWidgetAction(menu)
    action.setDefaultWidget(content)
    menu.addAction(action)
    made.setMenu(menu)
    return made

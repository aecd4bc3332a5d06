"""Choosing a source and a model."""

from collections.abc import Sequence
from pathlib import Path

from PyQt6.QtWidgets import QComboBox, QFileDialog, QHBoxLayout, QPushButton, QWidget

from rtbci.acquisition.description import Advert
from rtbci.acquisition.simulators import SIMULATORS
from rtbci.engine.plan import Hints, Origin, Plan
from rtbci.gui import theme
from rtbci.gui.hints_dialog import HintsDialog
from rtbci.gui.theme import Text
from rtbci.models.catalog import pretrained_models


class Chooser(QWidget):
    """Two lists, each with a button to add a file, and the button that starts and stops."""

    def __init__(self, *, local_only: bool) -> None:
        super().__init__()
        self._scope = "on this computer" if local_only else "on the network"
        self._user_chose = False
        self.sources, self.models = QComboBox(), QComboBox()
        self.open_recording, self.open_model = QPushButton("Open…"), QPushButton("Open…")
        self.channels = QPushButton("Channels…")
        self.channels.setToolTip("Name the source's channels, or correct its unit or rate")
        self.channels.clicked.connect(self._ask_for_hints)
        self._hints: dict[tuple[Origin, str], Hints] = {}
        self.start = QPushButton("Start")
        self.start.setObjectName("start")
        self._found = Text("", theme.MUTED)
        self._found.setMinimumWidth(1)
        if local_only:
            self._found.setToolTip(
                "The demo keeps LSL on this computer. Plain rtbci looks further."
            )
        for name in pretrained_models():
            self.models.addItem(name, name)
            if name in SIMULATORS:
                self._select_source(Origin.DEMO, name)
        self.sources.setCurrentIndex(self.sources.findText(_title(Origin.DEMO, "workload")))
        self.models.addItem("None: traces only", None)
        self.models.setCurrentText("workload")
        self.open_recording.setToolTip("Replay a recording")
        self.open_model.setToolTip("Use a model that you trained")
        self.open_recording.clicked.connect(self._ask_for_recording)
        self.open_model.clicked.connect(self._ask_for_model)
        self.sources.activated.connect(self._source_chosen)

        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        rows = (
            ("Source", self.sources, [self.open_recording, self.channels], 34),
            ("Model", self.models, [self.open_model], 16),
        )
        for name, choices, buttons, letters in rows:
            choices.setAccessibleName(name)
            choices.setSizeAdjustPolicy(
                QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
            )
            choices.setMinimumContentsLength(letters)
            for widget in (Text(name, theme.MUTED), choices, *buttons):
                layout.addWidget(widget)
            layout.addSpacing(12)
        layout.addWidget(self.start)
        layout.addStretch()
        layout.addWidget(self._found)
        self.show_streams([])

    def plan(self) -> Plan:
        origin, source = self.sources.currentData()
        return Plan(
            origin, source, self.models.currentData(), self._hints.get((origin, source), Hints())
        )

    def choose(self, plan: Plan) -> None:
        self._select_source(plan.origin, plan.source)
        self._select_model(plan.model)
        self._user_chose = True

    def show_running(self, running: bool) -> None:
        # Locked, so that a stray scroll can't switch the source under a running experiment.
        for widget in (
            self.sources,
            self.models,
            self.open_recording,
            self.channels,
            self.open_model,
        ):
            widget.setEnabled(not running)
        self.start.setText("Stop" if running else "Start")
        self.start.setEnabled(True)
        self._user_chose |= running

    def show_streams(self, adverts: Sequence[Advert]) -> None:
        """List the live streams first. The chosen one stays, even while its sender is away."""
        names = [_stream_name(advert, adverts) for advert in adverts]
        for index in reversed(range(self.sources.count())):
            origin, name = self.sources.itemData(index)
            kept = name in names or (self._user_chose and index == self.sources.currentIndex())
            if origin is Origin.STREAM and not kept:
                self.sources.removeItem(index)
        for place, (advert, name) in enumerate(zip(adverts, names, strict=True)):
            title = f"{advert.name}: {advert.channel_count} ch, {advert.rate:g} Hz, {advert.host}"
            if (listed := self._index_of(Origin.STREAM, name)) is None:
                self.sources.insertItem(place, title, (Origin.STREAM, name))
            else:
                self.sources.setItemText(listed, title)
        if adverts and not self._user_chose:
            self.sources.setCurrentIndex(0)
        count = {0: "No live stream", 1: "1 live stream"}.get(
            len(names), f"{len(names)} live streams"
        )
        self._found.setText(f"{count} {self._scope}")

    def _index_of(self, origin: Origin, source: str) -> int | None:
        indices = range(self.sources.count())
        return next((i for i in indices if self.sources.itemData(i) == (origin, source)), None)

    def _select_source(self, origin: Origin, source: str) -> None:
        if self._index_of(origin, source) is None:
            self.sources.addItem(_title(origin, source), (origin, source))
        self.sources.setCurrentIndex(self._index_of(origin, source) or 0)

    def _select_model(self, model: str | None) -> None:
        if model is not None and self.models.findData(model) < 0:
            self.models.addItem(Path(model).name, model)
        self.models.setCurrentIndex(self.models.findData(model))

    def _source_chosen(self) -> None:
        self._user_chose = True
        origin, source = self.sources.currentData()
        if origin is Origin.DEMO:
            self._select_model(source)

    def _ask_for_recording(self) -> None:
        from rtbci.acquisition.readers import ENDINGS

        patterns = " ".join(f"*{each} *{each.upper()}" for each in ENDINGS)
        kinds = f"Recordings ({patterns});;All files (*)"
        if path := QFileDialog.getOpenFileName(self, "Replay a recording", "", kinds)[0]:
            self.choose(Plan(Origin.FILE, path, self.models.currentData()))

    def _ask_for_hints(self) -> None:
        plan, self._user_chose = self.plan(), True
        dialog = HintsDialog(self, plan.hints, is_live=plan.origin is Origin.STREAM)
        key = plan.origin, plan.source
        dialog.accepted.connect(lambda: self._hints.update({key: dialog.hints()}))
        dialog.open()

    def _ask_for_model(self) -> None:
        kinds = "Models (*.rtbci);;All files (*)"
        if path := QFileDialog.getOpenFileName(self, "Open a model", "", kinds)[0]:
            self._select_model(path)


def _title(origin: Origin, source: str) -> str:
    if origin is Origin.DEMO:
        return f"Demo: {source} (simulated)"
    return f"File: {Path(source).name}" if origin is Origin.FILE else source


def _stream_name(advert: Advert, adverts: Sequence[Advert]) -> str:
    """Name a stream so that the choice survives a restart of its sender, where that is unique."""
    twins = [each for each in adverts if (each.name, each.host) == (advert.name, advert.host)]
    return advert.uid if len(twins) > 1 else f"{advert.name}@{advert.host}"

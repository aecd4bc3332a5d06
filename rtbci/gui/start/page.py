"""Choosing a source, and a model that suits it."""

import dataclasses
from collections.abc import Iterable, Sequence
from pathlib import Path

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QFileDialog, QHBoxLayout, QWidget

from rtbci.core.errors import counted, listing
from rtbci.engine.plan import Hints, Origin, Plan
from rtbci.engine.remote.child import Child
from rtbci.engine.remote.source_finder import Advice, Probe, Verdict, watch_streams
from rtbci.formats.stream_description import StreamBasics
from rtbci.gui.preferences import Preferences, with_recent
from rtbci.gui.start.board_bar import BoardBar
from rtbci.gui.start.demos import demo_entries
from rtbci.gui.start.hints_dialog import HintsDialog, with_hint
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, Panel, Text, button, make_primary, row
from rtbci.gui.widgets.entry_list import Entry, EntryList
from rtbci.gui.widgets.qt_signals import qt_signal
from rtbci.models.catalogue import model_title, ready_models

_NO_MODEL = "(none)"

_Source = tuple[Origin, str]


class StartPage(QWidget):
    chosen = qt_signal(Plan)
    review_wanted = qt_signal(Plan, bool)  # and whether a model may be suggested
    people_wanted = qt_signal()

    def __init__(self, preferences: Preferences, *, local_only: bool) -> None:
        super().__init__()
        self._preferences, self._local_only = preferences, local_only
        self._streams: dict[str, StreamBasics] = {}
        self._hints: dict[_Source, Hints] = {}
        self._has_chosen, self._awaited_uid = False, ""
        self._wanted_model: str | None = None
        self.watcher: Child | None = None  # it starts when the page is first shown

        self.sources, self.demos, self.models = map(EntryList, ("Sources", "Demos", "Models"))
        self.title, self.facts = Line(points=14), Text("", theme.MUTED, wrap=True)
        self.open_recording = button(
            "Open a recording…", "Review a file (Ctrl+O)", self.ask_for_recording
        )
        self.board = BoardBar(preferences, self.open_recording)
        self.board.began.connect(self._await_stream)
        self.people = button(
            "Participants…", "Visits, notes, progress and export", self.people_wanted.emit
        )
        self.open_model = button(
            "Open a model…", "Use a model that you trained", self._ask_for_model
        )
        self.channels = button(
            "Channels…",
            "Name the source's channels, or correct its unit or rate",
            self._ask_for_hints,
        )
        self.start = button("Start", "Connect, and open the monitor", self._start, primary=True)
        self.review = button("Review", "Read it beside the model (Enter)", self._go, primary=True)
        for control in (self.start, self.review):
            control.setMinimumWidth(130)
        for view in (self.sources, self.demos):
            view.currentRowChanged.connect(lambda _, view=view: self._on_source(view))
        for view in (self.sources, self.demos, self.models):
            view.itemActivated.connect(self._go)
        self.models.currentRowChanged.connect(self._on_model)

        layout, panels = QHBoxLayout(self), [Panel() for _ in range(3)]
        layout.setContentsMargins(0, 0, 0, 0)
        own, demos, details = (panel.column() for panel in panels)
        for panel, share in zip(panels, (3, 3, 5), strict=True):
            layout.addWidget(panel, share)
        own.addWidget(self.sources)
        own.addWidget(self.board)
        demos.addWidget(self.demos)
        demos.addLayout(row(self.people, None))
        details.setContentsMargins(14, 12, 12, 6)
        details.addLayout(row(self.title, self.channels, stretch=self.title))
        details.addWidget(self.facts)
        details.addWidget(self.models, 1)
        details.addLayout(row(self.open_model, None, self.start, self.review))

        self._source: _Source = (Origin.DEMO, "workload")
        self._fill_sources()
        self._look()

    def plan(self) -> Plan:
        model = None if self.models.key == _NO_MODEL else self.models.key
        return Plan(*self._source, model, self._hints.get(self._source, Hints()))

    def choose(self, plan: Plan) -> None:
        self._source, self._has_chosen = (plan.origin, plan.source), True
        self._wanted_model = plan.model or _NO_MODEL
        if plan.origin is Origin.FILE:
            self._hints[self._source] = plan.hints
            self._preferences.files = with_recent(self._preferences.files, plan.source)
        self.refresh()

    def forget_own_model(self) -> None:
        """A user's own model was chosen for one person, and the next run may be another's."""
        if self._wanted_model not in (None, _NO_MODEL, *ready_models()):
            self._wanted_model = _NO_MODEL

    def refresh(self) -> None:
        """List what has been recorded or trained meanwhile."""
        self._fill_sources()
        self._look()

    def showEvent(self, event: QShowEvent | None) -> None:
        if not self.watcher:
            self.watcher = watch_streams()
            self._look()

    def stop_watching(self, *, waits: bool = False) -> None:
        if self.watcher:
            (self.watcher.close if waits else self.watcher.ask_to_stop)()
        if waits:  # and so after the engine, which would tell of a lost stream
            self.board.close_board()

    def poll(self) -> None:
        self.board.poll()
        for message in self.watcher.receive() if self.watcher else ():
            if not isinstance(message, Advice):
                self._show_streams(message)
            elif message.plan == dataclasses.replace(self.plan(), model=None):
                self._show_advice(message)

    def ask_for_recording(self) -> None:
        from rtbci.formats.readers import endings

        patterns = " ".join(f"*{each} *{each.upper()}" for each in endings())
        recent = [str(Path(each).parent) for each in self._preferences.files]
        folder = next(iter(recent), str(self._preferences.recordings))
        kinds = f"Recordings ({patterns});;All files (*)"
        if path := QFileDialog.getOpenFileName(self, "Open a recording", folder, kinds)[0]:
            self.review_wanted.emit(Plan(Origin.FILE, path, None), True)

    def _ask_for_model(self) -> None:
        if path := ask_for_model(self, self._preferences):
            self._wanted_model = path
            self._look()

    def _ask_for_hints(self) -> None:
        source, self._has_chosen = self._source, True
        dialog = HintsDialog(self, self.plan().hints, is_live=source[0] is Origin.STREAM)
        dialog.accepted.connect(lambda: self._hints.update({source: dialog.hints()}))
        dialog.accepted.connect(self._look)
        dialog.open()

    def _start(self) -> None:
        self.chosen.emit(self.plan())

    def _go(self) -> None:
        if self._source[0] is Origin.FILE:
            self.review_wanted.emit(self.plan(), self._wanted_model is None)
        else:
            self._start()

    def _on_source(self, view: EntryList) -> None:
        if view.key is not None:
            self._source, self._has_chosen, self._wanted_model = view.key, True, None
            (self.demos if view is self.sources else self.sources).choose(None)
            self._look()

    def _on_model(self) -> None:
        self._wanted_model = self.models.key

    def _await_stream(self, uid: str) -> None:
        """Choose a stream as soon as it is listed."""
        self._awaited_uid = uid
        if key := next((key for key, each in self._streams.items() if each.uid == uid), None):
            self._source, self._has_chosen, self._wanted_model = (Origin.STREAM, key), True, None
            self._awaited_uid = ""
            self.refresh()

    def _show_streams(self, streams: Sequence[StreamBasics]) -> None:
        """The chosen stream stays chosen, even while its sender is away."""
        before, self._streams = self._streams, {_stream_name(a, streams): a for a in streams}
        if self._streams and not self._has_chosen and self._source[0] is not Origin.STREAM:
            self._source = (Origin.STREAM, next(iter(self._streams)))
        self._fill_sources()
        if self._streams.get(self._source[1]) != before.get(self._source[1]):
            self._look()
        if self._awaited_uid:
            self._await_stream(self._awaited_uid)

    def _fill_sources(self) -> None:
        origin, name = self._source
        own = [Entry("Live streams")]
        for key, each in self._streams.items():
            rate = f"{each.rate:g} Hz" if each.rate else "no stated rate"
            count = counted(each.channel_count, "channel")
            detail = f"{each.type or 'No type'}, {count}, {rate}, {each.host}"
            own.append(Entry(each.name, detail, (Origin.STREAM, key)))
        if origin is Origin.STREAM and name not in self._streams:
            own.append(Entry(name, "Not sending now", self._source, is_dimmed=True))
        if not self._streams:
            scope = "this computer only, as the demo does" if self._local_only else "the network"
            own += [
                Entry("", f"Searching {scope}…"),
                Entry("", "Start an LSL sender, or connect a board."),
            ]
        own.append(Entry("Recent files"))
        files = [
            Entry(Path(p).name, str(Path(p).parent), (Origin.FILE, p))
            for p in self._preferences.files
        ]
        self.sources.fill(own + (files or [Entry("", "None yet.")]), self._source)
        self.demos.fill(demo_entries(), self._source)

    def _look(self) -> None:
        """Offer every model at once, and sort them when the watcher has seen the source."""
        origin, source = self._source
        names = [*self._preferences.models, *ready_models()]
        basics = self._streams.get(source) if origin is Origin.STREAM else None
        self.title.setText(basics.name if basics else source_title(origin, source))
        self.channels.setVisible(origin in (Origin.STREAM, Origin.FILE))
        self.review.setVisible(origin is Origin.FILE)
        self.start.setText("Replay live" if origin is Origin.FILE else "Start")
        make_primary(self.start, origin is not Origin.FILE)
        self.facts.show_text("Looking at it…", theme.MUTED)
        self._fill_models([Verdict(name, False, "") for name in names])
        if self.watcher:
            self.watcher.send(Probe(dataclasses.replace(self.plan(), model=None), names))

    def _show_advice(self, advice: Advice) -> None:
        if (signal := advice.signal) is None:
            self.facts.show_text(with_hint(advice.error), theme.BAD)
            return
        labels = "without labels" if signal.is_unlabelled else f"({listing(signal.channels, 20)})"
        count = counted(len(signal.channels), "channel")
        self.facts.show_text(f"{signal.rate:g} Hz, {count} {labels}", theme.MUTED)
        self._fill_models(advice.verdicts, advice)

    def _fill_models(self, verdicts: Sequence[Verdict], advice: Advice | None = None) -> None:
        """Without ``advice``, the verdicts only name the models."""

        def section(title: str, chosen: Iterable[Verdict]) -> list[Entry]:
            entries = [
                Entry(model_title(v.model), v.text, v.model, bool(advice) and not v.suits)
                for v in chosen
            ]
            return [Entry(title), *entries] if entries else []

        origin, source = self._source
        shipped = ready_models()
        offered = [each for each in verdicts if each.suits or not advice]
        listed = [
            Entry("Without a model"),
            Entry("Signal only", "Watch, record or calibrate", _NO_MODEL),
            *section(
                "Models that fit" if advice else "Models",
                (v for v in offered if v.model in shipped),
            ),
            *section("Your own models", (v for v in offered if v.model not in shipped)),
            *section("Models that don't fit", (v for v in verdicts if v not in offered)),
        ]
        usual = {Origin.DEMO: source, Origin.PRACTICE: _NO_MODEL}.get(origin)
        keys = self._wanted_model, usual, advice.suggestion if advice else None, _NO_MODEL
        self.models.fill(listed, next(k for k in keys if k and any(k == e.key for e in listed)))


def ask_for_model(parent: QWidget, preferences: Preferences) -> str:
    folder, kinds = str(preferences.recordings), "Models (*.rtbci);;All files (*)"
    if path := QFileDialog.getOpenFileName(parent, "Open a model", folder, kinds)[0]:
        preferences.models = with_recent(preferences.models, path)
    return path


def source_title(origin: Origin, source: str) -> str:
    if origin is Origin.FILE:
        return Path(source).name
    return {Origin.DEMO: "Demo: ", Origin.PRACTICE: "Practice: "}.get(origin, "") + source


def _stream_name(basics: StreamBasics, streams: Sequence[StreamBasics]) -> str:
    """Name a stream so that the choice survives a restart of its sender, where that is unique."""
    namesakes = [each for each in streams if (each.name, each.host) == (basics.name, basics.host)]
    return basics.uid if len(namesakes) > 1 else f"{basics.name}@{basics.host}"

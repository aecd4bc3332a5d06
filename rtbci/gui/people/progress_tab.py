"""A participant's progress across visits, and each visit's ERD and ERS."""

import gc
from pathlib import Path

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QFileDialog, QGridLayout, QScrollArea, QVBoxLayout, QWidget

from rtbci.core.errors import RtbciError, counted
from rtbci.core.files import unused_path
from rtbci.experiments.study.charts import erd_charts
from rtbci.experiments.study.codes import folder_name
from rtbci.experiments.study.erd import BANDS
from rtbci.experiments.study.measuring import Measuring
from rtbci.experiments.study.participant import Participant
from rtbci.experiments.study.progress import VisitProgress, progress_of
from rtbci.experiments.study.progress_report import SIMULATED, erd_method, write_progress_report
from rtbci.experiments.study.trends import trend_charts
from rtbci.gui.people.chart_views import ChartView, HeadView
from rtbci.gui.people.opening import open_path
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, Text, button, choice, row
from rtbci.gui.widgets.qt_signals import qt_signal

_TRENDS = 0  # as the key of the first view; a visit's number is that of its ERD


class ProgressTab(QWidget):
    """Recordings are measured only once the tab is on show. Call `poll` often."""

    noticed = qt_signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self._participant: Participant | None = None
        self._measuring: Measuring | None = None
        self.visits: list[VisitProgress] = []
        self.charts: list[ChartView | HeadView] = []
        self.view = choice("View", "All visits, or the imagery of one", letters=28)
        bands = [(f"{name.title()}, {a:g} to {b:g} Hz", name) for name, (a, b) in BANDS.items()]
        self.band, self.state = choice("Band", "Whose power is shown", bands), Line("", theme.MUTED)
        self.save = button("Save the report…", "All of this as one HTML file", self._save)
        self._area = QScrollArea()
        self._area.setWidgetResizable(True)
        self._area.setFrameShape(QScrollArea.Shape.NoFrame)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 6, 0, 0)
        column.addLayout(row(self.view, self.band, self.state, self.save, stretch=self.state))
        column.addWidget(self._area, 1)
        for each in (self.view, self.band):
            each.activated.connect(lambda: self._draw())

    @property
    def is_busy(self) -> bool:
        return bool(self._measuring and self._measuring.waiting)

    def show_participant(self, participant: Participant | None) -> None:
        if self._measuring:
            self._measuring.close()
        self._participant, self._measuring = participant, None
        self.view.clear()
        if self.isVisible():
            self._begin()

    def showEvent(self, event: QShowEvent | None) -> None:
        if not self._measuring:
            self._begin()

    def poll(self) -> None:
        if self._measuring and self._measuring.poll():
            self._offer_views()
            if self.view.currentData() == _TRENDS:
                self._draw()

    def _begin(self) -> None:
        self.visits = progress_of(self._participant) if self._participant else []
        self._measuring = Measuring(self.visits)
        self._offer_views()
        self._draw()

    def _offer_views(self) -> None:
        chosen = self.view.currentData()
        self.view.clear()
        self.view.addItem("Across visits", _TRENDS)
        for each in (each for each in self.visits if each.figures and each.figures.erd):
            self.view.addItem(f"ERD in visit {each.number}, {each.visit.date}", each.number)
        self.view.setCurrentIndex(max(0, self.view.findData(chosen)))
        self.save.setEnabled(bool(self.visits) and not self.is_busy)
        waiting = len(self._measuring.waiting) if self._measuring else 0
        self.state.setText(f"Measuring {counted(waiting, 'visit')}…" if waiting else "")

    def _draw(self) -> None:
        number, content = self.view.currentData(), QWidget()
        content.setObjectName("scrolled")
        column, grid = QVBoxLayout(content), QGridLayout()
        column.setContentsMargins(0, 4, 0, 0)
        self.charts = []
        self.band.setVisible(number != _TRENDS)
        remarks = self._add_erd(grid, self.visits[number - 1]) if number else self._add_trends(grid)
        if any(each.visit.record.is_simulated for each in self.visits):
            column.addWidget(Text(SIMULATED, theme.CAUTION, wrap=True))
        column.addLayout(grid)
        for remark in remarks:
            column.addWidget(Text(remark, theme.MUTED, wrap=True))
        column.addStretch()
        self._area.setWidget(content)
        gc.collect(1)  # the window collects only what is young, and plots refer to themselves

    def _add_trends(self, grid: QGridLayout) -> list[str]:
        for place, chart in enumerate(trend_charts(self.visits)):
            self.charts.append(view := ChartView(chart))
            grid.addWidget(view, *divmod(place, 2))
        for column in (0, 1):
            grid.setColumnStretch(column, 1)
        found = [(each.number, each.figures.problem) for each in self.visits if each.figures]
        problems = [f"Visit {number}: {problem}" for number, problem in found if problem]
        return problems if self.charts or self.is_busy else ["Nothing to show yet.", *problems]

    def _add_erd(self, grid: QGridLayout, visit: VisitProgress) -> list[str]:
        assert visit.figures is not None
        assert visit.figures.erd is not None
        erd, band = visit.figures.erd, self.band.currentData()
        for place, (course, head) in enumerate(erd_charts(erd, band)):
            views = [course and ChartView(course), head and HeadView(head)]
            for column, view in enumerate(views):
                if isinstance(view, ChartView | HeadView):
                    self.charts.append(view)
                    grid.addWidget(view, place, column)
        grid.setColumnStretch(0, 1)
        facts = list(visit.facts().items())[3:]
        return [erd_method(erd, band), " ".join(f"{name}: {text}." for name, text in facts)]

    def _save(self) -> None:
        assert self._participant is not None
        code, folder = self._participant.code, self._participant.folder
        name = f"{folder_name(code)}-progress.html"
        suggested = str((folder if folder.is_dir() else folder.parent) / name)
        kinds = "Web pages (*.html)"
        if not (
            chosen := QFileDialog.getSaveFileName(self, "Save the report", suggested, kinds)[0]
        ):
            return
        path = Path(chosen)
        if path.suffix.lower() not in (".html", ".htm"):  # the dialog hasn't asked about this name
            path = unused_path(path.parent, path.name, ".html")
        try:
            write_progress_report(code, self.visits, path)
        except RtbciError as error:
            self.noticed.emit(str(error), theme.BAD)
        else:
            self.noticed.emit(f"Saved {path}.", theme.GOOD)
            open_path(path)

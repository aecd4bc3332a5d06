"""What training came to."""

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QVBoxLayout, QWidget

from rtbci.core.text import class_title
from rtbci.experiments.calibration import Trained
from rtbci.experiments.report import SIMULATED, training_facts
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text
from rtbci.training.evaluation.report import Report

_ROW = 20


class Confusion(QWidget):
    """A row for each cue, with the share that was decided as each class."""

    def __init__(self) -> None:
        super().__init__()
        self.report: Report | None = None
        self.setToolTip("Rows are the cues, and columns are the decisions; ? is unknown")

    def show_report(self, report: Report | None) -> None:
        self.report = report
        self.setFixedHeight(_ROW * (len(report.classes) + 1) if report else 0)
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if (report := self.report) is None:
            return
        names, metrics = [*map(class_title, report.classes)], self.fontMetrics()
        is_numbered = len(names) > 3
        titles = [f"{k} {name}" if is_numbered else name for k, name in enumerate(names, 1)]
        left = min(max(map(metrics.horizontalAdvance, [*titles, "cued"])) + 10, self.width() // 3)
        room = self.width() - (len(names) + 1) * (metrics.horizontalAdvance("100") + 5)
        left = max(min(left, room), metrics.horizontalAdvance("00 …") + 8)
        width = (self.width() - left) / (len(names) + 1)
        heads = [*(map(str, range(1, len(names) + 1)) if is_numbered else names), "?"]
        with QPainter(self) as painter:

            def write(box: QRectF, text: str, colour: str, is_left: bool = False) -> None:
                painter.setPen(QColor(colour))
                shown = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()) - 3)
                flag = Qt.AlignmentFlag
                painter.drawText(box, flag.AlignVCenter if is_left else flag.AlignCenter, shown)

            for k, head in enumerate(heads):
                write(QRectF(left + k * width, 0, width, _ROW), head, theme.colour_of(theme.MUTED))
            for place, (title, counts) in enumerate(zip(titles, report.confusion, strict=True), 1):
                write(
                    QRectF(0, place * _ROW, left - 4, _ROW),
                    title,
                    theme.colour_of(theme.MUTED),
                    True,
                )
                for k, count in enumerate(counts):
                    share, fill = count / max(sum(counts), 1), QColor(theme.colour_of(theme.ACCENT))
                    fill.setAlphaF(0.1 + 0.9 * share)
                    painter.fillRect(
                        box := QRectF(left + k * width, place * _ROW, width - 1, _ROW - 1), fill
                    )
                    figure = f"{100 * share:.0f}" if is_numbered else f"{share:.0%}"
                    write(box, figure, "white" if share > 0.6 else theme.colour_of(theme.TEXT))


class TrainingResult(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.score, self.warning = Text(points=11, wrap=True), Text(wrap=True)
        self.confusion, self.facts = Confusion(), Text("", theme.MUTED, wrap=True)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.score, self.warning, self.confusion, self.facts):
            layout.addWidget(widget)
        self.hide()

    def show_trained(self, trained: Trained | None) -> None:
        self.setVisible(trained is not None)
        if trained is None:
            return
        report, facts = trained.report, dict(training_facts(trained))
        score = (
            f"Held out: {report.balanced_accuracy:.2f}; chance is {report.chance:.2f}"
            if report
            else "Not scored"
        )
        colour = theme.GOOD if trained.is_above_chance else theme.BAD
        if trained.refreshed_from:
            score, colour = "Refreshed. A feedback run will show how well it does.", theme.TEXT
        self.score.show_text(score, colour)
        warnings = list(trained.warnings[:3])
        if trained.is_simulated:
            warnings.append(SIMULATED)
        self.warning.show_text(" ".join(warnings), theme.CAUTION)
        self.warning.setVisible(bool(warnings))
        self.confusion.show_report(report)
        shown = [name for name in ("Electrodes", "Features", "Method") if name in facts]
        self.facts.setText("\n".join(f"{name}: {facts[name]}" for name in shown))

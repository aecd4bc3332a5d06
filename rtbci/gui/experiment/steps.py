"""The parts of the panel: its steps, what they say of the runs, and a run's controls."""

from collections.abc import Sequence

from PyQt6.QtWidgets import QVBoxLayout, QWidget

from rtbci.core.errors import counted
from rtbci.experiments.protocol import SHAM, Block
from rtbci.experiments.report import hits_text
from rtbci.experiments.run import Run
from rtbci.experiments.visit import Visit
from rtbci.gui.experiment.presenter import RunPresenter, Stage
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Bar, Text, button, clock_text, make_primary, row

_STAGES = {
    Stage.INSTRUCTIONS: ("The instructions are on.", "Begin"),
    Stage.PAUSED: ("The run is paused.", "Resume"),
}


class Step(QWidget):
    def __init__(self, title: str, *controls: QWidget) -> None:
        super().__init__()
        self.title, self._heading = title, Text(title, points=10)
        self._bar, self.note = Bar(height=5), Text("", theme.MUTED, wrap=True)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 4, 0, 0)
        column.addLayout(row(self._heading, None, *controls))
        column.addWidget(self._bar)
        column.addWidget(self.note)

    def show_progress(self, number: int, share: float, *notes: str) -> None:
        self._heading.setText(f"{number}  {self.title}")
        self._bar.fill(share)
        self.note.setText("\n".join(filter(None, notes)))
        self.note.setVisible(bool(self.note.text()))


class RunControls(QWidget):
    """It shows only during a run."""

    def __init__(self, presenter: RunPresenter) -> None:
        super().__init__()
        self._presenter, self._state = presenter, Text(wrap=True)
        self.go_on = button("", "On the display, Space goes on and P pauses", self._toggle)
        self.stop = button("Stop", "End the run, and keep its trials (Escape)", presenter.stop)
        layout = row(self._state, self.go_on, self.stop, stretch=self._state)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def show_state(self) -> None:
        self.setVisible(self._presenter.run is not None)
        state, verb = _STAGES.get(self._presenter.stage, ("The run is on.", "Pause"))
        self._state.setText(state)
        self.go_on.setText(verb)
        make_primary(self.go_on, self._presenter.is_waiting)

    def _toggle(self) -> None:
        (self._presenter.go_on if self._presenter.is_waiting else self._presenter.pause)()


def progress_note(
    kinds: Sequence[str], block: Block | None, visit: Visit | None, run: Run | None
) -> tuple[float, str]:
    """Return how far the runs of these kinds are, as a share and as a sentence."""
    if run and run.kind in kinds:
        done, left = run.n_before + len(run.trials), clock_text(run.seconds_left)
        return done / run.n_trials, f"{done} of {run.n_trials} trials, about {left} left."
    if block is None:
        return 0.0, ""
    done = visit.n_whole(*kinds) if visit else 0
    text = f"{done} of {counted(block.runs, 'run')} of {counted(block.trials, 'trial')}."
    return min(1.0, done / block.runs), text


def result_notes(kinds: Sequence[str], visit: Visit, *, is_sham: bool) -> list[str]:
    """The participant may be able to see this window, so sham shows no true score."""
    if is_sham:
        return ["Under sham, the true score is only in the report."]
    return [
        ("Sham, decoded unseen: " if kind == SHAM else "")
        + hits_text(trials, len(visit.protocol.cues))
        for kind in kinds
        if (trials := visit.trials_of(kind))
    ]

"""The controls of the run that is under way."""

from PyQt6.QtWidgets import QWidget

from rtbci.gui.experiment.presenter import RunPresenter, Stage
from rtbci.gui.widgets.controls import Text, button, make_primary, row

_STAGES = {
    Stage.INSTRUCTIONS: ("The instructions are on.", "Begin"),
    Stage.PAUSED: ("The run is paused.", "Resume"),
}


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

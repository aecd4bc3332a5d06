"""Adding needle sites up to one result for the person."""

from PyQt6.QtWidgets import QGridLayout, QPushButton, QWidget

from rtbci.core.decision import UNKNOWN, Decision
from rtbci.core.errors import counted
from rtbci.core.summary import summarise
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text


class Sites(QWidget):
    """A site is the decision on show when its button is pressed. Sites outlast a run's end."""

    def __init__(self) -> None:
        super().__init__()
        self._current: Decision | None = None
        self._sites: list[Decision] = []
        self._subject: object = None
        self.add, self.restart = QPushButton("Add this site"), QPushButton("New person")
        self.result = Text(wrap=True)
        self.add.setToolTip("Press once the needle has been still for some seconds")
        self.add.clicked.connect(self._add)
        self.restart.clicked.connect(self._restart)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 12)
        layout.addWidget(self.add, 0, 0)
        layout.addWidget(self.restart, 0, 1)
        layout.addWidget(self.result, 1, 0, 1, 2)
        self._restart()
        self.offer(None)

    def keep_for(self, subject: object) -> None:
        """Start afresh unless the sites so far came from the same model and kind of person."""
        if subject != self._subject:
            self._subject = subject
            self._restart()

    def offer(self, decision: Decision | None) -> None:
        self._current = decision if decision and decision.label != UNKNOWN else None
        self.add.setEnabled(self._current is not None)

    def _add(self) -> None:
        assert self._current is not None
        self._sites.append(self._current)
        self.offer(None)
        summed = summarise([site] for site in self._sites)
        lines = [
            f"{counted(summed.sites, 'site')}: {summed.label} "
            f"({summed.probabilities[summed.label]:.2f})"
        ]
        if summed.motor_units:
            lines.append(
                f"{len(summed.motor_units)} units: {summed.duration_ms:.1f} ms, "
                f"{summed.amplitude_uv:.0f} µV, {summed.polyphasic_share:.0%} polyphasic"
            )
        self.result.show_text("\n".join(lines), theme.TEXT)

    def _restart(self) -> None:
        self._sites = []
        self.result.show_text("No site has been added for this person.", theme.MUTED)

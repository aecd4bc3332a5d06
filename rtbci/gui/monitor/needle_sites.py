"""A needle site's measurements and pattern, and adding sites up for the person."""

from PyQt6.QtWidgets import QGridLayout, QWidget

from rtbci.core import needle_patterns
from rtbci.core.decision import UNKNOWN, Decision
from rtbci.core.errors import counted
from rtbci.core.summary import summarise
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text, button, choice

_UNCHOSEN, _KNOWN, _OTHER = range(3)  # the places in the choice of muscle
_MEASURES = "Mean duration", "Mean amplitude", "Polyphasic"


class Sites(QWidget):
    """A site is the decision on show when its button is pressed. Sites outlast a run's end.

    There is a pattern only for the muscle that the model knows, and each choice of muscle keeps
    its own sites.
    """

    def __init__(self) -> None:
        super().__init__()
        self._current: Decision | None = None
        self._sites: dict[int, list[Decision]] = {}
        self._subject: object = None
        self._known = ""
        self.measures = [Text("–", points=12) for _ in _MEASURES]
        options = [("Choose the muscle…", _UNCHOSEN), ("", _KNOWN), ("Another muscle", _OTHER)]
        self.muscle = choice("Muscle", "The muscle that the needle is in", options, letters=12)
        self.pattern, self.caution = Text(points=12, wrap=True), Text("", theme.MUTED, wrap=True)
        self.add = button(
            "Add this site", "Press once the needle has been still for some seconds", self._add
        )
        self.restart = button("New person", "Forget the sites and the muscle", self._restart)
        self.result = Text(wrap=True)
        self.muscle.currentIndexChanged.connect(self._on_muscle)

        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 12)
        for place, (title, value) in enumerate(zip(_MEASURES, self.measures, strict=True)):
            layout.addWidget(Text(title, theme.MUTED), place, 0)
            layout.addWidget(value, place, 1)
        for widget in (self.muscle, self.pattern, self.caution):
            layout.addWidget(widget, layout.rowCount(), 0, 1, 2)
        layout.addWidget(self.add, buttons := layout.rowCount(), 0)
        layout.addWidget(self.restart, buttons, 1)
        layout.addWidget(self.result, buttons + 1, 0, 1, 2)
        self._restart()

    def keep_for(self, subject: object, *, is_for_biceps: bool) -> None:
        """Start afresh unless the sites so far came from the same model and kind of person."""
        self._known = "the biceps" if is_for_biceps else "the muscle that it was trained on"
        self.muscle.setItemText(_KNOWN, "Biceps brachii" if is_for_biceps else "As in training")
        if subject != self._subject:
            self._subject = subject
            self._restart()

    def offer(self, decision: Decision | None) -> None:
        self._current = decision if decision and decision.label != UNKNOWN else None
        self._show_site()

    def _on_muscle(self) -> None:
        self._show_site()
        self._show_sum()

    def _show_site(self) -> None:
        current, muscle = self._current, self.muscle.currentIndex()
        site, values = summarise([[current]] if current else []), ["–"] * len(_MEASURES)
        if site.motor_units:
            values = [
                f"{site.duration_ms:.1f} ms",
                f"{site.amplitude_uv:.0f} µV",
                f"{site.polyphasic_share:.0%}",
            ]
        for shown, value in zip(self.measures, values, strict=True):
            shown.setText(value)
        has_pattern = current and muscle == _KNOWN
        self.pattern.setText(
            f"This site {needle_patterns.pattern(site.label)}" if has_pattern else ""
        )
        self.pattern.setVisible(muscle == _KNOWN)
        self.caution.setText(
            {
                _UNCHOSEN: "What is normal differs between muscles, so say which this is.",
                _KNOWN: "One site is not a diagnosis. Sites differ even in a healthy muscle, so "
                "add up several.",
                _OTHER: f"There is no pattern, because the model knows only {self._known}.",
            }[muscle]
        )
        is_new = not any(current is each for sites in self._sites.values() for each in sites)
        self.add.setEnabled(current is not None and muscle != _UNCHOSEN and is_new)

    def _show_sum(self) -> None:
        muscle = self.muscle.currentIndex()
        if not (sites := self._sites.get(muscle)):
            self.result.show_text("No site has been added.", theme.MUTED)
            return
        summed = summarise([site] for site in sites)
        lines = [f"{counted(summed.sites, 'site')}, {needle_patterns.measurements(summed)}."]
        if muscle == _KNOWN and summed.sites > 1:
            lines.append(f"Over these, the muscle {needle_patterns.pattern(summed.label)}.")
        self.result.show_text("\n".join(lines), theme.TEXT)

    def _add(self) -> None:
        assert self._current is not None
        self._sites.setdefault(self.muscle.currentIndex(), []).append(self._current)
        self._on_muscle()

    def _restart(self) -> None:
        self._sites = {}
        self.muscle.setCurrentIndex(_UNCHOSEN)
        self._on_muscle()

"""A needle site's measurements and pattern, and the list of the person's sites."""

import dataclasses
import math
import statistics
import time
from pathlib import Path

from PyQt6.QtWidgets import QGridLayout, QVBoxLayout, QWidget

from rtbci.core import needle_patterns
from rtbci.core.decision import UNKNOWN, Decision
from rtbci.core.errors import counted
from rtbci.core.summary import summarise
from rtbci.gui.needle.motor_units import MotorUnitView
from rtbci.gui.needle.site_list import Site, SiteList
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text, button, choice, clock_text, row
from rtbci.gui.widgets.qt_signals import qt_signal
from rtbci.gui.widgets.table import Table
from rtbci.models.card import Card

_UNCHOSEN, _KNOWN, _OTHER = range(3)  # the places in the choice of muscle
_MEASURES = "Mean duration", "Mean amplitude", "Polyphasic"
_COLUMNS = {
    "Site": "Click a site to correct it",
    "Muscle": "The muscle that the needle was in",
    "Units": "Its motor units, less those that were rejected",
    "ms": "Their mean duration",
    "µV": "Their mean amplitude",
}
_ONE_SITE_S = 30.0  # a file up to this long holds one site
_ROWS_SHOWN = 5


@dataclasses.dataclass(frozen=True)
class NeedleSource:
    """Where decisions come from, and by what model.

    Attributes:
        name: A stream's name, or a file's path.
        duration_s: A file's, whose decisions must be timed from its start. None for a stream.
    """

    name: str
    card: Card
    window_s: float
    duration_s: float | None = None
    is_simulated: bool = False


class Sites(QWidget):
    """The site on show is the decision in ``units``. Call `begin` for each source or model.

    Another source starts with an empty list, since it may be another person. The earlier sites can
    be brought back with one click, for a person who has a file for each site.
    """

    muscle_known = qt_signal(bool)  # whether the needle is now in the model's own muscle

    def __init__(self, units: MotorUnitView) -> None:
        super().__init__()
        self._was_known = False
        self.list, self._units = SiteList(), units
        self._source: NeedleSource | None = None
        self._earlier: tuple[NeedleSource, tuple[Site, ...], int] | None = None
        self._opened: int | None = None  # the place of the listed site that is on show
        self._muscle = _UNCHOSEN  # that of the needle now
        self._first_seen_s: dict[int, float] = {}
        self._names = "", ""  # of the model's muscle: in a sentence, and in the list
        self.measures = [Text("–", points=12) for _ in _MEASURES]
        options = [("Choose the muscle…", _UNCHOSEN), ("", _KNOWN), ("Another muscle", _OTHER)]
        self.muscle = choice("Muscle", "The muscle that the needle is in", options, letters=12)
        self.pattern, self.caution = Text(points=12, wrap=True), Text("", theme.MUTED, wrap=True)
        self.add = button("", "Press once the needle has been still for some seconds", self._add)
        self.done = button("Done", "Go back to the signal", lambda: self._open(None))
        self.remove = button("Remove", "Take this site off the list", self._remove)
        self.undo = button("Undo", "Take back the last change to the list", self._undo)
        self.restart = button("New person", "Empty the list", self._restart)
        self.bring_back = button("", "Go on with the list of the last source", self._bring_back)
        self.table, self.result = Table("Sites", _COLUMNS), Text(wrap=True)
        self.table.fit_to([None, "Biceps", "00", "00.0", "0000"])

        grid, column = QGridLayout(), QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 8)
        for place, (title, value) in enumerate(zip(_MEASURES, self.measures, strict=True)):
            grid.addWidget(Text(title, theme.MUTED), place, 0)
            grid.addWidget(value, place, 1)
        column.addLayout(grid)
        for widget in (self.muscle, self.pattern, self.caution):
            column.addWidget(widget)
        column.addLayout(row(self.add, self.done, self.remove, None, self.undo, self.restart))
        for part in (self.bring_back, self.table, self.result):
            column.addWidget(part)
        self.muscle.currentIndexChanged.connect(self._on_muscle)
        self.table.chosen.connect(self._open)
        units.changed.connect(self._on_units)
        self._show()

    def begin(self, source: NeedleSource) -> None:
        if self._source and self.list.sites:
            self._earlier = self._source, self.list.sites, self._muscle
        self._source, self.list, self._muscle = source, SiteList(), _UNCHOSEN
        self._opened, self._first_seen_s = None, {}
        is_biceps = needle_patterns.is_for_biceps(source.card.limits)
        self._names = (
            ("the biceps", "Biceps")
            if is_biceps
            else ("the muscle that it was trained on", "Trained")
        )
        self.muscle.setItemText(_KNOWN, "Biceps brachii" if is_biceps else "As in training")
        self._units.clear()

    def _on_units(self) -> None:
        units = self._units
        if self._opened is not None:
            site = self.list.sites[self._opened]
            if site.corrections != units.corrections:
                corrected = dataclasses.replace(site, corrections=units.corrections)
                self.list.replace(self._opened, corrected)
        elif decision := units.decision:
            for unit in decision.motor_units:
                seen_s = self._first_seen_s.get(unit.number, math.inf)
                self._first_seen_s[unit.number] = min(seen_s, decision.time)
        self._show()

    def _on_muscle(self, muscle: int) -> None:
        if self._opened is None:
            self._muscle = muscle
        elif muscle != _UNCHOSEN:
            site = self.list.sites[self._opened]
            self.list.replace(
                self._opened, dataclasses.replace(site, is_known_muscle=muscle == _KNOWN)
            )
        self._show()

    def _new_site(self) -> Site | None:
        """A needle that still shows the same units hasn't moved, however long ago that began."""
        source, decision = self._source, self._units.decision
        if not (source and decision) or decision.label == UNKNOWN or self._opened is not None:
            return None
        seen_s = [self._first_seen_s.get(u.number, decision.time) for u in decision.motor_units]
        since_s = statistics.median_low(seen_s or [decision.time])
        span = min(since_s, decision.time - source.window_s), decision.time
        title = time.strftime("%H:%M:%S")
        if source.duration_s is not None:
            title = Path(source.name).stem
            if source.duration_s <= _ONE_SITE_S:
                span = -math.inf, math.inf
            else:
                title = f"{clock_text(decision.time)} in {title}"
        is_known = self._muscle == _KNOWN
        return Site(title, source.name, *span, is_known, decision, self._units.corrections)

    def _add(self) -> None:
        if site := self._new_site():
            self.list.add(site)
            self._units.resume()

    def _open(self, place: int | None) -> None:
        self._opened = place
        if place is None:
            self._units.resume()
        else:
            self._units.hold(self.list.sites[place].decision, self.list.sites[place].corrections)

    def _remove(self) -> None:
        if self._opened is not None:
            self.list.remove(self._opened)
            self._open(None)

    def _undo(self) -> None:
        self.list.undo()
        self._open(None)

    def _restart(self) -> None:
        self.list.set([])
        self._muscle, self._earlier = _UNCHOSEN, None
        self._open(None)

    def _sites_to_bring_back(self) -> tuple[Site, ...]:
        """Sites add up only within one model, and never across simulated and real people."""
        if not (self._earlier and self._source):
            return ()
        (source, sites, _), now = self._earlier, self._source
        return sites if (source.card, source.is_simulated) == (now.card, now.is_simulated) else ()

    def _bring_back(self) -> None:
        assert self._earlier is not None
        earlier = [site for site in self._earlier[1] if self.list.place_of(site) is None]
        self.list.set([*earlier, *self.list.sites])
        self._muscle, self._earlier = self._muscle or self._earlier[2], None
        self._open(None)

    def _show(self) -> None:
        sites, opened = self.list.sites, self._opened
        muscle = self._muscle
        if opened is not None:
            muscle = _KNOWN if sites[opened].is_known_muscle else _OTHER
        self.muscle.blockSignals(True)
        self.muscle.setCurrentIndex(muscle)
        self.muscle.blockSignals(False)
        self._show_site(self._units.corrected, muscle)

        site = self._new_site()
        place = self.list.place_of(site) if site else None
        self.add.setText("Add this site" if place is None else f"Replace site {place + 1}")
        self.add.setEnabled(site is not None and muscle != _UNCHOSEN)
        self.add.setVisible(opened is None)
        for control in (self.done, self.remove):
            control.setVisible(opened is not None)
        self.undo.setVisible(self.list.can_undo)
        self.restart.setVisible(bool(sites) and opened is None)
        earlier = self._sites_to_bring_back()
        self.bring_back.setVisible(bool(earlier))
        self.bring_back.setText(f"Same person: bring back {counted(len(earlier), 'site')}")
        self._show_list()
        if self._was_known != (is_known := self._muscle == _KNOWN):
            self._was_known = is_known
            self.muscle_known.emit(is_known)

    def _show_site(self, decision: Decision | None, muscle: int) -> None:
        site, values = summarise([[decision]] if decision else []), ["–"] * len(_MEASURES)
        if site.motor_units:
            values = [
                f"{site.duration_ms:.1f} ms",
                f"{site.amplitude_uv:.0f} µV",
                f"{site.polyphasic_share:.0%}",
            ]
        for shown, value in zip(self.measures, values, strict=True):
            shown.setText(value)
        name = "This site" if self._opened is None else f"Site {self._opened + 1}"
        has_pattern = site.sites and muscle == _KNOWN
        self.pattern.setText(f"{name} {needle_patterns.pattern(site.label)}" if has_pattern else "")
        self.pattern.setVisible(muscle == _KNOWN)
        self.caution.setText(
            {
                _UNCHOSEN: "What is normal differs between muscles, so say which this is.",
                _KNOWN: "One site is not a diagnosis. Sites differ even in a healthy muscle, so "
                "add up several.",
                _OTHER: f"There is no pattern, because the model knows only {self._names[0]}.",
            }[muscle]
        )

    def _show_list(self) -> None:
        sites, rows, lines = self.list.sites, [], []
        for number, site in enumerate(sites, 1):
            own = summarise([[site.corrected]])
            means = [f"{own.duration_ms:.1f}", f"{own.amplitude_uv:.0f}"]
            muscle = self._names[1] if site.is_known_muscle else "Other"
            rows.append(
                [f"{number}  {site.title}", muscle, str(len(own.motor_units))]
                + (means if own.motor_units else ["–", "–"])
            )
        self.table.fill(rows, self._opened)
        self.table.setVisible(bool(rows))
        self.table.set_rows_shown(min(len(rows), _ROWS_SHOWN))
        for is_known, name in ((True, self._names[1]), (False, "Other")):
            summed = summarise([s.corrected] for s in sites if s.is_known_muscle == is_known)
            if summed.sites:
                figures = needle_patterns.measurements(summed)
                lines.append(f"{name}: {counted(summed.sites, 'site')}, {figures}.")
            if is_known and summed.sites > 1:
                lines.append(f"Over these, the muscle {needle_patterns.pattern(summed.label)}.")
        self.result.show_text(
            "\n".join(lines) or "No site has been added.", theme.TEXT if lines else theme.MUTED
        )

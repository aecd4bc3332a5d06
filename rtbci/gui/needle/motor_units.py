"""A decision's motor units, to be selected, measured or rejected."""

from PyQt6.QtGui import QColor

from rtbci.core.decision import Decision
from rtbci.core.errors import counted
from rtbci.core.motor_unit import MotorUnit
from rtbci.gui.needle.corrections import Corrections
from rtbci.gui.needle.sensitivity import Sensitivity, voltage_text
from rtbci.gui.needle.unit_plot import DIVISION_MS, DIVISIONS_UP, UnitPlot, unit_colour
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, Panel, button, row
from rtbci.gui.widgets.qt_signals import qt_signal
from rtbci.gui.widgets.table import Table

_COLUMNS = {
    "Unit": "The unit's number",
    "ms": "Duration",
    "µV": "Amplitude, from peak to peak",
    "Phases": "More than four is polyphasic",
    "Hz": "Firing rate",
}


class MotorUnitView(Panel):
    """Selecting a unit holds the decision on show, so that it stays still while it is measured.

    Attributes:
        decision: The one on show, as the model gave it.
        corrections: Those that apply to it. They carry over for as long as a unit keeps its number.
    """

    changed = qt_signal()

    def __init__(self) -> None:
        super().__init__()
        self.decision: Decision | None = None
        self.corrections = Corrections()
        self.selected: int | None = None
        self._latest: Decision | None = None
        self._set_aside: Corrections | None = None  # the latest one's, while another is held
        self._sign = 1
        self.title, self.caption = Line("", theme.MUTED), Line("", theme.MUTED)
        self.table, self.plot = Table("Motor units", _COLUMNS), UnitPlot()
        self.table.fit_to(["000", "00.0", "00000", "0", "00"])
        self.sensitivity = Sensitivity()
        self.reject = button("Reject", "Leave this unit out of the measurements", self._reject)
        self.back = button("All units", "Show every unit again", lambda: self.select(None))
        column = self.column()
        column.addLayout(
            row(self.title, self.reject, self.back, self.sensitivity, stretch=self.title)
        )
        column.addLayout(row(self.table, self.plot, stretch=self.plot), 1)
        column.addWidget(self.caption)
        self.table.chosen.connect(lambda place: self.select(self._units[place].number))
        self.plot.clicked.connect(self.select)
        self.plot.cursors_moved.connect(self._measure)
        self.sensitivity.currentIndexChanged.connect(self._draw)
        self._draw()

    @property
    def corrected(self) -> Decision | None:
        """The decision on show, as the examiner has left it."""
        return self.corrections.applied_to(self.decision) if self.decision else None

    def show_decision(self, decision: Decision | None) -> None:
        """Show it now, or as soon as nothing is held."""
        self._latest = decision
        if self.selected is None and self._set_aside is None:
            self._update()

    def select(self, number: int | None) -> None:
        self.selected = number
        self._update()

    def hold(self, decision: Decision, corrections: Corrections) -> None:
        """Show an earlier decision with its own corrections, until `resume`."""
        if self._set_aside is None:
            self._set_aside = self.corrections
        self.decision, self.corrections = decision, corrections
        self.select(None)

    def resume(self) -> None:
        if self._set_aside is not None:
            self.corrections, self._set_aside = self._set_aside, None
        self.select(None)

    def clear(self) -> None:
        """Forget all that belongs to the units so far, since their numbers will be given again."""
        self._latest, self._set_aside, self.corrections = None, None, Corrections()
        self.sensitivity.setCurrentIndex(0)
        self.select(None)

    def set_negative_up(self, is_negative_up: bool) -> None:
        self._sign = -1 if is_negative_up else 1
        self._draw()

    def recolour(self) -> None:
        self._draw()

    @property
    def _units(self) -> tuple[MotorUnit, ...]:
        return self.decision.motor_units if self.decision else ()

    def _reject(self) -> None:
        if self.selected is not None:
            self.corrections = self.corrections.with_rejection_switched(self.selected)
            self.select(None)

    def _measure(self, start_ms: float, end_ms: float) -> None:
        if self.selected is not None:
            self.corrections = self.corrections.with_span(self.selected, start_ms, end_ms)
            self._update()

    def _update(self) -> None:
        if self.selected is None and self._set_aside is None:
            self.decision = self._latest
        self._draw()
        self.changed.emit()

    def _draw(self) -> None:
        units, corrections = self._units, self.corrections
        rejected, numbers = corrections.rejected, [unit.number for unit in units]
        kept = [unit for unit in units if unit.number not in rejected]
        largest_uv = max((unit.amplitude_uv for unit in kept), default=400.0)
        division_uv = self.sensitivity.division_uv(largest_uv / DIVISIONS_UP)
        place = numbers.index(self.selected) if self.selected in numbers else None
        self._fill_table(place)
        for control in (self.reject, self.back):
            control.setVisible(place is not None)
        scale = f"{voltage_text(division_uv)} and {DIVISION_MS:g} ms a division."
        if place is None:
            self.plot.show_units(units, self._sign * division_uv, rejected)
            title = counted(len(kept), "motor unit") if units else "Motor units"
            if n_rejected := len(units) - len(kept):
                title += f", and {n_rejected} rejected"
            self.title.show_text(title, theme.MUTED)
            self.caption.setText(f"{scale} Click a unit to measure it." if units else "")
        else:
            unit = units[place]
            self.plot.show_unit(unit, self._sign * division_uv, rejected, corrections.span_of(unit))
            self.title.show_text(f"Unit {unit.number}, held", theme.CAUTION)
            self.reject.setText("Restore" if unit.number in rejected else "Reject")
            self.caption.setText(f"{scale} Drag the cursors to its start and end.")

    def _fill_table(self, chosen: int | None) -> None:
        units = [self.corrections.measured(unit) for unit in self._units]
        rows = [
            [
                *(str(unit.number), f"{unit.duration_ms:.1f}", f"{unit.amplitude_uv:.0f}"),
                *(str(unit.phases), f"{unit.firing_rate_hz:.0f}"),
            ]
            for unit in units
        ]
        for item, unit in zip(self.table.fill(rows, chosen), units, strict=True):
            font = self.table.font()
            font.setStrikeOut(is_rejected := unit.number in self.corrections.rejected)
            for column in range(len(_COLUMNS)):
                role = theme.TEXT if column else unit_colour(unit)
                item.setFont(column, font)
                item.setForeground(
                    column, QColor(theme.colour_of(theme.FAINT if is_rejected else role))
                )

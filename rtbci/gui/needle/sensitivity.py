"""The choice of microvolts to a division."""

from PyQt6.QtWidgets import QComboBox

from rtbci.gui.widgets.controls import tip

SENSITIVITIES_UV = (20, 50, 100, 200, 500, 1000, 2000, 5000)


class Sensitivity(QComboBox):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Sensitivity")
        tip(self, "The height of one division of the grid")
        self.addItem("Auto scale", None)
        for uv in SENSITIVITIES_UV:
            self.addItem(f"{voltage_text(uv)}/div", uv)
        self._auto_uv = 100

    def division_uv(self, needed_uv: float) -> int:
        """Return the chosen one, or else one that is large enough, and that seldom changes."""
        if not 0.3 * self._auto_uv < needed_uv <= self._auto_uv:
            fitting = (uv for uv in SENSITIVITIES_UV if uv >= needed_uv)
            self._auto_uv = next(fitting, SENSITIVITIES_UV[-1])
        return self.currentData() or self._auto_uv


def voltage_text(uv: float) -> str:
    return f"{uv / 1000:g} mV" if uv >= 1000 else f"{uv:g} µV"

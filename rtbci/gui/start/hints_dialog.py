"""Correcting what a source says of itself."""

import re

from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from rtbci.core.limits import MAX_RATE_HZ
from rtbci.engine.plan import Hints
from rtbci.formats.profiles import NONE, all_profiles
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text

_AS_STATED = "As the source states"
_FIELDS = {
    "channels": "Labels",
    "unit": "Unit",
    "rate": "Rate",
    "stream": "Stream",
    "salvage": "Salvage",
}


def with_hint(message: str, place: str = "Channels… on the start page.") -> str:
    """Messages name options of the command line and of Python. Name the window's fields instead."""
    plain = re.sub(r" \(\w+= in Python\)", "", message)
    plain, count = re.subn(
        rf"(?<![\w-])--({'|'.join(_FIELDS)})\b", lambda m: f"“{_FIELDS[m[1]]}”", plain
    )
    return f"{plain} That is under {place}" if count else plain


def split_typed_labels(typed: str) -> tuple[str, ...]:
    text = typed.replace(";", ",").replace("\t", ",").strip(" ,")
    return tuple(label.strip() for label in text.split("," if "," in text else None))


class HintsDialog(QDialog):
    def __init__(self, parent: QWidget, hints: Hints, *, is_live: bool) -> None:
        super().__init__(parent)
        self.setWindowTitle("Channels")
        self.setMinimumWidth(560)
        self.labels, self.stream = (
            QLineEdit(", ".join(hints.channels or ())),
            QLineEdit(hints.stream),
        )
        self.labels.setPlaceholderText("One for each channel, in order: Fp1, Fp2, C3, …")
        self.stream.setPlaceholderText("A name or number, where the file has several signals")
        self.unit, self.profile, self.rate = QComboBox(), QComboBox(), QDoubleSpinBox()
        for unit in (None, "µV", "mV", "V", "nV"):
            self.unit.addItem(unit or _AS_STATED, unit)
        self.unit.setCurrentIndex(max(0, self.unit.findData(hints.unit)))
        self.profile.addItem("Whichever match", None)
        self.profile.addItem("None", NONE)
        for name, profile in all_profiles().items():
            if profile.channels:
                self.profile.addItem(profile.description[:70] or name, name)
        self.profile.setCurrentIndex(max(0, self.profile.findData(hints.profile)))
        self.rate.setRange(0, MAX_RATE_HZ)
        self.rate.setDecimals(3)
        self.rate.setSuffix(" Hz")
        self.rate.setSpecialValueText(_AS_STATED)
        self.rate.setValue(hints.rate or 0)
        self.salvage = QCheckBox("Take what is whole of a damaged file")
        self.salvage.setChecked(hints.salvage)

        form = QFormLayout(self)
        form.addRow("&Labels", self.labels)
        form.addRow("&Unit", self.unit)
        form.addRow("&Rate", self.rate)
        if is_live:
            form.addRow("&Profile", self.profile)
            form.addRow(Text("Labels that work are remembered for this stream.", theme.MUTED))
        else:
            form.addRow("&Stream", self.stream)
            form.addRow("Sal&vage", self.salvage)
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form.addRow(buttons)

    def hints(self) -> Hints:
        labels = split_typed_labels(self.labels.text())
        return Hints(
            *(labels or None, self.unit.currentData(), self.rate.value() or None),
            *(self.profile.currentData(), self.stream.text().strip() or None),
            self.salvage.isChecked(),
        )

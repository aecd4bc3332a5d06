"""Driving other programs and devices."""

from PyQt6.QtWidgets import QCheckBox, QDoubleSpinBox, QFormLayout, QLineEdit

from rtbci.engine.outputs.devices.settings import DeviceSettings
from rtbci.engine.remote.messages import DevicesSet, SetDevices
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.preferences import Preferences
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Panel, Text, button, row, tip

_ADDRESSES = {
    "osc": ("OSC", "9000, or HOST:PORT", "Sends /rtbci/command with label, code and probability"),
    "udp": ("UDP (JSON)", "9001, or HOST:PORT", "Sends one JSON object for each command"),
    "serial": ("Serial port", "COM3, or PORT@BAUD", "Sends lines of code, probability and label"),
}
_RULES = {
    "threshold": ("Threshold", 1, "", "A command needs this probability"),
    "dwell_s": ("Dwell", 600, " s", "The class must hold the threshold for this long"),
    "refractory_s": ("Refractory", 600, " s", "No command follows another sooner than this"),
}


class OutputsPanel(Panel):
    """Nothing is sent until the button is pressed, and each run starts with it off."""

    def __init__(self, link: EngineLink, preferences: Preferences) -> None:
        super().__init__()
        self._link, self._preferences = link, preferences
        devices, form = preferences.devices, QFormLayout()
        self.lsl = QCheckBox("As a marker stream")
        self.lsl.setChecked(devices.lsl)
        tip(self.lsl, "Sends rtbci-commands")
        form.addRow("LSL", self.lsl)
        self.addresses = {key: QLineEdit(getattr(devices, key)) for key in _ADDRESSES}
        for key, (title, example, hint) in _ADDRESSES.items():
            self.addresses[key].setPlaceholderText(example)
            tip(self.addresses[key], hint)
            form.addRow(title, self.addresses[key])
        self.rules = {key: QDoubleSpinBox() for key in _RULES}
        for key, (title, most, unit, hint) in _RULES.items():
            box = self.rules[key]
            box.setRange(0, most)
            box.setSingleStep(0.05)
            box.setSuffix(unit)
            box.setValue(getattr(devices, key))
            tip(box, hint)
            form.addRow(title, box)
        self.switch = button("Send commands", "Switch these outputs on or off", self._apply)
        self.switch.setCheckable(True)
        self.state = Text("", theme.MUTED, wrap=True)
        column = self.column(scrolls=True)
        intro = "Every decision goes out over LSL. A command is one that passes these rules."
        column.addWidget(Text(intro, theme.MUTED, wrap=True))
        column.addLayout(form)
        column.addLayout(row(self.switch, None))
        column.addWidget(self.state)
        column.addStretch()
        link.devices_set.connect(self._on_wired)
        link.bound.connect(lambda: self.switch.setEnabled(link.is_connected and not link.is_sham))
        link.sham_changed.connect(self._on_sham)
        link.ended.connect(lambda: self._on_wired(DevicesSet(DeviceSettings())))
        self._on_wired(DevicesSet(DeviceSettings()))

    def _on_sham(self) -> None:
        """The devices stay off afterwards, so that none starts to move unasked."""
        if self.switch.isChecked():
            self._link.send(SetDevices(DeviceSettings()))
        self._on_wired(DevicesSet(DeviceSettings()))

    def _apply(self) -> None:
        if not self.switch.isChecked():
            self._link.send(SetDevices(DeviceSettings()))
            return
        self._preferences.devices = DeviceSettings(
            lsl=self.lsl.isChecked(),
            osc=self.addresses["osc"].text().strip(),
            udp=self.addresses["udp"].text().strip(),
            serial=self.addresses["serial"].text().strip(),
            **{key: box.value() for key, box in self.rules.items()},
        )
        self._link.send(SetDevices(self._preferences.devices))

    def _on_wired(self, devices_set: DevicesSet) -> None:
        devices = devices_set.devices
        is_on = any((devices.lsl, devices.osc, devices.udp, devices.serial))
        self.switch.setChecked(is_on)
        self.switch.setText("Stop sending" if is_on else "Send commands")
        self.switch.setEnabled(self._link.is_connected and not self._link.is_sham)
        for widget in (self.lsl, *self.addresses.values(), *self.rules.values()):
            widget.setEnabled(not is_on)
        idle = "Off. Choose at least one way out. A port alone means this computer."
        if self._link.is_sham:
            idle = "Off. Under sham, no decision goes out, over LSL or to a device."
        text = devices_set.error or ("Sending." if is_on else idle)
        self.state.show_text(
            text, theme.BAD if devices_set.error else theme.GOOD if is_on else theme.MUTED
        )

"""Choosing a board, and where it is."""

import re
from collections.abc import Mapping

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from rtbci.acquisition.boards.catalogue import Board, Link, all_boards
from rtbci.acquisition.boards.choice import BoardChoice
from rtbci.acquisition.boards.ports import SerialPort, serial_ports
from rtbci.gui.start.hints_dialog import split_typed_labels
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text, choice

_LOOK_EVERY_MS = 1000
_USUAL_BOARD = "cyton"
# By `BoardChoice`'s names: each field's title, its hint, and the boards that it is for.
_FIELDS = {
    "mac": ("&MAC address", "Only where several are switched on", {Link.BLUETOOTH}),
    "serial_number": (
        "Serial &number",
        "Only where several are switched on",
        {Link.BLUETOOTH, Link.NETWORK},
    ),
    "ip_address": ("&IP address", "Empty lets BrainFlow search", {Link.NETWORK}),
    "ip_port": ("IP p&ort", "A free port, which a Wi-Fi shield needs", {Link.NETWORK}),
    "channels": ("&Labels", "Empty takes the board's own, or else: C3, Cz, C4, …", set(Link)),
    "name": ("&Stream", "The name that other programs see; the board's if empty", set(Link)),
}
_ADVICE = {
    Link.SERIAL: "Plug in its dongle or cable, and switch it on.",
    Link.BLUETOOTH: "Switch it on, and this computer's Bluetooth too.",
    Link.NETWORK: "Switch it on, in the same network as this computer.",
    Link.DIRECT: "Plug it in. It needs its maker's driver.",
    Link.NONE: "It makes up a signal, and needs no hardware.",
}


def with_fields(message: str) -> str:
    """Name the form's fields in place of the command's options."""
    return re.sub(r"with --channels\b", "under “Labels”", message)


class BoardDialog(QDialog):
    """``earlier`` is what `entries` gave the last time."""

    def __init__(self, parent: QWidget, earlier: Mapping[str, str]) -> None:
        self._boards = {name: each for name, each in all_boards().items() if not each.is_relay}
        super().__init__(parent)
        self.setWindowTitle("Connect a board")
        self.setMinimumWidth(560)
        titles = {f"{a.maker} {a.name}".strip(): a.name for a in self._boards.values()}
        ordered = sorted(titles.items(), key=lambda each: each[0].casefold())
        self.board = choice("Board", "Any amplifier that BrainFlow knows", ordered)
        self.board.setMaxVisibleItems(20)
        self.board.setStyleSheet("combobox-popup: 0;")  # or the list would fill the screen
        self.port = choice("Serial port", "Choose one, or type its name")
        self.port.setEditable(True)
        self.port.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.fields = {key: QLineEdit() for key in _FIELDS}
        self.advice = Text("", theme.MUTED, wrap=True)
        self._ports: list[SerialPort] = []

        form = self._form = QFormLayout(self)
        form.addRow("&Board", self.board)
        form.addRow("Serial &port", self.port)
        for key, (title, hint, _) in _FIELDS.items():
            self.fields[key].setPlaceholderText(hint)
            form.addRow(title, self.fields[key])
        form.addRow(self.advice)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        connect = buttons.addButton("Connect", QDialogButtonBox.ButtonRole.AcceptRole)
        assert connect is not None
        self.connect_button = connect
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form.addRow(buttons)

        known = earlier.get("board") if earlier.get("board") in self._boards else _USUAL_BOARD
        self.board.setCurrentIndex(self.board.findData(known))
        for key, field in self.fields.items():
            field.setText(earlier.get(key, ""))
        self.port.setEditText(earlier.get("port", ""))
        self._list_ports()
        self.board.currentIndexChanged.connect(self._on_board)
        self.port.editTextChanged.connect(self._refresh)
        self.fields["ip_port"].textChanged.connect(self._refresh)
        timer = QTimer(self)
        timer.timeout.connect(self._list_ports)
        timer.start(_LOOK_EVERY_MS)
        self.finished.connect(timer.stop)
        self._refresh()

    def entries(self) -> dict[str, str]:
        link = self._chosen().link
        texts = {k: a.text().strip() for k, a in self.fields.items() if link in _FIELDS[k][2]}
        port = self._device() if link is Link.SERIAL else ""
        return {"board": self._chosen().name, "port": port} | texts

    def board_choice(self) -> BoardChoice:
        given = self.entries()
        return BoardChoice(
            board=given["board"],
            name=given["name"],
            port=given["port"],
            mac=given.get("mac", ""),
            serial_number=given.get("serial_number", ""),
            ip_address=given.get("ip_address", ""),
            ip_port=int(given.get("ip_port") or 0),
            channels=split_typed_labels(given["channels"]),
        )

    def _chosen(self) -> Board:
        return self._boards[self.board.currentData()]

    def _device(self) -> str:
        text = self.port.currentText().strip()
        return next((a.device for a in self._ports if _title(a) == text), text)

    def _on_board(self) -> None:
        for field in self.fields.values():  # they were another board's
            field.clear()
        self._refresh()

    def _list_ports(self) -> None:
        """A dongle that is plugged in meanwhile is the one meant."""
        if (ports := serial_ports()) == self._ports:
            return
        new = [each for each in ports if each.identity and each not in self._ports]
        device = self._device()
        if new and (self.isVisible() or not device):
            device = new[0].device
        self._ports = ports
        self.port.clear()
        self.port.addItems(map(_title, ports))
        self.port.setCurrentIndex(next((k for k, a in enumerate(ports) if a.device == device), -1))
        if self.port.currentIndex() < 0:
            self.port.setEditText(device)
        self._refresh()

    def _refresh(self) -> None:
        link, given = self._chosen().link, self.entries()
        self._form.setRowVisible(self.port, link is Link.SERIAL)
        for key, field in self.fields.items():
            self._form.setRowVisible(field, link in _FIELDS[key][2])
        advice, lacks_port = _ADVICE[link], link is Link.SERIAL and not given["port"]
        if lacks_port:
            advice += " Then choose its port." if self._ports else " No serial port is there yet."
        number = given.get("ip_port") or "1"
        if is_wrong := not (re.fullmatch("[0-9]{1,5}", number) and 0 < int(number) < 2**16):
            advice = "The IP port is a number from 1 to 65535."
        self.advice.show_text(advice, theme.BAD if is_wrong else theme.MUTED)
        self.connect_button.setEnabled(not (lacks_port or is_wrong))


def _title(port: SerialPort) -> str:
    description = port.description.removesuffix(f" ({port.device})")
    return f"{port.device} ({description})" if description else port.device

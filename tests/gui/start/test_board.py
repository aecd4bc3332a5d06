import multiprocessing
import sys

import pytest

from rtbci.acquisition.boards.ports import SerialPort
from rtbci.gui.preferences import load_preferences
from rtbci.gui.start.board_dialog import BoardDialog
from tests.acquisition.boards.cyton import Cyton
from tests.helpers import wait_until


@pytest.fixture
def form(window, click):
    def open_form(board):
        click(window.start_page.board.open_board)
        dialog = next(each for each in window.findChildren(BoardDialog) if each.isVisible())
        dialog.board.setCurrentIndex(dialog.board.findData(board))
        return dialog

    return open_form


def test_the_synthetic_board_is_chosen_once_it_sends(window, form, name, click, until):
    page, dialog = window.start_page, form("synthetic")
    dialog.fields["name"].setText(name)
    click(dialog.connect_button)
    until(lambda: page.title.text() == name and "17 channels (Fz, C3" in page.facts.text())
    click(page.board.release)
    until(page.board.open_board.isVisible)
    assert not page.board.status.isVisible()


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")
def test_a_cyton_from_a_wrong_port_to_its_release(window, form, name, click, until, tmp_path):
    page, dialog = window.start_page, form("cyton")
    dialog.port.setEditText(str(tmp_path / "dongle"))
    dialog.fields["name"].setText(name)
    dialog.fields["channels"].setText("FC3 C3 CP3 Cz FC4 C4 CP4 Pz")
    click(dialog.connect_button)
    until(page.board.open_board.isVisible)
    assert page.board.status.text().startswith(f"There is no serial port {tmp_path}")

    with Cyton(tmp_path / "dongle") as cyton:
        click(form("cyton").connect_button)  # the form is as it was left
        until(lambda: page.title.text() == name and "(FC3, C3" in page.facts.text())
        page.models.choose("(none)")
        click(page.start)
        until(lambda: window.link.samples and window.link.samples.count > 100)
        cyton.is_streaming = False
        until(lambda: "The cyton has stopped sending" in window.monitor.messages.toPlainText())
        until(lambda: cyton.is_streaming and "is connected" in page.board.status.text())
        window.close()
        wait_until(lambda: not cyton.is_open)
        assert cyton.heard.endswith(b"bs")
    assert multiprocessing.active_children() == []
    assert load_preferences().board["port"] == str(cyton.port)


def test_the_form_follows_the_ports_and_the_board(scripted, form, monkeypatch, until):
    ports = []
    monkeypatch.setattr("rtbci.gui.start.board_dialog.serial_ports", lambda: list(ports))
    dialog = form("cyton")
    assert not dialog.connect_button.isEnabled()
    ports.append(SerialPort("COM5", "USB Serial Port (COM5)", "dongle"))
    until(dialog.connect_button.isEnabled)
    assert dialog.port.currentText() == "COM5 (USB Serial Port)"
    assert dialog.board_choice().port == "COM5"
    dialog.board.setCurrentText("OpenBCI cyton_wifi")
    dialog.fields["ip_port"].setText("70000")
    assert not (dialog.port.isVisible())
    assert not (dialog.connect_button.isEnabled())
    dialog.fields["ip_port"].setText("6789")
    assert (dialog.board_choice().port, dialog.board_choice().ip_port) == ("", 6789)


def test_without_brainflow_the_page_gives_the_command(scripted, window, monkeypatch, click):
    monkeypatch.setitem(sys.modules, "brainflow.board_shim", None)
    click(window.start_page.board.open_board)
    assert "pip install" in window.start_page.board.status.text()

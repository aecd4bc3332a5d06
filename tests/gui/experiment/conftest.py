import pytest


@pytest.fixture(autouse=True)
def short_lead_in(monkeypatch):
    monkeypatch.setattr("rtbci.gui.experiment.presenter.LEAD_IN_S", 0.2)


@pytest.fixture
def answers(monkeypatch):
    """Each question takes the next of these, and is kept in ``asked``."""
    from PyQt6.QtWidgets import QMessageBox

    class Answers(list):
        asked: list

    def question(parent, title, text, yes_or_no, no):
        given.asked.append(text)
        return QMessageBox.StandardButton.Yes if given.pop(0) else no

    given, given.asked = Answers(), []
    monkeypatch.setattr(QMessageBox, "question", question)
    return given


@pytest.fixture
def end_of_run(until):
    def wait(panel):
        until(lambda: not panel.controller.is_busy or panel.problem.text())
        assert panel.problem.text() == ""

    return wait


@pytest.fixture
def start_run(qtbot, until, click):
    """Click a panel's button, and then the instructions."""
    from PyQt6.QtCore import Qt

    def start(panel, control):
        until(control.isEnabled)
        click(control)
        until(lambda: panel.controller.presenter.is_waiting or panel.problem.text())
        assert panel.problem.text() == ""
        # Without a window manager, the main window may keep the focus, and with it Space.
        qtbot.mouseClick(panel.controller.display, Qt.MouseButton.LeftButton)
        assert not panel.controller.presenter.is_waiting

    return start

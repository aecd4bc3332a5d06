import pytest


def pytest_pycollect_makemodule(module_path, parent):
    if not parent.config.pluginmanager.has_plugin("pytest-qt"):
        return _WithoutQt.from_parent(parent, path=module_path)
    return None


class _WithoutQt(pytest.Module):
    def collect(self):
        pytest.skip("Qt can't start here; python -m rtbci.gui.screen_check says why")


@pytest.fixture
def beeps(monkeypatch):
    heard = []
    monkeypatch.setattr("rtbci.gui.widgets.sound.beep", lambda *tone: heard.append(tone))
    return heard


@pytest.fixture
def new_window(qtbot, tmp_path, beeps):
    from rtbci.gui.window import MainWindow

    def make():
        shown = MainWindow()
        shown.preferences.folder = str(tmp_path / "recordings")
        qtbot.addWidget(shown)
        shown.show()
        return shown

    return make


@pytest.fixture
def window(new_window):
    return new_window()


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=100_000)


@pytest.fixture
def click(qtbot):
    from PyQt6.QtCore import Qt

    def press(button):
        assert button.isEnabled()
        assert button.isVisible()
        qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    return press

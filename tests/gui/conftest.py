import numpy as np
import pytest

from rtbci import Decision, MotorUnit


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


@pytest.fixture
def scripted(monkeypatch):
    """Windows get no child processes. The test says what their engine reports."""
    from tests.gui.scripted_engine import ScriptedEngine, SilentChild

    monkeypatch.setattr("rtbci.gui.engine_link.EngineProcess", ScriptedEngine)
    monkeypatch.setattr("rtbci.gui.start.page.watch_streams", SilentChild)


def _unit(number, amplitude_uv, now_s):
    """A triangle of 8 ms about its peak."""
    template = amplitude_uv * (1 - np.abs(np.arange(-200, 201)) / 40).clip(0)
    return MotorUnit(
        number=number,
        firing_times=(now_s - 3.5, now_s - 1),
        firing_rate_hz=10,
        duration_ms=8,
        amplitude_uv=amplitude_uv,
        phases=number + 3,
        template=template,
        muaps=np.array([template, template]),
        template_rate_hz=10_000,
    )


@pytest.fixture
def decide():
    """Makes a decision whose units have these amplitudes, by their numbers."""

    def make(time, amplitudes, label="normal"):
        shares = {name: float(name == label) for name in ("normal", "myopathy", "als")}
        units = tuple(_unit(number, uv, time) for number, uv in amplitudes.items())
        return Decision(time, label, shares, motor_units=units)

    return make

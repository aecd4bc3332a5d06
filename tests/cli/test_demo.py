import os
import re
import shutil
import statistics
import sys

import pytest

import rtbci
from rtbci.acquisition.loopback import SETTINGS
from rtbci.acquisition.simulators import SIMULATORS
from rtbci.models.catalogue import builtin_recipes, pretrained_models
from tests.helpers import finish, inlet, pull

linux_only = pytest.mark.skipif(
    sys.platform != "linux", reason="other systems always have a display"
)
NO_DISPLAY = {
    key: value
    for key, value in os.environ.items()
    if key not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
}


def test_every_recipe_has_a_demo():
    assert set(SIMULATORS) == set(builtin_recipes())


@pytest.mark.parametrize("recipe", pretrained_models())
def test_the_simulated_person_suits_the_pretrained_model(recipe):
    """Otherwise the demo would look broken. This is no measure of accuracy."""
    person = SIMULATORS[recipe](0)
    decisions = rtbci.load_model(recipe).decode(person)
    for event in person.events[1:-1]:  # the loop's seam cuts one state in two
        end = event.onset + event.duration
        labels = [each.label for each in decisions if end - 1 <= each.time <= end]
        assert statistics.mode(reversed(labels)) == event.label, event


@linux_only
def test_without_a_display_it_prints_live_decisions(commands, tmp_path):
    # Settings under which nothing would be found, and which are as local as the demo's own.
    (tmp_path / "lab.cfg").write_text(SETTINGS.read_text().replace("[lab]", "[lab]\nSessionID = x"))
    demo = commands.start(
        "demo", "--seconds", 6, env=NO_DISPLAY | {"LSLAPICFG": str(tmp_path / "lab.cfg")}
    )
    # Seen from here only if the demo has put its own settings in their place.
    assert pull(inlet("rtbci-demo-decisions"), 1)[0] == [["rest"]]
    out, err = finish(demo)
    assert "no display" in err
    assert out.startswith("SIMULATED")
    assert re.search(r"rest +rest 0\.\d\d +task 0\.\d\d +true state: rest", out)


def test_a_recipe_without_a_pretrained_model_is_trained_first(commands):
    out, err = finish(commands.start("demo", "workload-paper", "--headless", "--seconds", 5))
    assert "Training workload-paper" in err
    assert "true state: rest" in out


@linux_only
@pytest.mark.parametrize("display", [{}, {"DISPLAY": ":4711"}])
def test_the_window_explains_a_missing_display(commands, display):
    _, err = finish(commands.start(env=NO_DISPLAY | display), code=1)
    assert "rtbci demo --headless" in err or "sudo apt install" in err
    assert len(err.splitlines()) == 1


@linux_only
@pytest.mark.parametrize(
    ("library", "package"), [("libGL.so.1", "libgl1"), ("libxcb-cursor.so.0", "libxcb-cursor0")]
)
def test_a_missing_qt_library_names_its_package(commands, tmp_path, library, package):
    (tmp_path / library).touch()  # found first, and as useless as none
    env = NO_DISPLAY | {"DISPLAY": ":4711", "LD_LIBRARY_PATH": str(tmp_path)}
    _, err = finish(commands.start("demo", env=env), code=1)
    assert re.search(f"sudo apt install .*{package}", err)


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs xvfb-run")
def test_the_demo_draws_in_a_real_window(commands, tmp_path, request):
    if not request.config.pluginmanager.has_plugin("pytest-qt"):
        pytest.skip("Qt can't start here")
    from PyQt6.QtGui import QImage

    demo = commands.start(
        *("demo", "--seconds", 5.5, "--screenshot", "demo.png"),
        before=["xvfb-run", "-a", "-s", "-screen 0 1366x768x24 -nolisten tcp"],
        env=NO_DISPLAY | {"QT_QPA_PLATFORM": "xcb"},
    )
    finish(demo)
    image = QImage(str(tmp_path / "demo.png"))
    colours = {
        image.pixelColor(x, y).name() for x in range(0, image.width(), 3) for y in range(0, 600, 3)
    }
    assert {"#b9d7ea", "#56b4e9", "#f0e442"} <= colours  # traces, a decision, the simulated banner

import time

import pytest
from PyQt6.QtCore import Qt

from rtbci.engine.remote.messages import Mark, Record, Recorded
from rtbci.experiments.protocol import protocol_files
from rtbci.experiments.stimuli import WARNING
from rtbci.formats.stream_description import Signal
from rtbci.gui.experiment.runs import RunWish
from tests.gui.experiment.visits import enter_code
from tests.gui.scripted_engine import connect, orders, tell

SIGNAL = Signal("amplifier", ["Pz", "O1", "Oz", "O2"], ["µV"] * 4, 256)


@pytest.fixture
def choose(scripted, window, tmp_path):
    def use(name, *changes):
        text = next(path for path in protocol_files() if path.stem == name).read_text()
        for old, new in (("seconds = 2", "seconds = 0.05 } ,#"), *changes):
            text = text.replace(old, new)
        (tmp_path / "own.toml").write_text(f"photodiode = true\n{text}")
        connect(window, signal=SIGNAL)
        window.monitor.experiment.setup.choose(tmp_path / "own.toml")
        return window.monitor.experiment

    return use


def begin(window, code):
    panel = window.monitor.experiment
    enter_code(panel, code)
    panel.calibrate.click()
    if panel.controller.is_open and not window.link.recording:
        tell(window, Recorded(orders(window, Record)[-1].path, True))
    panel.controller.presenter.go_on()


@pytest.mark.parametrize("name", ["ssvep", "p300"])
def test_each_participant_is_warned_and_escape_stops_it_in_any_window(
    window, choose, answers, name, until, qtbot
):
    panel = choose(name)
    controller, display = panel.controller, panel.controller.display
    answers += [False, True, False]
    begin(window, "P01")
    assert (controller.is_open, display.isVisible()) == (False, False)
    assert (WARNING[:60] in answers.asked[0], "P01" in answers.asked[0]) == (True, True)
    for is_typing, target in ((False, window.run_bar.marker), (True, display)):
        begin(window, "P01")
        until(lambda: display.scene.lights)
        if is_typing:
            qtbot.keyClicks(display, "ma note")
        qtbot.keyClick(target, Qt.Key.Key_Escape)
        assert (display.scene.lights, controller.presenter.run) == ({}, None)
    assert (len(answers.asked), window.link.is_still) == (2, False)
    controller.finish(is_meant=True)
    tell(window, Recorded(controller.visit.recording, False))
    begin(window, "P02")
    assert (controller.is_open, "P02" in answers.asked[2]) == (False, True)
    controller.within_visit("P02", 0, lambda: controller.play(RunWish("calibration")))
    tell(window, Recorded(orders(window, Record)[-1].path, True))
    assert (controller.presenter.run, "warning is confirmed" in panel.problem.text()) == (
        None,
        True,
    )


def test_a_frequency_that_the_screen_cannot_give_is_refused(window, choose):
    panel = choose("ssvep", ("21Hz", "35Hz"))
    begin(window, "P01")
    assert panel.problem.text().startswith("A screen at 60 Hz can't show 35Hz")
    assert not panel.controller.is_open


def test_the_patch_is_lit_with_each_flash_and_a_stall_is_counted(window, choose, answers, until):
    def patch():
        image = display.grab().toImage()
        return image.pixelColor(5, image.height() - 5).name()

    panel = choose("p300")
    display = panel.controller.display
    answers.append(True)
    begin(window, "P01")
    assert patch() == "#000000"
    until(lambda: display.scene.lights)
    lit = " ".join(display.scene.lights)
    assert (patch(), orders(window, Mark)[-1].text.endswith(f"target {lit}")) == ("#ffffff", True)
    time.sleep(0.5)
    until(lambda: not display.scene.lights)
    assert patch() == "#000000"
    panel.controls.stop.click()
    frames = panel.controller.visit.runs[0].frames
    assert (frames.dropped >= 28, frames.is_locked) == (True, False)
    assert f"dropped_frames: {frames.dropped}" in [each.text for each in orders(window, Mark)]
    assert f"{frames.dropped} of {frames.total} frames dropped" in panel.steps.first.note.text()

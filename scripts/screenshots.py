"""Retake the manual's pictures from the demos: xvfb-run python scripts/screenshots.py"""

import os
import tempfile
import time
from pathlib import Path

from PyQt6.QtCore import QEventLoop, QTimer
from PyQt6.QtWidgets import QApplication

from rtbci.acquisition.loopback import keep_lsl_local
from rtbci.acquisition.simulators import simulator
from rtbci.engine.plan import Origin, Plan
from rtbci.formats.export import export
from rtbci.formats.track import Track
from rtbci.gui.window import MainWindow
from rtbci.review.file import FileChoice

DOCS = Path(__file__).resolve().parents[1] / "docs"
GRASP = DOCS.parent / "rtbci" / "experiments" / "protocols" / "grasp.toml"


def wait(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        wait(0.05)


def save(widget, name):
    widget.grab().save(str(DOCS / f"{name}.png"))


def experiment(window, folder):
    panel, path = window.monitor.experiment, Path(folder, "grasp.toml")
    path.write_text(GRASP.read_text().replace("runs = 2, trials = 40", "runs = 1, trials = 10"))
    window.start(Plan(Origin.PRACTICE, "grasp", None))
    until(lambda: window.link.status.lag_s is not None)
    wait(3)
    panel.setup.choose(path)
    panel.controller.runs.played.connect(panel.controller.presenter.go_on)
    panel.calibrate.click()
    for control in (panel.go_live, panel.feedback):
        until(control.isEnabled)
        control.click()
    run, display = panel.controller.presenter.run, panel.controller.display
    until(lambda: len(run.trials) == 2 and run.step.phase == "cue")
    wait(4.5)
    save(window, "experiment")
    display.resize(600, 400)
    save(display, "participant")
    panel.finish.click()


def review(window, folder):
    path = Path(folder, "simulated-seizure.edf")
    export(Track.of(simulator("seizure")(0)), path)
    window.stop_and_show(window.review)
    window.review.open(FileChoice(path), "seizure", 78)
    until(lambda: not window.review.is_busy)
    window.review.link.move_cursor(86)
    wait(0.2)
    save(window, "review")


def main():
    keep_lsl_local()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["RTBCI_CONFIG"] = folder
        _application, window = QApplication([]), MainWindow()
        window.preferences.folder = folder
        window.show()
        wait(4)
        save(window, "start")
        for demo, seconds, view, name in [
            ("workload", 64, "Scalp map", "window"),
            ("needle-emg", 12, "Sweep", "motor-units"),
        ]:
            window.start(Plan(Origin.DEMO, demo, demo))
            window.monitor.bring_up(view)
            wait(seconds)
            sites = window.monitor.needle.sites
            sites.muscle.setCurrentText("Biceps brachii")
            sites.add.click()
            wait(0.2)
            save(window, name)
        review(window, folder)
        window.switch_theme()
        experiment(window, folder)
        window.close()


if __name__ == "__main__":
    main()

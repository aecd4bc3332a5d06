"""Calibrate, train and feedback, clicked through over real LSL with a simulated participant."""

import time

import pylsl
import pytest
from PyQt6.QtCore import Qt

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.engine.plan import Origin, Plan
from rtbci.engine.remote.messages import UseModel
from tests.files import counter
from tests.gui.experiment.visits import GESTURES, Listening, enter_code
from tests.helpers import ROOT, outlet, read_csv
from tests.live import load_xdf, send

SHORT = ROOT / "tests" / "samples" / "format-1" / "protocol.toml"


@pytest.fixture
def panel(window):
    window.monitor.bring_up("Experiment")
    return window.monitor.experiment


@pytest.fixture
def seat(window, panel, name, background, until):
    def connect(recipe, protocol, attentive=True):
        participant = Listening(recipe, name, "rtbci-cues")
        participant.is_attentive = attentive
        background(participant.play)
        window.start(Plan(Origin.STREAM, name, None))
        until(lambda: participant.is_ready and window.link.status.lag_s is not None)
        panel.setup.choose(protocol)

    return connect


@pytest.mark.parametrize("attentive", [True, False])
def test_calibrate_train_and_feedback(
    window, panel, seat, tmp_path, until, click, start_run, beeps, attentive
):
    (tmp_path / "short.toml").write_text(GESTURES)
    seat("gesture", tmp_path / "short.toml", attentive=attentive)
    controller = panel.controller
    enter_code(panel, "P1")
    assert (panel.feedback.isEnabled(), panel.check.isVisible()) == (False, True)
    start_run(panel, panel.calibrate)
    assert not panel.check.isVisible()
    until(lambda: panel.train.text() == "Cancel")
    assert (controller.display.isVisible(), len(beeps)) == (True, 20)
    if attentive:
        click(panel.train)
        assert (panel.train.text(), panel.result.isVisible()) == ("Train", False)
        click(panel.train)
    until(panel.result.isVisible)
    trained = controller.visit.trained
    assert (trained.n_trials, trained.report.split[:15]) == (20, "5-fold by trial")
    assert "EMG8" in panel.result.facts.text()
    click(panel.go_live)
    start_run(panel, panel.feedback)
    until(lambda: controller.display.scene.feedback)
    until(lambda: not controller.is_busy)
    click(panel.finish)
    until(lambda: window.link.recording is None)

    folder = controller.visit.folder
    until(lambda: len(read_csv(folder / "trials.csv")) == 32)
    rows = read_csv(folder / "trials.csv")
    hits = sum(row["hit"] == "1" for row in rows)
    if attentive:
        assert (trained.report.balanced_accuracy >= 0.8, hits >= 10) == (True, True)
        assert "no better than chance" not in panel.result.warning.text()
    else:  # guessing gets this many of all 32 trials right once in 4,000 runs
        assert 20 * trained.report.accuracy + hits < 26
        assert ("no better than chance" in panel.result.warning.text()) != trained.is_above_chance
    files = {"recording.xdf", "model.rtbci", "protocol.toml", "trials.csv", "report.html"}
    assert {path.name for path in folder.glob("[!.]*")} == {*files, "visit.json"}
    assert rtbci.load_model(folder / "model.rtbci").card["score"] is None  # being simulated
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert all(text in report for text in ("P1", "A &lt;short&gt;", "SIMULATED"))
    for fact in (time.strftime("%Y-%m-"), "200 Hz", f"rtbci {rtbci.__version__}", "model.rtbci"):
        assert f"<td>{fact}" in report
    cues = [
        e for e in rtbci.read(folder / "recording.xdf").events if e.label in trained.report.classes
    ]
    assert [event.label for event in cues] == [row["cue"] for row in rows]
    offsets = [event.onset - float(row["onset"]) for event, row in zip(cues, rows, strict=True)]
    assert max(offsets) - min(offsets) < 0.005
    assert len(load_xdf(folder / "recording.xdf")["rtbci-decisions"]["time_stamps"]) > 100


def test_refresh_adapts_the_model_in_use_and_leaves_its_file(
    window, panel, seat, tmp_path, until, click, start_run, answers
):
    (tmp_path / "short.toml").write_text(GESTURES)
    seat("gesture", tmp_path / "short.toml")
    assert not panel.refresh.isEnabled()
    changes = ["classes=hand_close,wrist_extension"]
    rtbci.train("gesture", [simulator("gesture")(1)], changes=changes).save(tmp_path / "old.rtbci")
    old = (tmp_path / "old.rtbci").read_bytes()
    window.link.send(UseModel(str(tmp_path / "old.rtbci")))
    answers.append(True)
    start_run(panel, panel.refresh)
    assert "was not made in a visit of this participant" in answers.asked[0]
    assert not panel.calibrate.isEnabled()
    until(lambda: panel.result.isVisible() or panel.problem.text())
    assert (panel.problem.text(), panel.result.score.text()[:9]) == ("", "Refreshed")
    assert "old, adapted to 6 trials" in panel.result.facts.text()
    assert panel.steps.first.note.text().startswith("0 of 1 run")
    click(panel.go_live)
    until(lambda: panel.go_live.text() == "Live")
    visit = panel.controller.visit
    assert (len(window.link.model.card.lineage), window.link.model.card.score) == (1, None)
    assert (
        (tmp_path / "old.rtbci").read_bytes() == old == (visit.folder / "model.rtbci").read_bytes()
    )
    assert visit.trained.path == visit.folder / "model-2.rtbci"
    until(lambda: "adapted to 6 trials" in visit.report.read_text(encoding="utf-8"))


def test_an_interrupted_sham_run_with_ratings_keeps_its_trials(
    window, panel, seat, until, start_run, qtbot, tmp_path
):
    rating = '{ name = "rating", seconds = 60, text = "How hard?" },\n]\n'
    (tmp_path / "rated.toml").write_text(SHORT.read_text().removesuffix("]\n") + rating)
    seat("grasp", tmp_path / "rated.toml")
    window.run_bar.model.setCurrentText("grasp")
    window.run_bar.model.activated.emit(0)
    until(panel.feedback.isEnabled)
    panel.sham.setChecked(True)
    start_run(panel, panel.feedback)
    display = panel.controller.display
    for give in (
        lambda: qtbot.keyClick(display, Qt.Key.Key_7),
        lambda: qtbot.mouseClick(
            display, Qt.MouseButton.LeftButton, pos=display.rating_box(2).center().toPoint()
        ),
    ):
        until(lambda: display.scene.asks_rating)
        give()
    qtbot.keyClick(display, Qt.Key.Key_Escape)  # in the third cue
    window.close()
    folder = panel.controller.visit.folder
    rows = read_csv(folder / "trials.csv")
    assert [(row["kind"], row["rating"]) for row in rows] == [("sham", "7"), ("sham", "2")]
    assert all(row["shown"] == row["cue"] for row in rows)
    assert "unfinished" in (folder / "report.html").read_text(encoding="utf-8")
    assert rtbci.load_model(folder / "model.rtbci").name == "grasp"
    labels = [event.label for event in rtbci.read(folder / "recording.xdf").events]
    assert (labels[0], labels[-1], "rating: 7" in labels) == ("sham", "run_stopped", True)


def test_no_run_starts_on_the_wrong_clock_or_electrodes(window, panel, name, until, click):
    sender = outlet(name, ["C3", "C4"])
    window.start(Plan(Origin.STREAM, name, None))
    until(sender.have_consumers)
    send(sender, counter(10, 2), pylsl.local_clock() - 20)
    until(lambda: window.link.status.lag_s)
    assert panel.setup.protocol.currentText() == "grasp"
    click(panel.calibrate)
    assert "from this computer's clock" in panel.problem.text()
    assert panel.controller.visit is None
    panel.setup.protocol.setCurrentText("workload")
    panel.setup.protocol.activated.emit(0)
    assert "It needs F7" in panel.problem.text()
    assert not panel.calibrate.isEnabled()

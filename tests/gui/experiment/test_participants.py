"""One participant after another, and what the experimenter does during a visit."""

import dataclasses
import errno
import json
import shutil

import pytest
from PyQt6.QtCore import Qt

from rtbci.acquisition.lsl.source import State
from rtbci.engine.listener import Status
from rtbci.engine.plan import Hints, Origin, Plan
from rtbci.engine.remote import messages
from rtbci.engine.remote.messages import Bound, Mark, Record, Recorded, UseModel
from rtbci.engine.remote.source_finder import Advice, Verdict
from rtbci.experiments.calibration import Trained
from rtbci.experiments.run import Trial
from rtbci.experiments.schedule import make_schedule
from rtbci.experiments.study import writing
from rtbci.gui.experiment.data_dialog import DataDialog
from tests.gui.experiment.visits import enter_code
from tests.gui.scripted_engine import EEG, SilentChild, answer, connect, facts, orders, status, tell
from tests.helpers import read_csv

pytestmark = pytest.mark.usefixtures("scripted")

HANDS = ["left", "right"]


@pytest.fixture
def trainers(monkeypatch):
    started = []

    def start_training(*arguments):
        started.append((SilentChild(), *arguments))
        return started[-1][0]

    monkeypatch.setattr("rtbci.gui.experiment.trainer.start_training", start_training)
    return started


def begin(window, participant, control):
    panel = window.monitor.experiment
    window.monitor.bring_up("Experiment")
    enter_code(panel, participant)
    control.click()
    confirm_recording(window)
    panel.controller.presenter.go_on()
    return panel.controller


def confirm_recording(window):
    if window.monitor.experiment.controller.is_open:
        tell(window, Recorded(path := orders(window, Record)[-1].path, True))
        path.touch()


def score(controller, count):
    run = controller.presenter.run
    numbers = range(run.n_before + 1, run.n_before + count + 1)
    controller.presenter.scored.emit(
        [Trial(run.number, run.kind, k, HANDS[k % 2], k, 5) for k in numbers]
    )


def test_a_finished_calibration_is_trained_and_stays_with_its_participant(
    new_window, answers, trainers, qtbot, until
):
    connect(window := new_window())
    panel = window.monitor.experiment
    controller, display = panel.controller, panel.controller.display
    begin(window, "P01", panel.calibrate)
    for keys in ("mnever sent", Qt.Key.Key_Escape, "m2 coughs", Qt.Key.Key_Return):
        (qtbot.keyClicks if isinstance(keys, str) else qtbot.keyClick)(display, keys)
    assert [each.text for each in orders(window, Mark)] == ["calibration", "note: 2 coughs"]
    score(controller, 4)
    answers += [False, True]
    panel.finish.click()
    assert (controller.runs.kind, "will be stopped" in answers.asked[0]) == ("calibration", True)
    panel.finish.click()
    tell(window, Recorded(controller.visit.recording, False))
    panel.setup.protocol.setCurrentText("workload")
    panel.setup.protocol.activated.emit(0)
    panel.train.click()
    trainer, ((run,), _), _, recipe, path = trainers[0]
    assert (run.recording.parent.name[:9], recipe.name, run.n_trials) == ("P01-grasp", "grasp", 4)
    until(path.with_name("protocol.toml").exists)
    path.write_bytes(b"the model")
    trainer.inbox.append(Trained(path, 4, None, [], [], True, False, []))
    model = facts(str(path), HANDS, path=path)
    tell(window)
    tell(window, Bound(model))
    assert panel.go_live.text() == "Live"

    connect(window, model=model)
    assert (panel.setup.participant.text(), controller.visit) == ("", None)
    window.leave()
    tell(window)
    assert window.start_page.plan().model is None
    window.close()

    page = (window := new_window()).start_page
    page.choose(plan := Plan(Origin.STREAM, "amplifier", None))
    page._wanted_model = None  # as when the stream has just appeared
    page.watcher.inbox.append(Advice(plan, EEG, [Verdict(str(path), True, "")]))
    tell(window)
    assert [each.title for each in page.models.entries[-2:]] == [
        "Your own models",
        f"{path.parent.name}/model.rtbci",
    ]
    assert page.plan().model is None
    connect(window, model=model)
    panel = window.monitor.experiment
    enter_code(panel, "P02")
    assert (orders(window, UseModel), panel.feedback.isEnabled()) == ([UseModel(None)], False)
    tell(window, Bound(model))  # the experimenter chooses it again
    answers += [False, True]
    begin(window, "P02", panel.feedback)
    assert (panel.controller.visit, "belongs to P01" in answers.asked[2]) == (None, True)
    begin(window, "P02", panel.feedback)
    window.close()
    report = panel.controller.visit.report.read_text(encoding="utf-8")
    assert f"model.rtbci, a copy of {path.parent.name}/model.rtbci" in report


def test_a_simulated_participants_model_is_not_listed(window):
    connect(window, signal=dataclasses.replace(EEG, simulated=True))
    panel = window.monitor.experiment
    begin(window, "", panel.calibrate)
    path = panel.controller.visit.new_model_path()
    panel.controller.visit.add_model(Trained(path, 4, None, [], [], True, True, []))
    tell(window, Bound(facts(str(path), HANDS, path=path)))
    assert (panel.go_live.text(), window.preferences.models) == ("Live", [])


def test_a_real_participant_gets_a_simulated_model_only_with_a_yes(window, answers):
    connect(window, signal=dataclasses.replace(EEG, simulated=True))
    panel = window.monitor.experiment
    visit = begin(window, "P01", panel.calibrate).visit
    (path := visit.new_model_path()).write_bytes(b"the model")
    visit.add_model(Trained(path, 4, None, [], [], True, True, []))
    panel.controller.finish(is_meant=True)
    connect(window)
    enter_code(panel, "P01")
    assert orders(window, UseModel) == []
    tell(window, Bound(facts(str(path), HANDS, path=path)))
    answers.append(False)
    panel.feedback.click()
    assert (panel.controller.is_open, "simulated person" in answers.asked[0]) == (False, True)


def test_a_run_waits_for_a_key_and_pauses_when_the_signal_fails(window, qtbot, until):
    connect(window)
    panel = window.monitor.experiment
    display, presenter = panel.controller.display, panel.controller.presenter
    panel.calibrate.click()
    confirm_recording(window)
    qtbot.wait(300)
    assert (orders(window, Mark), display.scene.text[:11]) == ([], "When a hand")
    qtbot.keyClick(display, Qt.Key.Key_Space)
    until(lambda: len(orders(window, Mark)) == 2)
    qtbot.keyClick(display, Qt.Key.Key_P)
    assert (display.scene.text, panel.controls.go_on.text()) == ("Paused", "Resume")
    panel.controls.go_on.click()
    tell(window, status(state=State.STALLED))
    qtbot.keyClick(display, Qt.Key.Key_Space)
    assert (presenter.is_waiting, panel.problem.text()) == (True, "No samples are arriving.")
    tell(window, status())
    qtbot.keyClick(display, Qt.Key.Key_Space)
    until(lambda: len(orders(window, Mark)) == 7)
    pause = ["run_paused", "run_resumed"]
    assert [each.text for each in orders(window, Mark)][1:] == ["ready", *pause * 2, "ready"]


def test_a_crashed_visit_is_carried_on_and_trains_with_both_recordings(
    new_window, answers, trainers, tmp_path
):
    connect(window := new_window())
    controller = begin(window, "P01", window.monitor.experiment.calibrate)
    tell(window, *[messages.StatusUpdate(Status(State.RUNNING, lag_s=0, quality=["good", "flat"]))])
    score(controller, 5)
    controller.writer.wait()
    first = controller.visit
    shutil.copytree(tmp_path / "recordings", tmp_path / "as the crash left it")
    window.close()
    assert "<td>C4</td>" in first.report.read_text(encoding="utf-8")

    (window := new_window()).preferences.folder = str(tmp_path / "as the crash left it")
    connect(window)
    panel = window.monitor.experiment
    enter_code(panel, "P01")
    assert panel.setup.greeting.text().endswith("and is unfinished.")
    panel.setup.carry_on.click()
    confirm_recording(window)
    answers.append(True)
    panel.calibrate.click()
    controller, run = panel.controller, panel.controller.presenter.run
    assert "Carry on at trial 6?" in answers.asked[0]
    assert run.step == make_schedule(first.protocol, "calibration", first.record.seed, 1)[5 * 4]
    controller.presenter.go_on()
    score(controller, 3)
    panel.controls.stop.click()
    panel.train.click()
    chosen = [(each.recording.name, each.place, each.n_trials) for each in trainers[0][1].runs]
    assert chosen == [("recording.xdf", 1, 5), ("recording-2.xdf", 1, 3)]
    window.close()
    rows = read_csv(controller.visit.folder / "trials.csv")
    assert " ".join(row["run"] + row["trial"] for row in rows) == "11 12 13 14 15 26 27 28"


def test_only_a_participants_own_earlier_runs_are_offered_for_training(window, trainers, tmp_path):
    connect(window)
    panel = window.monitor.experiment
    for code, count in (("P01", 4), ("P02", 6)):
        score(controller := begin(window, code, panel.calibrate), count)
        controller.finish(is_meant=True)
    enter_code(panel, "P01")
    panel.train_on.click()
    dialog = panel.findChild(DataDialog)
    assert (dialog.entries.count(), dialog.ok.isEnabled()) == (1, False)
    dialog.entries.item(0).setCheckState(Qt.CheckState.Checked)
    dialog.add_files([tmp_path / "old.edf"])
    dialog.ok.click()
    confirm_recording(window)
    _, ((run,), files), _, _, target = trainers[0]
    assert (run.n_trials, files) == (4, [tmp_path / "old.edf"])
    assert run.recording.parents[1] == target.parents[1] == tmp_path / "recordings" / "P01"
    assert run.recording.parent != target.parent


def test_a_returning_participant_gets_their_channel_names_and_the_next_does_not(window):
    def connected():
        answer(window)
        return window.link.plan.hints.channels

    panel = window.monitor.experiment
    window.start(Plan(Origin.STREAM, "amplifier", None, Hints(("C3", "C4"))))
    connected()
    begin(window, "P01", panel.calibrate).finish(is_meant=True)
    connect(window)
    enter_code(panel, "P01")
    assert (connected(), panel.setup.code) == (("C3", "C4"), "P01")
    assert panel.setup.protocol.currentText() == "grasp (P01's)"
    enter_code(panel, "P02")
    assert (connected(), panel.setup.code) == (None, "P02")
    assert panel.setup.protocol.currentText() == "grasp"


@pytest.mark.parametrize(
    ("code", "folder", "sentence"),
    [
        ("P<b>1", "recordings", 'takes only A to Z, digits, - and _, and not "<".'),
        ("P01", "unplugged/study", "is missing."),
    ],
)
def test_no_visit_begins_where_it_cannot_be_kept(window, tmp_path, code, folder, sentence):
    window.preferences.folder = str(tmp_path / folder)
    connect(window)
    panel = window.monitor.experiment
    assert not begin(window, code, panel.calibrate).is_open
    assert (panel.problem.text().endswith(sentence), orders(window, Record)) == (True, [])


def test_a_full_disk_is_said_once_and_loses_no_trial(window, monkeypatch, until):
    connect(window)
    controller = begin(window, "P01", window.monitor.experiment.calibrate)
    folder, write, notices = controller.visit.folder, writing.write_atomically, []
    window.link.noticed.connect(lambda text, _: notices.append(text))

    def write_elsewhere(path, content):
        if path.parent == folder:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, content)

    monkeypatch.setattr("rtbci.gui.experiment.visit_writer._RETRY_S", 0.05)
    with monkeypatch.context() as full:
        full.setattr(writing, "write_atomically", write_elsewhere)
        for _ in range(3):
            score(controller, 1)
        controller.writer.wait()
        tell(window)
        assert ["is full, so its trials are kept in" in text for text in notices] == [True]
    until(lambda: len(notices) == 2)
    assert len(read_csv(folder / "trials.csv")) == 3
    assert json.loads((folder / "visit.json").read_text())["runs"][0]["kind"] == "calibration"

"""One participant after another, and what the experimenter does during a visit."""

import dataclasses

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QMessageBox

from rtbci.engine.plan import Origin, Plan
from rtbci.engine.remote.messages import Bound, Mark, Record, Recorded
from rtbci.engine.remote.source_finder import Advice, Verdict
from rtbci.experiments.calibration import Trained
from rtbci.experiments.run import Trial
from tests.gui.scripted_engine import EEG, SilentChild, connect, facts, orders, tell

pytestmark = pytest.mark.usefixtures("scripted")

HANDS = ["left", "right"]


@pytest.fixture
def answers(monkeypatch):
    """Each question takes the next of these, and is kept in ``asked``."""

    class Answers(list):
        asked: list

    def question(parent, title, text, yes_or_no, no):
        given.asked.append(text)
        return QMessageBox.StandardButton.Yes if given.pop(0) else no

    given, given.asked = Answers(), []
    monkeypatch.setattr(QMessageBox, "question", question)
    return given


@pytest.fixture
def trainers(monkeypatch):
    started = []

    def start_training(*arguments):
        started.append((SilentChild(), *arguments))
        return started[-1][0]

    monkeypatch.setattr("rtbci.gui.experiment.controller.start_training", start_training)
    return started


def begin(window, participant, control):
    panel = window.monitor.experiment
    panel.setup.participant.setText(participant)
    control.click()
    if panel.controller.is_open:
        tell(window, Recorded(orders(window, Record)[-1].path, True))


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
    controller.presenter.scored.emit([Trial(1, "calibration", 1, x, 0) for x in HANDS * 2])
    answers += [False, True]
    panel.finish.click()
    assert (controller.running_kind, "will be stopped" in answers.asked[0]) == ("calibration", True)
    panel.finish.click()
    tell(window, Recorded(controller.visit.recording, False))
    panel.setup.protocol.setCurrentText("workload")
    panel.setup.protocol.activated.emit(0)
    panel.train.click()
    trainer, recording, _, recipe, n_trials, path = trainers[0]
    assert (recording.parent.name[:9], recipe.name, n_trials) == ("P01-grasp", "grasp", 4)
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
    assert panel.controller.has_others_model("P0")
    assert not panel.controller.has_others_model("p01")
    answers += [False, True]
    begin(window, "P02", panel.feedback)
    assert (panel.controller.visit, "earlier visit" in answers.asked[2]) == (None, True)
    begin(window, "P02", panel.feedback)
    window.close()
    report = panel.controller.visit.report.read_text(encoding="utf-8")
    assert f"model.rtbci, a copy of {path.parent.name}/model.rtbci" in report


def test_a_simulated_participants_model_is_not_listed(window, tmp_path):
    connect(window, signal=dataclasses.replace(EEG, simulated=True))
    panel, path = window.monitor.experiment, tmp_path / "model.rtbci"
    begin(window, "", panel.calibrate)
    panel.controller.visit.trained = Trained(path, 4, None, [], [], True, True, [])
    tell(window, Bound(facts(str(path), HANDS, path=path)))
    assert (panel.go_live.text(), window.preferences.models) == ("Live", [])

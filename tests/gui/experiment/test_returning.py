"""Two participants with two visits each, clicked through over real LSL, with a relaunch between."""

import json

from PyQt6.QtCore import Qt

from rtbci.engine.plan import Origin, Plan
from rtbci.gui.experiment.data_dialog import DataDialog
from tests.gui.experiment.visits import GESTURES, Listening, enter_code

# With more cues, a few trials put the score beyond doubt, and no permutation test is needed.
MORE_CUES = '{ label = "hand_open" }, { label = "wrist_flexion" }, { label = "neutral" }, '


def test_neither_participant_ever_gets_the_others_model(
    new_window, name, background, tmp_path, until, click, start_run, end_of_run, answers
):
    def launch():
        (window := new_window()).start(Plan(Origin.STREAM, name, None))
        window.monitor.bring_up("Experiment")
        until(lambda: participant.is_ready and window.link.status.lag_s is not None)
        return window, window.monitor.experiment

    def give_feedback():
        start_run(panel, panel.feedback)
        end_of_run(panel)
        click(panel.finish)
        panel.controller.writer.wait()
        folder = panel.controller.visit.folder
        run = json.loads((folder / "visit.json").read_text())["runs"][-1]
        return (folder / run["model"]).read_bytes()

    participant, made = Listening("gesture", name, "rtbci-cues"), {}
    background(participant.play)
    window, panel = launch()
    for code in ("P01", "P02"):
        enter_code(panel, code)
        end_of_run(panel)
        assert (window.link.model, panel.setup.greeting.text()) == (None, "A new participant.")
        text = GESTURES.replace("= 20", "= 15").replace("= 12", "= 5").replace("<short>", code)
        text = text.replace("cues = [", f"cues = [{MORE_CUES}")
        (tmp_path / "short.toml").write_text(text)
        panel.setup.choose(tmp_path / "short.toml")
        start_run(panel, panel.calibrate)
        until(lambda: panel.go_live.isEnabled() or panel.problem.text())
        assert panel.problem.text() == ""
        click(panel.go_live)
        made[code] = panel.controller.visit.trained.path
        assert give_feedback() == made[code].read_bytes()
    assert made["P01"].read_bytes() != made["P02"].read_bytes()
    window.close()

    window, panel = launch()
    panel.setup.participant.setText("P01")  # without Enter
    assert window.link.model is None
    click(panel.calibrate)
    assert (panel.controller.is_open, "press again" in panel.setup.greeting.text()) == (False, True)
    assert panel.controller.protocol.title == "A P01 one"
    assert give_feedback() == made["P01"].read_bytes()

    enter_code(panel, "P02")
    assert (panel.feedback.isEnabled(), panel.controller.protocol.title) == (False, "A P02 one")
    until(panel.feedback.isEnabled)
    assert window.link.model.path == made["P02"]
    click(panel.train_on)
    dialog = panel.findChild(DataDialog)
    for place in range(dialog.entries.count()):
        dialog.entries.item(place).setCheckState(Qt.CheckState.Checked)
    click(dialog.ok)
    until(lambda: panel.go_live.isEnabled() or panel.problem.text())
    trained, earlier = panel.controller.visit.trained, made["P02"].parent.name
    assert (trained.n_trials, trained.data) == (20, [f"{earlier}, run 1", f"{earlier}, run 2"])
    click(panel.go_live)
    assert give_feedback() == trained.path.read_bytes()
    assert (trained.path.parents[1].name, answers.asked) == ("P02", [])

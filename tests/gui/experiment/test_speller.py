"""Selecting by looking, clicked through over real LSL with a simulated participant."""

import rtbci
from tests.gui.experiment.visits import practise
from tests.helpers import read_csv

SPELLER = (
    (
        '"ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"',
        '"ABCD", "EFGH", "IJKL", "MNOP"',
    ),
    *(("QUICK BROWN FOX", "afkp"), ("HELLO WORLD", "MIND"), ("rounds = 10", "rounds = 6")),
    *(("flash_s = 0.1", "flash_s = 0.05"), ("seconds = 2.5", "seconds = 0.1"), ("1.5", "0.2")),
)


def test_a_word_is_spelled_only_by_someone_who_looks(
    window, tmp_path, until, click, start_run, end_of_run, answers
):
    def spell():
        start_run(panel, panel.feedback)
        end_of_run(panel)
        return controller.visit.trials[-4:]

    panel = practise(window, until, "p300", tmp_path, *SPELLER)
    controller = panel.controller
    answers.append(True)
    start_run(panel, panel.calibrate)
    until(lambda: panel.go_live.isEnabled() or panel.problem.text())
    assert (panel.problem.text(), controller.visit.trained.n_trials) == ("", 4 * 6 * 8)
    click(panel.go_live)
    looking = spell()
    assert controller.display.scene.text.startswith("MIND\n")
    assert "Spelled MIND. 4 hits in 4 trials" in panel.steps.last.note.text()
    window.link.mark("look away")
    away = spell()
    assert sum(trial.is_hit for trial in away) <= 2  # guessing does better once in 1,000 runs
    assert min(t.duration_s for t in looking) < 0.9 * max(t.duration_s for t in away)

    window.link.mark("look back")
    panel.steps.free.setChecked(True)
    start_run(panel, panel.feedback)
    until(lambda: controller.display.scene.spelled)
    click(panel.controls.stop)
    click(panel.finish)
    until(lambda: window.link.recording is None)
    folder = controller.visit.folder
    last = read_csv(folder / "trials.csv")[12]
    assert (last["cue"], last["decided"], last["hit"]) == ("", "H", "")
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert all(text in report for text in ("bits a minute", "frames dropped", "warning confirmed"))
    labels = [event.label for event in rtbci.read(folder / "recording.xdf").events]
    assert {"select M", "select", "target M N O P", "flash A E I M"} <= set(labels)


def test_flickering_targets_are_chosen_without_calibration(
    window, tmp_path, until, click, start_run, end_of_run, answers
):
    changes = ("trials = 24", "trials = 3"), ("seconds = 2 ", "seconds = 0.5 "), ("1.5", "0.1")
    panel = practise(window, until, "ssvep", tmp_path, *changes)
    click(panel.steps.skip)
    answers.append(True)
    start_run(panel, panel.feedback)
    end_of_run(panel)
    trials = panel.controller.visit.trials
    assert [trial.decided for trial in trials] == [trial.cue for trial in trials]
    assert min(trial.duration_s for trial in trials) < 4.5

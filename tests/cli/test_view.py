import shutil

import pytest

from tests.helpers import SIMULATED_EDF, refusal


def test_a_screenshot_is_saved_and_a_misfit_is_said(commands, tmp_path):
    shutil.copy(SIMULATED_EDF, tmp_path / "a.edf")
    options = ["--model", "grasp", "--at", "0:30", "--screenshot", "a.png"]
    process = commands.start("view", "a.edf", *options)
    if "system libraries" in (errors := process.communicate(timeout=120)[1]):
        pytest.skip("Qt can't start here")
    assert process.returncode == 0, errors
    assert "Warning: grasp doesn't fit this recording." in errors
    assert "Traceback" not in errors
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert sorted(each.name for each in tmp_path.iterdir()) == ["a.edf", "a.png"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["gone.edf"], "There is no such file"),
        ([SIMULATED_EDF, "--model", "nothing"], "There is no model file"),
        ([SIMULATED_EDF, "--at", "-3"], "is not a time"),
        ([SIMULATED_EDF, "--screenshot", SIMULATED_EDF, "--overwrite"], "is one of the inputs"),
    ],
)
def test_a_mistake_gets_one_sentence_and_no_window(arguments, words, monkeypatch):
    monkeypatch.setattr("rtbci.cli.commands.view.require_display", lambda **_: None)
    assert words in refusal("view", *arguments)

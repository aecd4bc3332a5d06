import shutil

import numpy as np
import pytest

from rtbci.core.errors import RtbciError
from rtbci.gui.traces.channels import Channels
from rtbci.gui.traces.controls import TraceControls
from rtbci.gui.traces.montage_dialog import MontageDialog
from rtbci.gui.traces.montages import own_montage
from rtbci.gui.traces.own_montages import load_montages, save_montages
from tests.helpers import ROOT, noise

SAMPLE = ROOT / "tests" / "samples" / "format-1" / "montages.json"


def open_dialog(display):
    display.controls.montage.setCurrentText("Your montages…")
    return next(each for each in display.controls.findChildren(MontageDialog) if each.isVisible())


def test_a_montage_is_made_shown_kept_and_deleted(display, give, qtbot):
    x = noise(1000, 4)
    give(x, ["C3", "C4", "EMG 1", "EMG-2"])
    dialog = open_dialog(display)
    assert dialog.lines.toPlainText() == "C3\nC4\nEMG 1\nEMG-2"
    dialog.lines.setPlainText("c3 - avg\nO1-O2\n\nEMG-2-EMG 1")
    dialog.minus.setCurrentText("C4")
    dialog.add.click()
    assert dialog.message.text() == "This source can't give O1-O2."
    dialog.name.setText("average")
    dialog.save.click()
    assert dialog.message.text().startswith("average is the name of a standard montage")
    dialog.name.setText("<b>Mine</b>")
    dialog.save.click()
    assert display.controls.montage.currentText() == "<b>Mine</b>"
    expected = [(x[:, 0] - x[:, 1]) / 2, x[:, 3] - x[:, 2], x[:, 0] - x[:, 1]]
    np.testing.assert_allclose(display.image.values[:, 1:], expected, atol=1e-9)

    qtbot.addWidget(relaunched := TraceControls())
    relaunched.show_channels(Channels(["EEG O2-Ref", "EEG O1-Ref"], ["uV"] * 2, 100))
    relaunched.montage.setCurrentText("<b>Mine</b>")
    assert [trace[:3] for trace in relaunched.traces] == [("O1-O2", 1, 0)]
    open_dialog(display).delete.click()
    assert (load_montages(), display.controls.montage.currentText()) == ({}, "As recorded")


def test_unlike_units_are_never_subtracted():
    channels = Channels(["C3", "Force"], ["uV", "N"], 100)
    traces, missing = own_montage(["C3-Force", "Force"], channels)
    assert ([trace.label for trace in traces], missing) == (["Force"], ["C3-Force"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_stored_sample_opens(tmp_path, encoding):
    (path := tmp_path / "montages.json").write_text(SAMPLE.read_text("utf-8"), encoding)
    assert load_montages(path) == {
        "Motor strip": ["C3-P3", "C4-P4", "", "Cz-Avg", "ECG"],
        "Schläfen": ["T7-T8"],
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"format": 1,\n"montages": [', "it stops being JSON at line 2."),
        ("[" * 5000, ""),
        ("[]", 'it has no "format" number.'),
        ('{"format": 1}', 'it has no list of "montages".'),
        ('{"format": 1, "montages": [{"name": "A", "traces": [3]}]}', "montage 1 needs"),
    ],
    ids=range(5),
)
def test_a_damaged_file_is_named_and_never_lost(display, give, qtbot, config, content, cause):
    config.mkdir()
    (config / "montages.json").write_text(content)
    with qtbot.waitSignal(display.noticed) as notice:
        give(noise(1000, 1), ["Cz"])
    assert notice.args[0].startswith(f"{config / 'montages.json'} is damaged: {cause}")
    dialog = open_dialog(display)
    dialog.name.setText("Mine")
    dialog.save.click()
    assert load_montages() == {"Mine": ["Cz"]}
    assert (config / "montages-damaged.json").read_text() == content


def test_a_newer_releases_file_is_left_alone(config):
    config.mkdir()
    shutil.copy(SAMPLE, path := config / "montages.json")
    path.write_bytes(newer := path.read_bytes().replace(b'"format": 1', b'"format": 2'))
    with pytest.raises(RtbciError, match="from a newer rtbci"):
        save_montages({})
    assert path.read_bytes() == newer

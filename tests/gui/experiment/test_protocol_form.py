import pytest
from PyQt6.QtWidgets import QWidget

from rtbci.experiments.protocol import protocol_files, protocol_folder
from rtbci.experiments.protocol_document import ProtocolDocument
from rtbci.experiments.protocol_file import load_protocol
from rtbci.gui.experiment.protocol_form import ProtocolForm
from tests.gui.scripted_engine import connect

OWN = """# Ünlü lab's own
recipe   = 'grasp'   # keep this
settle_s = 0.50

[calibration]
trials = 2_0

[feedback]
trials = 10 # short

[[cues]]
label = "left"
[[cues]]
label = "right"

[[phases]]
name = "ready"
seconds = 1.0
# The cue is as in the paper.
[[phases]]
name = "cue"
seconds = 5
"""


def field(form, name):
    widgets = form.findChildren(QWidget)
    return next(each for each in widgets if each.accessibleName() == name and each.isVisible())


@pytest.fixture
def edit(scripted, window):
    def open_form(path):
        window.monitor.experiment.setup.choose(path)
        window.monitor.experiment.setup.edit.click()
        return next(each for each in window.findChildren(ProtocolForm) if each.isVisible())

    connect(window)
    return open_form


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_only_what_is_edited_changes_in_a_users_file(edit, tmp_path, click, line_end):
    (path := tmp_path / "own.toml").write_bytes(OWN.replace("\n", line_end).encode())
    form = edit(path)
    assert form.total.text().startswith("3:06 in all")
    field(form, "Trials in each").setText("21")
    assert (form.save.isEnabled(), "can't share evenly" in form.problem.text()) == (False, True)
    field(form, "Trials in each").setText("30")
    field(form, "phases 0 Seconds").setText("0,5 to 1.5")
    assert (form.total.text()[:4], form.phase.currentText()) == ("4:06", "ready")
    click(form.save)
    expected = OWN.replace("2_0", "30").replace("1.0", "[0.5, 1.5]")
    assert path.read_bytes() == expected.replace("\n", line_end).encode()


def test_a_built_in_protocol_is_saved_as_a_copy(edit, window, click, qtbot):
    built_in = next(path for path in protocol_files() if path.stem == "grasp-control")
    form = edit(built_in)
    field(form, "cues 1 Text").setText('<b>"Sol" el</b>')
    field(form, "cues 1 Picture").setCurrentText("fist")
    assert (form.preview.scene.text, form.preview.scene.picture) == ('<b>"Sol" el</b>', "fist")
    click(form.phases.add)
    qtbot.wait(10)
    click(field(form, "phases 2 Move up"))
    click(form.save)
    copy, protocol = (
        protocol_folder() / "my_grasp-control.toml",
        window.monitor.experiment.controller.protocol,
    )
    assert [phase.name for phase in protocol.phases] == ["blank", "pause", "cue"]
    assert (protocol, protocol.cues[1].text) == (load_protocol(copy)[0], '<b>"Sol" el</b>')
    comments = [line for line in built_in.read_text().splitlines() if line.startswith("#")]
    assert [line for line in copy.read_text().splitlines() if line.startswith("#")] == comments


def test_no_comment_and_no_other_programs_change_is_lost(tmp_path):
    (path := tmp_path / "own.toml").write_text(OWN, encoding="utf-8")
    document = ProtocolDocument(path)
    document.swap_rows("cues", 0, 1)
    document.add_row("phases", {"name": "blank", "seconds": 1})
    document.set(("phases", 0), None)
    document.set(("instructions",), 'Say """no"""\nand \\ wait')
    path.write_text(f"{OWN}# added meanwhile\n", encoding="utf-8")
    copy = document.save(as_copy=False)
    protocol = load_protocol(copy)[0]
    assert (protocol.labels, protocol.instructions) == (
        ["right", "left"],
        'Say """no"""\nand \\ wait',
    )
    assert [phase.name for phase in protocol.phases] == ["cue", "blank"]
    assert "# The cue is as in the paper." in copy.read_text(encoding="utf-8")
    assert path.read_text(encoding="utf-8").endswith("meanwhile\n")


@pytest.mark.parametrize("path", protocol_files(), ids=lambda path: path.stem)
def test_a_form_that_is_only_looked_at_changes_nothing(qtbot, path):
    qtbot.addWidget(parent := QWidget())
    form = ProtocolForm(parent, path, as_copy=True)
    assert form.problem.text() == ""
    form.save.click()
    assert (protocol_folder() / f"my_{path.name}").read_bytes() == path.read_bytes()

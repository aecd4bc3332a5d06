"""A study's folders: codes, set-ups, models' owners, the index, and disks that fail."""

import errno
import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

from rtbci import RtbciError
from rtbci.engine.plan import Hints, Origin, Plan
from rtbci.experiments.study import index, writing
from rtbci.experiments.study.notes import add_note, read_notes
from rtbci.experiments.study.store import Study
from rtbci.experiments.study.taking_in import TakingIn, move_visit
from rtbci.experiments.study.visits import read_visit
from rtbci.models.catalogue import model_path
from tests.studies import CONTROL, MODELS, RELEASED, SAMPLES, add_visit, contents


def listed(study, **options):
    return {p.code: [v.name[-13:-7] for v in p.visits] for p in study.participants(**options)}


def aged(folder):
    """The index leaves out what has only just changed."""
    for path in folder.rglob("*"):
        os.utime(path, (1e9, 1e9))


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("p01", "P01 is already in the study"),
        ("../P02", 'not "."'),
        ("a/b", 'not "/"'),
        ("a\\b", 'not "\\"'),
        ("P 2", "not a space"),
        ("P\n2", 'not "\\n"'),
        ("Ç1", 'not "Ç"'),
        ("nul", "Windows allows no folder named nul"),
        ("COM1", "Windows allows no folder named COM1"),
        ("-rf", "begin with a letter or a digit"),
        ("x" * 41, "may have 40 characters"),
    ],
)
def test_an_odd_code_gets_one_sentence_and_no_folder(study, code, cause):
    study.add("P01")
    with pytest.raises(RtbciError) as refusal:
        study.new_visit(code, CONTROL)
    assert cause in str(refusal.value)
    assert ". " not in str(refusal.value)
    assert [path.name for path in study.folder.parent.rglob("*/")] == ["study", "P01"]


def test_each_participant_gets_their_own_set_up_even_after_the_study_has_moved(study, tmp_path):
    first = add_visit(study, "P2", 1, model=MODELS[0])
    add_visit(study, "P2", 2, model=MODELS[1])
    add_visit(study, "P10", 3, borrowed=MODELS[0])
    (edited := tmp_path / "edited.toml").write_text("title = 'Mine'")
    (tmp_path / "cup.png").write_bytes(b"picture")
    hints = Hints(("C3", "C4"), "mV")
    study.remember("P2", stream="cap@lab", hints=hints, protocol=edited, protocol_files=["cup.png"])
    study.remember("P2", model=first / "model.rtbci")
    study.remember("P10", model=first / "model.rtbci")
    edited.write_text("title = 'Changed for somebody else'")

    moved = Study(study.folder.rename(tmp_path / "moved"))
    two, ten = moved.participants()
    model = str(moved.folder / "P2" / first.name / "model.rtbci")
    assert two.plan() == Plan(Origin.STREAM, "cap@lab", model, hints)
    assert two.protocol.read_text() == "title = 'Mine'"
    assert (two.protocol.parent / "cup.png").read_bytes() == b"picture"
    assert ten.plan() == Plan(Origin.STREAM, "cap", None)
    assert ten.protocol == ten.visits[0].folder / "protocol.toml"
    moved.remember("P10", model=model_path("grasp"))
    assert moved.find("p10").model == "grasp"


def test_a_model_keeps_its_owner_when_it_is_copied_or_borrowed(study, tmp_path):
    add_visit(study, "P01", 1, borrowed=MODELS[0])
    add_visit(study, "P02", 2, model=MODELS[0])
    add_visit(study, "P02", 3, model=MODELS[1], is_simulated=True)
    elsewhere = add_visit(Study(tmp_path / "other"), "Q1", model=MODELS[2])
    owner = study.owner_of(Path(shutil.copyfile(MODELS[0], tmp_path / "P01.rtbci")))
    assert (owner.code, owner.doubt("P02")) == ("P02", "")
    assert "belongs to P02" in owner.doubt("P01")
    assert "belongs to P02" in owner.doubt("")
    assert "simulated" in study.owner_of(MODELS[1]).doubt("P02")
    study.remember("P02", stream="gesture")  # as the practice does
    assert study.find("P02").plan().source == "cap"
    assert study.find("P02").model.endswith("02-100000/model.rtbci".replace("/", os.sep))
    assert study.owner_of(elsewhere / "model.rtbci").code == "Q1"
    assert study.owner_of(MODELS[3]).is_simulated  # as its card says
    pretrained = Path(shutil.copyfile(model_path("grasp"), tmp_path / "mine.rtbci"))
    assert study.owner_of(pretrained).doubt("P01") == ""


def test_the_first_releases_visit_is_listed_in_place_and_taken_in_unchanged(study, tmp_path):
    before = contents(RELEASED)
    beside = Study(tmp_path / "beside")
    shutil.copytree(RELEASED, beside.folder / RELEASED.name)
    assert TakingIn(study.folder, beside.folder).copy() == "Took in 1 visit."
    assert TakingIn(study.folder, RELEASED).copy() == "Took in 0 visits. The study had 1 already."
    for each in (beside, study):
        (participant,) = each.participants()
        (visit,) = participant.visits
        assert (participant.code, visit.record.protocol) == ("p 7/a", "Fist or wrist")
        assert [(run.kind, run.is_whole) for run in visit.record.runs] == [
            ("calibration", True),
            ("feedback", True),
        ]
        feedback = visit.summary.counts["feedback"]
        assert (feedback.hits, feedback.trials, visit.summary.n_classes) == (5, 6, 3)
        assert participant.model == str(visit.folder / "model.rtbci")
        assert each.owner_of(RELEASED / "model.rtbci").code == "p 7/a"
        # Its code goes on working, and shares no folder with one that looks the same there.
        each.add("p-7-a")
        assert each.new_visit("p 7/a", CONTROL).parent != each.find("p-7-a").folder
        assert contents(visit.folder) == before
    (beside.folder / RELEASED.name / "trials.csv").write_text("run,kind,cue,decided\n")
    assert "differs from the study's" in TakingIn(study.folder, beside.folder).copy()


def test_a_visit_that_is_filed_under_another_code_takes_its_model_along(study):
    add_visit(study, "P1O", model=MODELS[0])
    move_visit(study, study.find("P1O").visits[0], "P10")
    assert listed(study) == {"P1O": [], "P10": ["-03-01"]}
    assert (study.owner_of(MODELS[0]).code, study.find("P1O").model) == ("P10", None)


def test_the_index_spares_reading_and_never_outweighs_the_folders(study, monkeypatch):
    folders = [add_visit(study, "P01", day) for day in (1, 2, 3)]
    aged(study.folder)
    whole, path, read = study.participants(), study.folder / index.INDEX_FILE, []
    monkeypatch.setattr(index, "read_visit", lambda f: read.append(f) or read_visit(f))
    assert (study.participants(), read) == (whole, [])
    with (folders[1] / "trials.csv").open("a") as table:
        table.write("1,feedback,13,left,0,6,left,,,,,1,1\n")
    shutil.rmtree(folders[0])
    assert [v.summary.counts["feedback"].hits for v in study.find("P01").visits] == [10, 9]
    assert read == [folders[1]]
    whole = study.participants()
    for content in (b"", b"[1]", b'{"format": 1, "visits": 3}', b'{"format": 2}'):
        path.write_bytes(content)
        assert study.participants() == whole
    assert path.read_bytes() == b'{"format": 2}'
    first_look = study.participants(patience_s=-1)[0].visits
    assert [(v.date, v.summary.is_read) for v in first_look][1] == ("2025-03-03 10:00", False)


def test_damaged_missing_newer_and_copied_files_lose_no_visit(study):
    first, second = (add_visit(study, "P01", day) for day in (1, 2))
    for code in ("P02", "P03", "P04"):
        add_visit(study, code)
    shutil.copytree(first.parent, study.folder / "P01 copy")
    (second / "visit.json").write_text("{")
    (study.folder / "P02" / "participant.json").unlink()
    (study.folder / "P03" / "participant.json").write_text("[]")
    (newer := study.folder / "P04" / "participant.json").write_text('{"format": 2}')
    assert listed(study) == {"P01": ["-03-01", "-03-02"]} | {f"P0{k}": ["-03-01"] for k in "234"}
    damaged = study.find("P01").visits[1].summary
    assert ("visit.json is damaged" in damaged.problem, damaged.counts["feedback"].hits) == (
        True,
        9,
    )
    for code in ("P02", "P03"):
        study.remember(code, stream="new")
        assert (study.find(code).stream, study.find(code).folder.name) == ("new", code)
    assert (study.folder / "P03" / "participant-damaged.json").read_text() == "[]"
    with pytest.raises(RtbciError, match="from a newer rtbci"):
        study.remember("P04", stream="new")
    assert newer.read_text() == '{"format": 2}'


def test_a_table_of_trials_that_a_spreadsheet_has_saved_counts_the_same(study):
    table = add_visit(study, "P01") / "trials.csv"
    text = "sep=;\n" + table.read_text().replace(",", ";").replace(";1\n", ";1,0\n") + ";;Sum\n"
    table.write_text(text.replace("feedback", "Feedback"), "utf-16", newline="\r\n")
    count = study.find("P01").visits[0].summary.counts["feedback"]
    assert (count.hits, count.trials) == (9, 12)


def test_windows_that_write_at_once_lose_nothing(study):
    def work(number):
        own = Study(study.folder)
        folder = own.new_visit("P01", CONTROL)
        (folder / "visit.json").write_text("{}")
        add_note(folder.parent, f"note {number}")
        own.remember("P01", stream="cap")
        own.participants(rebuild=True)

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(work, range(16)))
    (participant,) = study.participants()
    assert (len(participant.visits), participant.record.stream) == (16, "cap")
    assert {note.text for note in read_notes(participant.folder)} == {
        f"note {k}" for k in range(16)
    }
    assert sorted(each.name for each in study.folder.iterdir()) == ["P01", index.INDEX_FILE]


def test_a_visit_is_in_use_until_its_process_is_killed(study):
    folder = add_visit(study, "P01")
    script = "import filelock, sys; (held := filelock.FileLock(sys.argv[1])).acquire(); input('!')"
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", script, folder / ".in-use"], **pipes) as other:
        assert other.stdout.read(1) == b"!"
        with pytest.raises(RtbciError, match="open in another window"):
            writing.VisitLock(folder)
        with pytest.raises(RtbciError, match="still open"):
            move_visit(study, study.find("P01").visits[0], "P02")
        other.kill()
    assert not writing.is_in_use(folder)


@pytest.mark.parametrize("cause", ["is full", "is missing"])
def test_trials_that_cant_be_saved_are_kept_and_come_back(study, tmp_path, monkeypatch, cause):
    folder, write = add_visit(study, "P01"), writing.write_atomically
    table = (folder / "trials.csv").read_bytes() + b"1,feedback,13,left,0,6,left,,,,,1,1\n"

    def write_unless_full(path, content):
        if path.is_relative_to(study.folder):
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, content)

    with monkeypatch.context() as patch:
        if cause == "is full":
            patch.setattr(writing, "write_atomically", write_unless_full)
        else:
            study.folder.rename(tmp_path / "away")
        with pytest.raises(RtbciError, match=f"{cause}, so its trials are kept in"):
            writing.save_visit_files(folder, {"trials.csv": table})
        study.participants()
    if cause == "is missing":
        (tmp_path / "away").rename(study.folder)
    assert study.find("P01").visits[0].summary.counts["feedback"].trials == 13
    assert not writing.unsaved_visits()


def test_no_visit_begins_on_a_disk_that_is_full_or_unplugged(study, tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
    with pytest.raises(RtbciError, match="is missing"):
        Study(tmp_path / "stick" / "study").new_visit("P01", CONTROL)
    assert not (tmp_path / "stick").exists()
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=3e6))
    with pytest.raises(RtbciError, match="has only 3 MB free"):
        study.new_visit("P01", CONTROL)


def test_a_study_of_format_1_opens_whole(tmp_path):
    study = Study(Path(shutil.copytree(SAMPLES / "study-1", tmp_path / "study")))
    assert json.loads((study.folder / index.INDEX_FILE).read_bytes())["format"] == 1
    (participant,) = study.participants()
    (visit,) = participant.visits
    model = str(visit.folder / "model.rtbci")
    assert participant.plan() == Plan(Origin.STREAM, "cap@lab", model, Hints(("C3", "C4"), "mV"))
    assert participant.protocol == participant.folder / "protocol" / "grasp-control.toml"
    assert (visit.date, visit.record.bad_channels, visit.record.rate) == (
        "2025-03-01 10:00",
        ["C4"],
        128,
    )
    assert read_notes(participant.folder) == [("2025-03-01 11:00", "Cap size 56.")]

"""BIDS exports, against the validator, MNE-BIDS and our own reader."""

import dataclasses
import json
import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

import rtbci
from rtbci import Event, Recording
from rtbci.acquisition.simulators import simulator
from rtbci.formats.bids.privacy import anonymous_events, subject_labels
from rtbci.formats.export import export
from rtbci.formats.readers import open_track
from rtbci.formats.track import HeaderFields, Track
from tests.helpers import invoke, noise, refusal, write_edf
from tests.studies import MOTOR, RELEASED, add_visit, contents, imagery, record

mne_bids = pytest.importorskip("mne_bids")


def errors_of(root):
    """Run the validator without the permission to use a network."""
    deno, validator = map(pytest.importorskip, ("deno", "bids_validator_deno"))
    script = Path(validator.__file__).with_name("bids-validator.js")
    command = [deno.find_deno_bin(), "run", "--no-prompt", "--allow-read", "--allow-env"]
    command += ["--allow-sys", script, "--format", "json", root]
    own = {"DENO_NO_UPDATE_CHECK": "1", "DENO_DIR": str(root.parent / "deno")}
    result = json.loads(subprocess.run(command, capture_output=True, env=os.environ | own).stdout)
    assert result["summary"]["subjects"]
    return [each for each in result["issues"]["issues"] if each["severity"] == "error"]


def read_back(root, **entities):
    (path,) = mne_bids.find_matching_paths(root, extensions=[".vhdr", ".bdf"], **entities)
    with warnings.catch_warnings(action="ignore"):
        return mne_bids.read_raw_bids(path, verbose="error").load_data(verbose="error"), path.fpath


def bids(*arguments, task="grasp"):
    result = invoke("bids", *arguments[:-1], "--task", task, "--out", arguments[-1])
    assert result.exit_code == 0, result.output
    return result.output


def test_a_study_is_valid_and_reads_back_with_its_gaps_and_bad_channels(study, tmp_path):
    data, markers = imagery()
    data[:, 7] = 0
    markers += [(20, "note: Jane Doe coughed"), (21, "=1+1"), (21.5, 'a\t"b"')]
    first = record(add_visit(study, "P01", 1), data, MOTOR, 128, markers, lost=range(3000, 3256))
    second = record(add_visit(study, "P01", 2, bad_channels=["F3"]), data, MOTOR, 128, markers)
    counts, labels = noise(20_011, 4).round(), ["Biceps", "Biceps", "Triceps brachii, long", "Ø"]
    record(add_visit(study, "Jane-Doe"), counts, labels, 200, markers[:9], kind="EMG")
    shutil.copytree(RELEASED, study.folder / RELEASED.name)
    before, out = contents(study.folder), tmp_path / "out"
    said = bids(study.folder, "--mains", "50", out)
    assert "Jane-Doe is sub-anon01" in said
    assert "Simulated visits are left out" in said
    assert errors_of(out) == []
    assert contents(study.folder) == before
    everything = b" ".join(bytes(path) + content for path, content in contents(out).items())
    assert not any(word in everything.lower() for word in (b"jane", b"2025-03", b"coughed"))
    people = (out / "participants.tsv").read_text("utf-8-sig").split("\n")[1:-1]
    assert sorted(row.split()[0] for row in people) == ["sub-P01", "sub-anon01"]

    for path, session, bad in ((first, "01", ["P3"]), (second, "02", ["F3", "P3"])):
        (raw, file), source = read_back(out, subjects="P01", sessions=session), open_track(path)
        assert pytest.approx(source.load().data, rel=1e-6) == raw.get_data().T * 1e6
        assert (raw.ch_names, raw.info["bads"], raw.info["line_freq"]) == (MOTOR, bad, 50)
        theirs, ours = rtbci.from_mne(raw), open_track(file)
        assert list(theirs.gaps) == list(ours.gaps) == list(source.gaps)
        for events in (theirs.events, ours.events):
            assert [e.onset for e in events] == pytest.approx(
                [e.onset for e in source.events], abs=0.5 / 128
            )
        changed = {"note: Jane Doe coughed": "note", 'a\t"b"': "a 'b'"}
        assert [e.label for e in ours.events] == [
            changed.get(e.label, e.label) for e in source.events
        ]
        assert ours.timeline.time_of(ours.length) == pytest.approx(len(data) / 128, abs=0.01)
        assert ours.person == "sub-P01"
    assert {round(e.duration, 3) for e in theirs.events if e.label == "left"} == {6}
    assert "'=1+1" in raw.annotations.description
    raw, file = read_back(out, subjects="anon01")
    assert (set(raw.get_channel_types()), file.parent.name) == ({"emg"}, "emg")
    assert raw.ch_names == ["Biceps", "Biceps (2)", "Triceps brachii", "#4"]
    assert np.array_equal(rtbci.read(file).data, counts)
    assert pytest.approx(counts) == raw.get_data().T * 1e6


def test_a_visit_of_the_first_release_trains_as_it_is_and_stays_simulated(tmp_path):
    bids(RELEASED, tmp_path / "out")
    model = tmp_path / "a.rtbci"
    assert invoke("train", tmp_path / "out", "--recipe", "gesture", "--out", model).exit_code == 0
    trained = rtbci.load_model(model)
    assert sorted(trained.classes) == ["hand_close", "neutral", "wrist_extension"]
    assert trained.card["score"] is None
    assert b"typed remark" not in b"".join(contents(tmp_path / "out").values())


@pytest.mark.parametrize("kind", ["eeg", "emg"])
def test_no_name_or_birth_date_of_a_header_a_file_or_an_event_is_left(tmp_path, kind):
    texts = ["rest", "Roe asleep", "born 02.08.1951", "Mr Richard has moved", "Comment/Call Ann"]
    events = [Event(k + 1, 0.5, text) for k, text in enumerate(texts)]
    track = Track.of(Recording(noise(1000, 2), ["C3", "C4"], 100, events, simulated=True))
    track.header_fields = HeaderFields("MCH-0234567 M 02-AUG-1951 Dick_Roe", "Roe", "Smith", "Roe")
    (folder := tmp_path / "Richard Roe").mkdir()
    export(track, folder / "richard_rest_19510802.edf", keep_patient=True)
    bids(folder, "--kind", kind, out := tmp_path / "out")
    files = contents(out)
    texts = [
        content[:1024] if p.suffix in (".bdf", ".eeg") else content for p, content in files.items()
    ]
    everything = b" ".join([*map(bytes, files), *texts]).lower()
    for word in (b"richard", b"roe ", b"_roe", b"dick", b"smith", b"1951", b"0234567", b"call"):
        assert word not in everything
    back = rtbci.read(read_back(out)[1])
    assert [e.label for e in back.events] == [
        "rest",
        "X asleep",
        "born X",
        "Mr X has moved",
        "note",
    ]
    assert back.simulated


def test_what_passes_for_a_code_and_for_a_date():
    codes = ["P01", "sub-07", "S_001", "control16", "1001", "v10p"]
    others = ["Tom1", "JS1980", "19800101", "anna", "Ç1", "p-01", ""]
    labels = subject_labels([*codes, *others], keep_codes=False)
    assert list(labels.values()) == ["P01", "07", "S001", "control16", "1001", "v10p", *[None] * 7]
    assert subject_labels(["a-nna", "Anna"], keep_codes=True) == {"a-nna": "anna", "Anna": None}
    dates = ["1951-08-02", "2/8/51", "2 Aug 1951", "August 2, 1951", "02AUG51", "19510802"]
    kept = ["13Hz", "Stimulus/S  1", "T1", "1.5", "rating: 7", "32769", "marker 12"]
    events = [Event(0, 0, text) for text in (*dates, *kept)]
    track = Track.of(Recording(noise(10, 1), ["C3"], 10, events))
    assert [each.label for each in anonymous_events(track, "")] == ["X"] * len(dates) + kept


def test_adding_to_a_data_set_replaces_nothing_unasked(tmp_path):
    whole = dataclasses.replace(simulator("workload")(0), events=[Event(1, 2, "rest")])
    short = dataclasses.replace(whole, data=whole.data[:640])
    one, two = (write_edf(tmp_path / code / "a.edf", short) for code in ("P01", "P02"))
    out = tmp_path / "out"
    bids(one, out)
    bids(two, out)
    bids(one, out, task="other")
    before = contents(out)
    assert before[Path("participants.tsv")].count(b"sub-") == 2
    assert before[Path("sub-P01", "sub-P01_scans.tsv")].count(b".vhdr") == 2
    assert "has sub-P01_task-grasp_run-01 already" in refusal(
        "bids", one, "--task", "grasp", "--out", out
    )
    assert contents(out) == before
    bids(one, "--overwrite", out)
    (tmp_path / "P02" / "broken.edf").write_bytes(b"nothing")
    result = invoke("bids", two.parent, "--task", "third", "--out", out)
    assert (result.exit_code, "broken.edf" in result.output) == (1, True)
    assert read_back(out, tasks="third")[0].n_times == 640
    assert errors_of(out) == []


def test_a_refusal_is_one_sentence_and_leaves_nothing(tmp_path, monkeypatch):
    file = write_edf(tmp_path / "P01" / "a.edf", Recording(noise(500, 2), ["C3", "C4"], 100))
    out = tmp_path / "out"

    def refused(task="rest", folder=out):
        return refusal("bids", file, "--task", task, "--out", folder)

    assert "letters and digits only" in refused("hand_imagery")
    assert "holds other files" in refused(folder=tmp_path)
    assert "doesn't exist" in refused(folder=out / "deeper")

    def fill_the_disk(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pybv.write_brainvision", fill_the_disk)
    result = invoke("bids", file, "--task", "rest", "--out", out)
    assert (result.exit_code, "No space left on device" in result.output) == (1, True)
    monkeypatch.setitem(sys.modules, "mne_bids", None)
    assert 'pip install "mne-bids>=0.20" pybv' in refused()
    assert [path.name for path in tmp_path.iterdir()] == ["P01"]


def test_samples_that_are_no_numbers_stay_so(study, tmp_path):
    data, markers = imagery(n_trials=3)
    data[100, 2], data[200, 3] = np.nan, np.inf
    bids(record(add_visit(study, "P01"), data, MOTOR, 128, markers), tmp_path / "out")
    back = rtbci.read(read_back(tmp_path / "out")[1])
    data[200, 3] = np.nan
    assert back.data == pytest.approx(data, rel=1e-6, nan_ok=True)


def test_long_eeg_is_streamed_and_loose_files_are_not_taken_for_one_person(
    study, tmp_path, monkeypatch
):
    monkeypatch.setattr("rtbci.formats.bids.recording._MOST_HELD_VALUES", 100)
    study.add("P01")
    recording = Recording(noise(500, 2), ["C3", "C4"], 100)
    files = [write_edf(study.folder / f"S{k}_a.edf", recording) for k in (1, 2)]
    assert "2 recordings of 2 participants" in bids(study.folder, study.folder / "first")
    assert "2 recordings" in bids(study.folder, "--person", r"(S\d)_", tmp_path / "out")
    raw, file = read_back(tmp_path / "out", subjects="S2")
    assert (file.name[-8:], raw.get_channel_types()) == ("_eeg.bdf", ["eeg", "eeg"])
    assert pytest.approx(rtbci.read(files[1]).data) == raw.get_data().T * 1e6


def test_real_recordings_train_to_the_same_score_after_an_export(data, tmp_path):
    sources = [data / "myo" / "Female0", data / "emotiv" / "S001E01.edf"]
    bids(*sources, "--keep-codes", out := tmp_path / "out")
    assert errors_of(out) == []
    assert read_back(out, subjects="emotiv")[0].info["bads"] == ["P8"]
    scores = []
    for folder in (sources[0], out / "sub-Female0"):
        result = invoke("evaluate", folder, "--recipe", "gesture", "--json")
        scores.append(json.loads(result.stdout)["balanced_accuracy"])
    assert scores[0] == scores[1]

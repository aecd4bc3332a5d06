"""The commands that need no stream."""

import dataclasses
import json

import numpy as np
import pytest

import rtbci
from rtbci.acquisition.simulators import simulator
from tests.helpers import SIMULATED_EDF, invoke, probabilities, read_csv, refusal, write_edf

RUN = ("run", "--model", "workload", "--file", SIMULATED_EDF)


def test_run_on_a_file_writes_what_decode_gives(tmp_path, workload):
    result = invoke(*RUN, "--out", tmp_path / "out.csv", "--hop", 0.5, "--seconds", 20)
    assert (result.exit_code, result.stdout) == (0, "")
    rows = read_csv(tmp_path / "out.csv")
    expected = workload.decode(rtbci.read(SIMULATED_EDF), hop_s=0.5)[:33]
    assert list(rows[0]) == ["time", "label", "p_rest", "p_task", "reason"]
    assert [(float(r["time"]), r["label"]) for r in rows] == [(d.time, d.label) for d in expected]
    found = [[float(row["p_rest"]), float(row["p_task"])] for row in rows]
    np.testing.assert_array_equal(found, probabilities(expected))


def test_without_out_a_pipe_gets_the_csv(tmp_path):
    invoke(*RUN, "--out", tmp_path / "out.csv")
    assert invoke(*RUN).stdout == (tmp_path / "out.csv").read_text()


def test_nothing_is_overwritten_unasked(tmp_path):
    out = tmp_path / "out.csv"
    out.write_text("yesterday")
    assert "--overwrite" in refusal(*RUN, "--out", out)
    assert "--overwrite" in refusal("train", "--recipe", "workload", SIMULATED_EDF, "--out", out)
    assert "no such file" in refusal(*RUN[:-1], "gone.edf", "--out", out, "--overwrite")
    assert "one of the inputs" in refusal(*RUN[:-1], out, "--out", out, "--overwrite")
    assert out.read_text() == "yesterday"
    assert invoke(*RUN, "--out", out, "--overwrite").exit_code == 0
    assert len(read_csv(out)) == 52


def test_train_then_info_then_run(tmp_path):
    for seed in range(3):
        write_edf(tmp_path / "people" / f"p{seed}" / "run.edf", simulator("workload")(seed))
    recipe, model = tmp_path / "mine.toml", tmp_path / "me.rtbci"
    recipe.write_bytes(invoke("recipe", "workload-paper").stdout_bytes)
    result = invoke(
        "train", "--recipe", recipe, tmp_path / "people", "--out", model, "--set", "classifier=qda"
    )
    assert "3-fold by person" in result.stdout
    info = json.loads(invoke("info", model, "--json").stdout)
    assert (info["kind"], info["classes"]) == ("model", ["rest", "task"])
    assert info["recipe"]["classifier"]["kind"] == "qda"
    assert info["card"]["data"] == "3 recording(s) of 3 people"
    assert len(invoke("run", "--model", model, "--file", SIMULATED_EDF).stdout.splitlines()) == 53


def test_trains_on_a_stew_folder(tmp_path, person):
    (tmp_path / "ratings.txt").write_text("1, 2, 8\n2, 1, 5\n3, 5, 9\n")
    for subject in (1, 2, 3, 5):
        for k, condition in enumerate(["lo", "hi"]):
            data = person.data[1500 * (2 * subject + k - 2) :][:1500]
            np.savetxt(tmp_path / f"sub{subject:02}_{condition}.txt", data, "%16.7e", "")
    result = invoke(
        "train", "--recipe", "workload-paper", tmp_path, "--out", tmp_path / "m.rtbci", "--no-score"
    )
    assert "doesn't list subject 5" in result.stderr
    model = rtbci.load_model(tmp_path / "m.rtbci")
    assert (model.classes, len(model.channels)) == (["high", "low", "moderate"], 14)


def test_models_and_the_pretrained_card():
    listed = invoke("models").stdout
    assert all(text in listed for text in ["rest, task", "by person", "workload-paper"])
    assert "workload" in [
        m["name"] for m in json.loads(invoke("models", "--json").stdout)["models"]
    ]
    assert "not been validated on a headset" in invoke("info", "workload").stdout


def test_info_on_a_recording(tmp_path, person):
    events = [rtbci.Event(0, 1, "[red]\x1b[2Jx")]
    path = write_edf(tmp_path / "a.edf", dataclasses.replace(person, events=events))
    assert r"[red]\x1b[2Jx (1)" in invoke("info", path).stdout
    info = json.loads(invoke("info", path, "--json").stdout)
    assert (info["rate"], info["duration"], info["channels"]) == (128, 120, person.channels)
    assert info["events"] == [{"onset": 0, "duration": 1, "label": events[0].label}]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "--model", "workload"], "Name one source"),
        ([*RUN, "--stream", "x"], "It has no stream 'x'"),
        ([*RUN, "--wait", 2], "--wait goes with --stream"),
        ([*RUN, "--hop", 0], "--hop"),
        ([*RUN, "--hop", "nan"], "not a number"),
        ([*RUN, "--out", "no/such/folder.csv"], "doesn't exist"),
        (["run", "--model", "wrkload", "--file", SIMULATED_EDF], "Built in are: "),
        (["run", "--model", "workload-paper", "--file", SIMULATED_EDF], "rtbci train --recipe"),
        (["run", "--model", SIMULATED_EDF, "--file", SIMULATED_EDF], "is no rtbci model"),
        (["train", "--recipe", "nope", SIMULATED_EDF, "--out", "x.rtbci"], "workload-paper"),
        (["replay", "gone.edf"], "gone.edf: There is no such file"),
        (["info", "gone.rtbci"], "no model file"),
        (["demo", "nope"], "The demos are"),
    ],
)
def test_a_mistake_gives_one_message(arguments, message):
    assert message in refusal(*arguments)

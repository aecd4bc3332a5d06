import contextlib
import io
import json
import os
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtbci
from rtbci.models import model_file
from rtbci.models.catalogue import load_recipe, pretrained_models
from tests.helpers import ROOT, assert_same_decisions, probabilities

WORKLOAD = pretrained_models()["workload"]
FORMAT_1 = ROOT / "tests" / "samples" / "format-1"


def members():
    with zipfile.ZipFile(WORKLOAD) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewritten(folder, changes):
    path = folder / "changed.rtbci"
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members() | changes).items():
            if content is not None:
                archive.writestr(name, content)
    return path


def manifest(**changes):
    return {"model.json": json.dumps(json.loads(members()["model.json"]) | changes)}


def npy(array):
    content = io.BytesIO()
    np.save(content, array)
    return content.getvalue()


def test_a_saved_model_decides_the_same(workload, person, tmp_path):
    workload.save(tmp_path / "copy.rtbci")
    copy = rtbci.load_model(tmp_path / "copy.rtbci")
    assert_same_decisions(copy.decode(person), workload.decode(person))
    assert copy.card == workload.card


def test_holds_only_json_and_plain_arrays():
    for name, content in members().items():
        if name != "model.json":
            assert np.load(io.BytesIO(content), allow_pickle=False).dtype == np.float64
    assert json.loads(members()["model.json"])["format_version"] <= model_file.FORMAT_VERSION


@pytest.mark.parametrize("kind", [file.stem for file in sorted(FORMAT_1.glob("*.rtbci"))])
def test_format_1_models_still_decide_as_they_did(kind):
    decisions = rtbci.load_model(FORMAT_1 / f"{kind}.rtbci").decode(
        rtbci.read(FORMAT_1 / "signal.edf")
    )
    assert not decisions[-1].reason
    expected = json.loads((FORMAT_1 / "probabilities.json").read_text())[kind]
    np.testing.assert_allclose(probabilities(decisions)[-5:], expected, atol=1e-7)


@pytest.mark.parametrize("kind", ["gesture", "needle", "needle-paper"])
def test_format_1_emg_models_still_decide_as_they_did(kind):
    folder = FORMAT_1 / "emg"
    signal = rtbci.read(folder / f"{kind.partition('-')[0]}.edf")
    last = rtbci.load_model(folder / f"{kind}.rtbci").decode(signal)[-1]
    found = [*last.probabilities.values(), last.level or len(last.motor_units)]
    expected = json.loads((folder / "last-decisions.json").read_text())[kind]
    np.testing.assert_allclose(found, expected, atol=1e-7)


def test_format_1_recipes_still_load():
    recipe = load_recipe(FORMAT_1 / "recipe.toml")
    stored = model_file.read_model(FORMAT_1 / "logistic.rtbci").recipe
    assert recipe == stored
    assert (recipe.n_features, len(recipe.all_filters), recipe.quality.flat_s) == (156, 5, 0.5)


def test_a_newer_model_asks_for_an_upgrade(tmp_path):
    path = rewritten(tmp_path, manifest(format_version=99, recipe="anything", novelty=1))
    with pytest.raises(rtbci.RtbciError, match=r"format version 99, from a newer rtbci.*Upgrade"):
        rtbci.load_model(path)


@pytest.mark.parametrize(
    "changes",
    [
        {"model.json": None},
        {"model.json": "[]"},
        {"model.json": "{"},
        manifest(format="other"),
        manifest(format_version="1"),
        manifest(format_version=0),
        manifest(recipe={}),
        {"weights/intercepts.npy": None},
        {"weights/intercepts.npy": npy(np.zeros(3))},
        {"weights/intercepts.npy": npy(np.array([np.nan, 0]))},
        {"weights/intercepts.npy": npy(np.array([print, print]))},
        {
            "weights/intercepts.npy": npy(np.zeros(2)).replace(
                b"(2,), }         ", b"(99999999999,),}"
            )
        },
        {"weights/scaler_scale.npy": npy(np.zeros(275))},
        {"filter_sections.npy": npy(np.zeros(6))},
        {"filter_sections.npy": npy(np.array([[1.0, 0, 0, 1, 0, 2]]))},
    ],
)
def test_a_damaged_model_is_refused(tmp_path, changes):
    with pytest.raises(rtbci.RtbciError, match=r"changed.rtbci: The file is damaged.*Restore"):
        rtbci.load_model(rewritten(tmp_path, changes))


def test_a_model_that_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr(model_file, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(rtbci.RtbciError, match="unpacks to more than"):
        rtbci.load_model(WORKLOAD)


@settings(max_examples=400)
@given(st.data())
def test_changed_bytes_give_a_working_model_or_our_error(tmp_path, person, data):
    name = data.draw(st.sampled_from(["", *members()]))
    content = bytearray(members()[name] if name else WORKLOAD.read_bytes())
    place = data.draw(st.integers(0, len(content) - 1))
    content[place : place + data.draw(st.sampled_from([1, 1, 9, 10**6]))] = data.draw(
        st.binary(max_size=1)
    )
    path = rewritten(tmp_path, {name: bytes(content)} if name else {})
    if not name:
        path.write_bytes(content)
    with contextlib.suppress(rtbci.RtbciError):
        for decision in (
            rtbci.load_model(path).decoder(person.channels, 128).push(person.data[:600])
        ):
            assert decision.reason or sum(decision.probabilities.values()) == pytest.approx(1)


def test_a_failed_save_keeps_the_old_file(workload, tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "me.rtbci"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(rtbci.RtbciError, match=r"me\.rtbci: No space left"):
        workload.save(path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]

"""Programs and files from a release keep working. Add to these tests, and never weaken them."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

import rtbci
from rtbci.cli import main
from tests.helpers import ROOT, noise
from tests.release import outputs, surface

SAMPLES = ROOT / "tests" / "samples" / "format-1"
RELEASED = json.loads((SAMPLES / "interface.json").read_text(encoding="utf-8"))
DECISIONS = json.loads((SAMPLES / "pretrained-decisions.json").read_text(encoding="utf-8"))

# scikit-learn warns of its own estimators from another version.
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


def test_every_name_takes_its_released_arguments():
    found = surface.python_names()
    for name, released in RELEASED["python"].items():
        assert name in found
        if released is None:
            continue
        placed = [each for each in released if each["kind"] != "KEYWORD_ONLY"]
        assert found[name][: len(placed)] == placed, name
        assert [each for each in released if each not in found[name]] == [], name
        assert all("default" in each for each in found[name] if each not in released), name


def test_every_command_takes_its_released_flags():
    found = surface.command_flags(main)
    for command, flags in RELEASED["commands"].items():
        for flag, released in flags.items():
            now = found[command][flag]
            assert (now["is_flag"], now["nargs"]) == (released["is_flag"], released["nargs"]), flag
            assert now["multiple"] >= released["multiple"], flag
            assert now["required"] <= released["required"], flag
            assert not now["choices"] or set(now["choices"]) >= set(released["choices"]), flag
            assert released["choices"] or not now["choices"], flag
        assert not any(each["required"] for k, each in found[command].items() if k not in flags)


def test_json_keeps_its_released_keys(tmp_path, name):
    found = outputs.printed_keys(tmp_path, name)
    for command, keys in RELEASED["json"].items():
        assert set(keys) - set(found[command]) == set(), command


def test_tables_keep_their_released_columns(tmp_path):
    assert outputs.table_headings(tmp_path) == RELEASED["tables"]


@pytest.mark.parametrize("model", RELEASED["streams"])
def test_streams_keep_their_released_names_and_layouts(commands, tmp_path, model, name):
    found, released = outputs.output_streams(commands, tmp_path, model, name), RELEASED["streams"]
    assert {stream: found.get(stream) for stream in released[model]} == released[model]


def assert_decides_as_released(model, name):
    found = surface.decision_values(model.decode(surface.fixed_signal(name)))
    assert found["texts"] == DECISIONS[name]["texts"]
    np.testing.assert_allclose(found["numbers"], DECISIONS[name]["numbers"], atol=1e-6)


@pytest.mark.parametrize("model", DECISIONS)
def test_a_released_pretrained_file_decides_as_it_did(model, tmp_path):
    loaded = rtbci.load_model(outputs.PRETRAINED / f"{model}.rtbci")
    assert_decides_as_released(loaded, model)
    loaded.save(tmp_path / "again.rtbci")
    assert_decides_as_released(rtbci.load_model(tmp_path / "again.rtbci"), model)


def unpickled(name):
    return pickle.loads((SAMPLES / "pickles" / f"{name}.pickle").read_bytes())


def test_released_pickles_load_in_a_program_that_has_not_imported_rtbci():
    script = "import pickle, sys\nfor path in sys.argv[1:]: pickle.load(open(path, 'rb'))"
    paths = sorted((SAMPLES / "pickles").iterdir())
    assert len(paths) >= 4
    subprocess.run([sys.executable, "-c", script, *paths], check=True, cwd=ROOT)


def test_released_pickles_of_values_are_whole():
    recording, decision, summary, error = unpickled("values")
    assert isinstance(recording, rtbci.Recording)
    assert (recording.events, recording.person) == ([rtbci.Event(0, 1, "rest")], "ann")
    assert isinstance(decision, rtbci.Decision)
    assert decision.motor_units == summary.motor_units
    assert isinstance(summary.motor_units[0], rtbci.MotorUnit)
    assert isinstance(summary, rtbci.Summary)
    assert isinstance(error, rtbci.RtbciError)


def test_a_released_pickle_of_a_pipeline_predicts_as_it_did():
    pipeline, epochs, expected = unpickled("pipeline")
    assert isinstance(pipeline[1], rtbci.FeatureExtractor)
    np.testing.assert_allclose(pipeline[:-1].transform(epochs), expected["features"])
    assert pipeline.predict(epochs).tolist() == expected["labels"]


def test_a_released_pickle_of_an_epoching_and_its_model_decides_as_it_did():
    epoching, model, expected = unpickled("epoching")
    recording = surface.fixed_signal("grasp")
    found = surface.decision_values(model.decode(recording))["numbers"]
    np.testing.assert_allclose(found, expected, atol=1e-6)
    events = [rtbci.Event(0, 4, "a"), rtbci.Event(4, 4, "b")]
    epochs, _, _ = epoching.cut([rtbci.Recording(noise(1024, 2), ["O1", "O2"], 128, events)])
    assert epochs.shape == (4, 2, 256)


def test_released_pickles_of_models_decide_as_their_files_do():
    for file, model in unpickled("models").items():
        assert isinstance(model, rtbci.Model)
        name = file.removeprefix("pretrained/").removesuffix(".rtbci")
        if name in DECISIONS:
            assert_decides_as_released(model, name)
            continue
        signal = rtbci.read(SAMPLES / ("emg/needle.edf" if "needle" in file else "signal.edf"))
        expected = rtbci.load_model(SAMPLES / file).decode(signal)
        found = surface.decision_values(model.decode(signal))
        np.testing.assert_equal(found, surface.decision_values(expected))


def test_the_loopback_settings_stay_where_the_manual_has_sent_users():
    assert "ResolveScope = machine" in (ROOT / "rtbci/acquisition/loopback.cfg").read_text()

import json
import os
import shutil
import threading
import tomllib

import numpy as np
import pytest

import rtbci
from rtbci import RtbciError
from rtbci.core import plugins
from rtbci.engine.outputs.plugin_output import PluginOutput
from rtbci.models.decoding.decoder import core_of
from tests.helpers import ROOT, finish, noise, outlet, read_csv, refusal
from tests.live import send

METHOD = ("--recipe", "workload", "--set", "channels=O1,O2", "--set", "features=extremes")
METHOD += ("--set", "features.shares=[0.2,0.8]", "--set", "classifier=centroids")


@pytest.fixture(autouse=True)
def unregistered(monkeypatch):
    monkeypatch.setattr(plugins, "_registered", {what: {} for what in plugins._registered})


@pytest.fixture
def with_tiny(tmp_path, commands):
    """Runs rtbci beside the package, laid out as an installer would."""
    site, source = tmp_path / "site", ROOT / "tests" / "plugin"
    (info := site / "rtbci_tiny-1.dist-info").mkdir(parents=True)
    shutil.copy(source / "rtbci_tiny.py", site)
    groups = tomllib.loads((source / "pyproject.toml").read_text())["project"]["entry-points"]
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: rtbci-tiny\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "".join(
            f"[{group}]\n" + "".join(f"{name} = {target}\n" for name, target in points.items())
            for group, points in groups.items()
        )
    )
    for seed, person in enumerate("ab"):
        (tmp_path / "data" / person).mkdir(parents=True)
        data = noise(40 * 128, 2, seed=seed) * np.repeat([1, 3], 20 * 128)[:, np.newaxis]
        data.tofile(tmp_path / "data" / person / "run.HALVES")
    return lambda *given: commands.start(*given, env=os.environ | {"PYTHONPATH": str(site)})


def test_all_four_sorts_come_through_entry_points(with_tiny, tmp_path, name):
    finish(with_tiny("train", *METHOD, "data", "--out", "m.rtbci"))
    info = json.loads(finish(with_tiny("info", "m.rtbci", "--json"))[0])
    assert info["card"]["score"]["split"] == "2-fold by person"
    assert info["recipe"]["features"][0]["shares"] == [0.2, 0.8]
    assert info["recipe"]["classifier"]["temperature"] == 1

    run = ("run", "--model", "m.rtbci")
    finish(with_tiny(*run, "--file", "data/a/run.HALVES", "--output", "lines:a", "--out", "a.csv"))
    labels = [row["label"] for row in read_csv(tmp_path / "a.csv")]
    assert (labels[0], labels[-1]) == ("rest", "task")
    assert (tmp_path / "a").read_text().split("\n") == ["rest task", *labels]

    sender = outlet(name, ["O1", "O2"])
    live = with_tiny(*run, "--stream", name, "--reconnect", 0, "--output", "Lines:b")
    send(sender, np.fromfile(tmp_path / "data/a/run.HALVES").reshape(-1, 2))
    finish(live)
    assert (tmp_path / "b").read_text() == (tmp_path / "a").read_text()

    message = refusal("info", tmp_path / "m.rtbci")
    assert "no feature 'extremes' here. Install the plugin" in message


def test_a_plugin_that_cannot_load_or_read_is_named(with_tiny, tmp_path):
    err = finish(with_tiny("evaluate", *METHOD, "--set", "features=broken", "data"), 1)[1]
    assert "The feature broken failed (AttributeError" in err
    (tmp_path / "odd.halves").write_bytes(bytes(8))
    assert "odd.halves: The reader halves failed" in finish(with_tiny("info", "odd.halves"), 1)[1]


@pytest.mark.parametrize(
    ("function", "option", "message"),
    [
        (lambda window, rate: window.mean(), "log=false", r"shape \(\) for 10 channel"),
        (lambda window, rate: window[:, :2], "log=false", "a width of 1"),
        (lambda window: 0, "log=false", "mine failed .TypeError"),
        (lambda window, rate, log=1: 0, "log=false", "own use for the option names log"),
        (lambda window, rate, size=1.0: 0, "sise=2", "unknown field `sise`.*size"),
        (lambda window, rate, size=1.0: 0, "size=big", "Expected `float`"),
    ],
)
def test_a_feature_that_breaks_the_contract_is_refused(person, function, option, message):
    rtbci.register("feature", "mine", function)
    with pytest.raises(RtbciError, match=message):
        rtbci.train("workload", [person], changes=["features=mine", f"features.{option}"])


def test_a_feature_that_fails_later_costs_only_its_windows(person, caplog):
    failing = set()

    def spread(window, rate):
        if failing:
            raise ZeroDivisionError
        window *= 2  # which no other feature may notice
        return window.std(axis=1)

    rtbci.register("feature", "spread", spread)
    model = rtbci.train("workload", [person], changes=["features=spread,rms", "spare=false"])
    decoder = model.decoder(person.channels, 128)
    assert decoder.push(person.data[:512])[0].label == "rest"
    halves = core_of(decoder)._extractor._feature_set.values.reshape(2, -1)
    np.testing.assert_allclose(halves[0], 2 * halves[1], rtol=0.01)
    failing.add(True)
    assert [d.reason for d in decoder.push(person.data[512:768])] == ["undefined features"] * 2
    failing.clear()
    assert decoder.push(person.data[768:896])[0].label in model.classes
    assert caplog.text.count("spread failed") == 1


def test_a_classifier_must_give_probabilities(person):
    class Scores:
        def fit(self, x, y):
            return {"w": np.ones(1)}

        def predict(self, weights, x):
            return [3, -1]

    rtbci.register("classifier", "scores", Scores)
    with pytest.raises(RtbciError, match="2 probabilities that sum to 1"):
        rtbci.train("workload-paper", [person], changes=["classifier=scores"])


def test_a_stuck_or_failing_output_holds_nothing_up(name, person, follow, caplog):
    released, heard = threading.Event(), []

    class Stuck:
        def __init__(self, address, classes):
            pass

        def send(self, decision):
            released.wait(60)
            heard.append(decision)
            raise OSError("unplugged")

        def close(self):
            pass

    rtbci.register("output", "stuck", Stuck)
    sender = outlet(name, person.channels)
    witness = follow(name, PluginOutput("stuck", ["rest", "task"], is_live=True))
    send(sender, person.data[:1280])
    witness.wait_for(1280)
    assert (len(witness.decisions), heard) == (7, [])
    released.set()
    witness.finish()
    assert heard == witness.decisions
    assert caplog.text.count("stuck failed (OSError: unplugged)") == 1

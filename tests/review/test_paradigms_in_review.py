import json

import pytest

from rtbci import Model
from rtbci.acquisition.simulators import simulator
from rtbci.review import training
from rtbci.review.file import FileChoice
from tests.helpers import invoke
from tests.review.reviews import InlineWorker, reviewed, written


@pytest.fixture(autouse=True)
def inline(monkeypatch):
    monkeypatch.setattr("rtbci.review.review.Worker", InlineWorker)


@pytest.mark.parametrize("name", ["ssvep", "p300"])
def test_a_file_trains_an_offered_recipe_and_is_scored_as_by_evaluate(name, tmp_path):
    first, second = (written(tmp_path / f"{k}.edf", simulator(name)(k)) for k in (0, 1))
    track = FileChoice(first).open()
    classes = sorted({each.label for each in training.class_events(track)})
    offers = [
        each.recipe.name for each in training.offers(track.signal, classes) if not each.misfit
    ]
    assert name in offers
    assert "alpha" not in offers
    Model(training.train_on_files(FileChoice(first), [], name, classes)).save(tmp_path / "a.rtbci")
    (run,) = reviewed(second, str(tmp_path / "a.rtbci")).runs
    report = json.loads(invoke("evaluate", "--model", run.model, second, "--json").stdout)
    assert run.score.overall.count == report["count"] == {"ssvep": 20, "p300": 300}[name]
    assert run.score.overall.balanced_accuracy == report["balanced_accuracy"] > 0.8
    assert name == "ssvep" or f"AUC {report['auc']:.3f}" in run.score.sentences[0]


def test_neurofeedback_tells_how_much_was_rewarded(tmp_path):
    (run,) = reviewed(written(tmp_path / "a.edf", simulator("smr")(0)), "smr").runs
    share, words = run.score.sentences[0].split("%")
    assert (int(share), words) == (pytest.approx(60, abs=10), " of the usable time was rewarded.")

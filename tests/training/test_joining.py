"""Seizures are trained on and scored after the person's own background."""

import pickle

import numpy as np
import pytest

import rtbci
from rtbci import Event, Recording
from rtbci.acquisition.simulators import simulator
from rtbci.formats.read_options import ReadOptions
from rtbci.models.catalogue import load_recipe
from rtbci.models.model import fitted_of
from rtbci.training.cohort.file import CohortFile
from rtbci.training.cohort.joining import describe_joins, joined, own_start_s
from rtbci.training.evaluation.alarms import score_spans
from rtbci.training.evaluation.scoring import score_model
from tests.helpers import write_edf

PERSON, RECIPE = simulator("seizure")(0), load_recipe("seizure")
STRETCHES_S = {"1_background": (32, 78), "1_seizure": (82, 102), "2_background": (106, 136)}
STRETCHES_S["2_seizure"] = (8, 28)


def cut(name, person="a", order=slice(None)):
    first, end = STRETCHES_S[name]
    data, events = PERSON.data[first * 256 : end * 256, order], [Event(0, end - first, name[2:])]
    return Recording(data, PERSON.channels[order], 256, events, person=person, name=name)


def join(*recordings, recipe=RECIPE):
    return joined([CohortFile.of(each) for each in recordings], recipe)


def test_each_seizure_follows_its_own_background_and_so_does_a_background():
    files = join(*map(cut, STRETCHES_S))
    assert [each.before.name for each in files[1:]] == ["1_background"] * 2 + ["2_background"]
    assert [own_start_s(each) for each in files] == [0, 46, 46, 30]
    assert files[1].events == [Event(46, 20, "seizure")]
    assert joined(files, RECIPE) == files
    (note,) = describe_joins(files, RECIPE)
    assert note.startswith("2 recording(s) begin with seizure")
    assert "1 of their backgrounds" in note


def test_channels_are_matched_by_label_however_the_rows_are_read():
    _, file = join(cut("1_background", order=slice(None, None, -1)), cut("1_seizure"))
    expected = np.vstack([cut("1_background").data, cut("1_seizure").data])
    pieces = [piece for _, piece in file.open().pieces(most=1000)]
    np.testing.assert_array_equal(np.vstack(pieces), expected)


@pytest.mark.parametrize(
    "background", [cut("1_background", "b"), cut("1_background", order=slice(1, None))]
)
def test_another_persons_background_or_montage_is_not_joined(background):
    files = join(background, cut("1_seizure"))
    assert not any(map(own_start_s, files))
    assert "start cold" in describe_joins(files, RECIPE)[0]


def test_nothing_is_joined_without_need():
    assert not any(map(own_start_s, join(cut("1_background"), cut("2_background"))))
    plain = load_recipe("seizure-paper")
    assert not any(map(own_start_s, join(*map(cut, STRETCHES_S), recipe=plain)))


def test_a_joined_file_goes_to_another_process_without_its_samples(tmp_path):
    paths = [tmp_path / "a" / f"{name}.edf" for name in ("1_background", "1_seizure")]
    for path in paths:
        write_edf(path, cut(path.stem))
    _, file = joined([CohortFile.read(path, ReadOptions()) for path in paths], RECIPE)
    sent = pickle.dumps(file.without_samples())
    assert len(sent) < 10_000
    np.testing.assert_array_equal(pickle.loads(sent).open().load().data, file.open().load().data)


def test_the_score_is_the_decoders_after_the_background_and_counts_each_second_once():
    model, recordings = rtbci.load_model("seizure"), list(map(cut, STRETCHES_S))
    report = score_model(fitted_of(model), recordings)
    both = Recording(np.vstack([each.data for each in recordings[:2]]), PERSON.channels, 256)
    alarm_s = next(each.time for each in model.decode(both) if each.alarm)
    assert (report.events.detected, report.events.delays_s[0]) == (2, alarm_s - 46)
    assert report.events.hours * 3600 == pytest.approx(116)
    assert report.events.background_hours * 3600 == pytest.approx(76)
    assert report.count == 116 - 4 * 3
    assert any("joined" in note for note in report.notes)


def test_false_alarms_are_per_hour_of_background():
    found = score_spans("seizure", [([(0.0, 1000.0), (900.0, 1800.0)], [(3000.0, 3010.0)], 3600.0)])
    assert (found.hours, found.background_hours, found.false_alarms_per_hour) == (1, 0.5, 2)
    assert score_spans("seizure", [([(0.0, 60.0)], [], 60.0)]).false_alarms_per_hour is None

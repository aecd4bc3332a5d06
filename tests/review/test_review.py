import dataclasses
import json

import msgspec
import numpy as np
import pytest

import rtbci
from rtbci import Decision, Event, RtbciError
from rtbci.acquisition.simulators import simulator
from rtbci.formats.export import export
from rtbci.formats.timeline import Timeline
from rtbci.formats.track import Track
from rtbci.models.catalogue import load_recipe
from rtbci.review import exports
from rtbci.review.decisions import DecisionTable
from rtbci.review.file import FileChoice, ReviewFile
from rtbci.review.finding import Kind
from rtbci.review.jobs import Job, StretchExport
from rtbci.review.review import Review
from rtbci.review.run import Run, RunState
from rtbci.review.scoring import score_run
from rtbci.review.worker import Worker
from tests.helpers import ROOT, assert_same_decisions, invoke, wait_until
from tests.review.reviews import InlineWorker, reviewed, written


@pytest.fixture(autouse=True)
def inline(monkeypatch):
    monkeypatch.setattr("rtbci.review.review.Worker", InlineWorker)


@pytest.fixture
def workload_file(tmp_path, person):
    return written(tmp_path / "a.edf", person, gaps=[50 * round(person.rate)])


@pytest.fixture(scope="module")
def seizure():
    return simulator("seizure")(0)


def kinds(review):
    return [each.kind for each in review.findings if each.kind is not Kind.ANNOTATION]


def assert_scored_as_by_evaluate(review):
    (run,), path = review.runs, review.file.choice.path
    report = json.loads(invoke("evaluate", "--model", run.model, path, "--json").stdout)
    score = msgspec.to_builtins([run.score.overall, run.score.events, run.score.control])
    overall = {key: report[key] for key in ("count", "unknown", "accuracy", "balanced_accuracy")}
    assert score[0].items() >= overall.items()
    assert score[1:] == [report["events"], report["control"]]


def test_another_process_gives_the_decoders_own_decisions_and_its_death_is_told(
    workload_file, workload, monkeypatch
):
    monkeypatch.setattr("rtbci.review.review.Worker", Worker)
    review = Review(ReviewFile(FileChoice(workload_file)))
    try:
        review.choose_model("workload")
        wait_until(lambda: (review.poll(), not review.is_busy)[1])
        decisions = list(review.runs[0].table.decisions())
        assert_same_decisions(decisions, workload.decode(rtbci.read(workload_file)))
        review._worker._child._process.kill()
        review.look_over([])
        wait_until(lambda: (review.poll(), review.problems)[1])
        assert "stopped unexpectedly" in review.problems[0]
    finally:
        review.close()


@pytest.mark.parametrize(
    ("model", "seconds"),
    [("workload-baseline", 70), ("gesture", 30), ("needle-emg", 8), ("grasp", 40)],
)
def test_the_score_is_that_of_evaluate(tmp_path, model, seconds):
    whole = Track.of(simulator(model)(0))
    start = whole.between(0, min(round(seconds * whole.rate), whole.length)).load()
    review = reviewed(written(tmp_path / "a.edf", start), model)
    review.set_known_muscle(True)
    review.poll()
    assert_scored_as_by_evaluate(review)
    assert Kind.HIT in kinds(review)


def test_the_score_follows_the_annotations_across_a_gap(workload_file):
    review = reviewed(workload_file, "workload")
    last = review.annotations.events[-2]
    review.annotations.replace(last, Event(last.onset + 3, 12, "rest"))
    review.poll()
    assert_scored_as_by_evaluate(review)
    miss = next(each for each in review.findings if each.kind is Kind.MISS)
    assert miss.onset_s == pytest.approx(last.onset + 3)
    assert miss.detail.startswith("decided task")


def test_an_alarm_is_a_hit_or_false_and_an_event_without_one_is_a_miss(tmp_path, seizure):
    rate = round(seizure.rate)
    quiet = seizure.data[45 * rate : 75 * rate]
    longer = np.vstack([seizure.data[: 45 * rate], *[quiet, quiet[::-1]] * 2])
    path = written(tmp_path / "a.edf", seizure, data=longer, events=seizure.events[:2])
    review = reviewed(path, "seizure")
    assert kinds(review) == [Kind.HIT, Kind.ALARM]
    assert_scored_as_by_evaluate(review)
    review.annotations.replace(review.annotations.events[1], Event(155, 10, "seizure"))
    review.poll()
    assert set(kinds(review)) == {Kind.ALARM, Kind.FALSE_ALARM, Kind.MISS}
    assert_scored_as_by_evaluate(review)


def test_a_model_for_control_is_judged_by_its_commands(tmp_path, person):
    events = [Event(0, 10, "rest"), *(Event(t, 5, "left") for t in (10, 20, 30))]
    file = ReviewFile(FileChoice(written(tmp_path / "a.edf", person, events=events)))
    recipe, said = load_recipe("grasp-control"), {4: "right", 12: "left", 22: "right"}
    shares = dict.fromkeys(recipe.classes, 1 / 3)
    decisions = [Decision(k / 4, said.get(k // 4, "rest"), shares) for k in range(4, 160)]
    table = DecisionTable.of(recipe.classes, person.rate, decisions)
    score = score_run(file, file.track, Run("mine", table, "mine", recipe, span=128))
    assert [(each.onset_s, each.kind, each.detail) for each in score.findings] == [
        (4.5, Kind.FALSE_ALARM, "a command at rest"),
        (10, Kind.HIT, "commanded after 2.5 s"),
        (20, Kind.MISS, "commanded right"),
        (30, Kind.MISS, "no command"),
    ]
    assert "right in 1 of 3 trials, with 1 false command" in score.sentences[0]


def test_simulated_or_unlabelled_signal_has_no_score(tmp_path, person):
    for changes, words in (({"simulated": True}, "simulated"), ({"events": []}, "annotate")):
        (run,) = reviewed(written(tmp_path / "a.edf", person, **changes), "workload").runs
        assert run.score.overall is None
        assert words in run.score.sentences[0]


def test_cancelling_keeps_the_decisions_so_far_without_a_score(workload_file, monkeypatch):
    monkeypatch.setattr(InlineWorker, "n_steps", 2)
    monkeypatch.setattr("rtbci.review.tasks._REPORT_EVERY_S", 0)
    review = reviewed(workload_file, "workload")
    review.cancel()
    review.poll()
    (run,) = review.runs
    assert (run.state, run.score) == (RunState.STOPPED, None)
    assert 0 < run.table.ends[-1] < review.file.track.length / 2
    review.resume()
    wait_until(lambda: (review.poll(), not review.is_busy)[1])
    assert review.runs[0].score.overall


def test_a_model_that_does_not_fit_gets_one_sentence(workload_file):
    review = reviewed(workload_file, "grasp")
    review.look_over(["workload", "gesture", "missing.rtbci"])
    review.poll()
    assert review.runs == []
    (problem,) = review.problems
    assert problem.startswith("grasp doesn't fit this recording. It needs ")
    assert [bool(each) for each in review.misfits.values()] == [False, True, True]


def test_two_models_are_compared_where_both_have_decided(workload_file):
    assert reviewed(workload_file, "workload", "workload").agreement == 1
    review = reviewed(workload_file, "workload", "workload-baseline")
    first, second = (run.table for run in review.runs)
    said = {each.time: each.label for each in second.decisions()}
    pairs = [(each.label, said[each.time]) for each in first.decisions() if each.time in said]
    known = [a == b for a, b in pairs if "unknown" not in (a, b)]
    assert review.agreement == pytest.approx(np.mean(known))
    assert (Kind.DISAGREEMENT in kinds(review)) == (review.agreement < 1)


def test_an_xdf_shows_its_recorded_decisions_and_exports_are_those_of_run(tmp_path, seizure):
    path, names = written(tmp_path / "a.edf", seizure), ("out", "alarms", "record")
    made = [tmp_path / name for name in ("d.csv", "a.csv", "r.xdf")]
    options = [part for name, file in zip(names, made, strict=True) for part in (f"--{name}", file)]
    assert invoke("run", "--model", "seizure", "--file", path, *options).exit_code == 0
    review = reviewed(path, "seizure")
    for write, expected in ((exports.export_decisions, made[0]), (exports.export_alarms, made[1])):
        write(review.file, review.runs[0], tmp_path / "ours.csv")
        assert (tmp_path / "ours.csv").read_bytes() == expected.read_bytes()
    with pytest.raises(RtbciError, match="is one of the inputs"):
        exports.export_decisions(review.file, review.runs[0], path)

    again = reviewed(made[2])
    again.look_over(["seizure"], suggests=True)
    again.poll()
    (recorded,), table = again.runs, review.runs[0].table
    assert (recorded.alarm, recorded.table.classes) == ("seizure", table.classes)
    np.testing.assert_array_equal(recorded.table.decided, table.decided)
    np.testing.assert_array_equal(recorded.table.alarms, table.alarms)
    np.testing.assert_allclose(recorded.table.ends, table.ends, atol=1)
    again.choose_model("seizure")
    again.poll()
    assert again.agreement == 1


def test_the_first_releases_recording_shows_its_decisions():
    review = reviewed(ROOT / "tests" / "samples" / "format-1" / "recording.xdf")
    review.look_over([])
    review.poll()
    assert [each.label for each in review.recorded[0].table.decisions()] == ["rest"]


def test_the_survey_finds_a_dead_channel_a_rhythm_and_a_gap(tmp_path, person):
    data, rate = person.data.copy(), round(person.rate)
    data[20 * rate : 30 * rate, 3] = 0
    data[80 * rate :] += 60 * np.sin(2 * np.pi * 20 * np.arange(40 * rate) / rate)[:, None]
    clock = Timeline.regular(len(data), rate, {60 * rate: 120})
    track = dataclasses.replace(Track.of(person), rows=lambda a, b: data[a:b], clock=clock)
    export(dataclasses.replace(track, gaps=[60 * rate]), tmp_path / "a.edf", discontinuous=True)
    review = reviewed(tmp_path / "a.edf")
    review.look_over([])
    review.poll()
    survey = review.survey
    times = (np.arange(len(survey.bad_share)) + 0.5) / len(survey.bad_share) * 240
    assert times[survey.bad_share > 0][[0, -1]] == pytest.approx([21, 29])
    assert survey.faults[12] == {3: "flat"}
    rise = survey.power_db[110] - survey.power_db[5]
    assert (rise.argmax() + 1) * survey.top_hz / len(rise) == 20
    assert times[np.isnan(survey.power_db[:, 0])][[0, -1]] == pytest.approx([61, 179])


def test_a_stretch_is_exported_with_its_gap_and_its_annotations(workload_file, tmp_path):
    review = reviewed(workload_file)
    file, events = review.file, [Event(0, 47, "early"), Event(53, 1, "late"), Event(99, 1, "out")]
    first, end = file.stretch(45, 56)
    job = Job(StretchExport(file.choice, first, end, events, tmp_path / "part.edf"))
    assert not wait_until(job.poll).has_failed
    job.close()
    part = rtbci.read(tmp_path / "part.edf")
    np.testing.assert_allclose(part.data, rtbci.read(workload_file).data[first:end], atol=1e-9)
    assert part.gaps == [5 * part.rate]
    assert part.events == [Event(0, 2, "early"), Event(7, 1, "late")]
    with pytest.raises(RtbciError, match="holds no samples"):
        file.stretch(50.1, 50.9)

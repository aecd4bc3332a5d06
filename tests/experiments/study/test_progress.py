"""Progress across visits: scores, false commands, signal quality, and ERD against MNE."""

import mne
import numpy as np
import pytest

import rtbci
from rtbci.experiments.study import figures
from rtbci.experiments.study.charts import erd_charts
from rtbci.experiments.study.erd import BANDS, Trials, measure_erd
from rtbci.experiments.study.progress import progress_of
from rtbci.experiments.study.progress_report import write_progress_report
from rtbci.experiments.study.records import BlockRecord, ModelRecord, RunRecord
from rtbci.experiments.study.trends import trend_charts
from rtbci.formats.track import Track
from tests.studies import MODELS, MOTOR, add_visit, contents, imagery, record


def measured(study, code="P01"):
    visits = progress_of(study.find(code))
    for each in visits:
        each.figures = figures.measure_visit(each.visit)
    return visits


def test_a_visits_figures_are_those_that_went_into_its_recording(study, monkeypatch):
    folder = add_visit(study, "P01", model=MODELS[0], bad_channels=["F4"])
    data, markers = imagery()
    data[:, MOTOR.index("P3")] = 0
    # Held in a rest cue; too brief; held in a hand's cue; and held between cues.
    spans = [(5, 6.2), (32, 32.25), (14, 15), (55.2, 56.2), (60, 61)]
    times = np.arange(0.5, 112, 0.125)
    decisions = [(t, "left" if any(a <= t < b for a, b in spans) else "rest") for t in times]
    record(folder, data, MOTOR, 128, markers, decisions)
    before = contents(folder)
    (visit,) = measured(study)
    assert (visit.score(), round(visit.chance), visit.needed) == (75, 33, pytest.approx(800 / 12))
    assert (visit.figures.false_commands, visit.figures.rest_s) == (2, pytest.approx(24))
    assert visit.results()["False commands"] == "5.0 a minute"
    assert visit.good_share == pytest.approx(800 / 9, abs=1)
    assert visit.facts() == {
        "Visit": "1",
        "Date": "2025-03-01 10:00",
        "Protocol": "Grasps <b>",
        "Model": "model.rtbci, made in visit 1",
        "Rate": "128 Hz",
        "Version": rtbci.__version__,
        "Bad channels": "F4, P3",
    }
    erd = visit.figures.erd
    assert ([erd.channels[k] for k in erd.sites], "P3" in erd.channels) == (["C3", "C4"], False)
    assert visit.erd == pytest.approx(-75, abs=3)  # half the amplitude is a quarter of the power
    (course, head), _, _ = erd_charts(erd, "mu")
    at = np.array(course.series[1].values)[np.searchsorted(course.x, [-1, 3, 7.5])]
    assert (course.title[:4], at) == ("left", pytest.approx([0, -75, 0], abs=8))
    levels = head.levels(11)
    assert (levels[7, 5] <= 1, levels[3, 5]) == (True, 5)  # red over C4, and white over C3
    assert contents(folder) == before
    monkeypatch.setattr(figures, "_add_recording", None)
    assert figures.measure_visit(visit.visit) == visit.figures  # from the cache


def test_trials_with_a_gap_or_a_jolt_are_left_out(study):
    data, markers = imagery(n_trials=15)
    data[128 * 15 : 128 * 16, 4] += 300 * np.sin(np.arange(128) / 2)
    lost = range(128 * 23, 128 * 24)
    record(add_visit(study, "P01"), data, MOTOR, 128, markers, lost=lost)
    (visit,) = measured(study)
    erd = visit.figures.erd
    assert {each.label: each.n_trials for each in erd.classes} == {"left": 4, "rest": 5, "right": 4}
    assert (erd.n_left_out, visit.erd) == (2, pytest.approx(-75, abs=3))


def test_the_report_has_every_visit_and_keeps_text_as_text(study, tmp_path):
    data, markers = imagery()
    record(add_visit(study, "P01", 1, hits=4), data, [*MOTOR[:-1], "<i>"], 128, markers)
    (add_visit(study, "P01", 2, bad_channels=["<i>"]) / "recording.xdf").write_bytes(b"none")
    runs = [RunRecord(kind="baseline", baseline=12.5)] + [
        RunRecord(
            kind=kind, value=x, reward_rate=x / 2, blocks=[BlockRecord(seconds=60, usable=share)]
        )
        for kind, x, share in [("feedback", 1.2, 0.9), ("feedback", 1.6, 0.3), ("sham", 1, 1)]
    ]
    add_visit(study, "P01", 3, runs=runs, value_name="Alpha <u>")
    add_visit(study, "P01", 4, is_simulated=True)
    visits = measured(study)
    charts = {c.title: {s.name: s.values for s in c.series} for c in trend_charts(visits)}
    assert charts["Score, %"]["Feedback"] == pytest.approx([100 / 3, 75, 75])
    assert charts["Alpha <u>"]["Against the day's baseline"] == [None, None, pytest.approx(1.3)]
    assert charts["Reward rate, %"]["Neurofeedback"][2] == pytest.approx(65)
    assert charts["Reward rate, %"]["Earned under sham"] == [None, None, 50]
    assert charts["Baseline of Alpha <u>"]["µV², or the ratio"] == [None, None, 12.5]
    write_progress_report("<s>", visits, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert not any(tag in page for tag in ("<s>", "<b>", "<i>", "<u>", "<script"))
    for text in ("4 of 12 (33%)", "ERD and ERS in visit 1", "Visit 2: ", "128 Hz", "&lt;i&gt;"):
        assert text in page


def test_a_spellers_score_and_its_flashes_each_have_their_own_chance(study):
    models = [ModelRecord(file="model.rtbci", score=0.8, chance=0.5)]
    folder = add_visit(study, "P01", n_classes=36, models=models)
    with (folder / "trials.csv").open("a") as table:
        table.write("2,feedback,1,,0,6,H,,,,,1,1\n")  # spelled freely, so neither right nor wrong
    results = progress_of(study.find("P01"))[0].results()
    found = [results[name] for name in ("Feedback", "Chance", "Held out", "Its chance")]
    assert found == ["9 of 12 (75%)", "3%", "80%", "50%"]


@pytest.mark.parametrize("files", ["imagery/S4/calibration*.edf", "moved/S001/*.edf"])
def test_real_erd_is_as_mne_finds_it(data, files):
    recordings = [rtbci.read(path) for path in sorted(data.glob(files))]
    parts = [Trials(Track.of(r), [e for e in r.events if e.label != "rest"]) for r in recordings]
    erd = measure_erd(parts)
    assert erd.opposite() < -10
    powers, labels = [], []
    for recording in recordings:
        with mne.use_log_level("error"):
            raw = rtbci.to_mne(recording).set_eeg_reference("average")
            events, ids = mne.events_from_annotations(raw, {"left": 1, "right": 2})
            design = {"method": "iir", "iir_params": {"order": 4, "ftype": "butter"}}
            epochs = [
                mne.Epochs(
                    raw.copy().filter(*edges, **design), events, ids, -2, erd.cue_s + 2, None
                )
                for edges in BANDS.values()
            ]
            powers += list(np.stack([each.get_data() ** 2 for each in epochs], axis=1))
        labels += list(epochs[0].events[:, 2])
    powers, times = np.array(powers), epochs[0].times  # trials × bands × channels × times
    totals = powers.sum(axis=(1, 3))
    is_fit = (totals < 4 * np.median(totals, axis=0)).all(axis=1)
    for found in erd.classes:
        own = powers[is_fit & (np.array(labels) == ids[found.label])]
        assert found.n_trials == len(own) > 20
        for band, power in zip(BANDS, own.mean(axis=0), strict=True):
            change = 100 * mne.baseline.rescale(power, times, (-2, -0.5), "percent", verbose=False)
            means = change[:, (times >= 0.5) & (times < erd.cue_s)].mean(axis=1)
            assert found.bands[band].means == pytest.approx(means, abs=1)
            smooth = [
                change[erd.sites][:, abs(times + 1e-3 - t) < 0.25].mean(axis=1) for t in erd.times
            ]
            courses = np.transpose(found.bands[band].courses)
            assert courses[2:-2] == pytest.approx(np.array(smooth)[2:-2], abs=3)

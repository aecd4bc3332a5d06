"""Visits' folders for tests, written without a window."""

import shutil

import numpy as np

from rtbci.experiments.study.records import (
    VISIT_FILE,
    ModelRecord,
    RunRecord,
    VisitRecord,
    record_bytes,
)
from rtbci.formats.stream_description import CUES_ID, OUTPUT_ID, info_text, new_info
from tests.files import write_xdf
from tests.helpers import ROOT

SAMPLES = ROOT / "tests" / "samples"
(RELEASED,) = (SAMPLES / "format-1" / "visits").iterdir()  # with the code "p 7/a"
MODELS = [SAMPLES / "format-1" / f"{name}.rtbci" for name in ("lda", "knn", "qda", "svm")]
CONTROL = ROOT / "rtbci" / "experiments" / "protocols" / "grasp-control.toml"
MOTOR = ["F3", "F4", "FC3", "FC4", "C3", "Cz", "C4", "P3", "P4"]
START_S = 1000.0


def add_visit(study, code, day=1, *, model=None, borrowed=None, hits=9, **facts):
    """A finished visit with 12 feedback trials. ``model`` was made in it, and ``borrowed`` not."""
    folder = study.add(code).folder / f"{code}-grasp-control-2025-03-{day:02}-100000"
    folder.mkdir()
    shutil.copyfile(CONTROL, folder / "protocol.toml")
    cues = ["rest", "left", "right"] * 4
    rows = [
        f"1,feedback,{k + 1},{cue},{9 * k},6,{cue if k < hits else 'unknown'},,,,,1,1\n"
        for k, cue in enumerate(cues)
    ]
    heading = "run,kind,trial,cue,onset,duration,decided,hit,p_cue,shown,rating,seed,format\n"
    (folder / "trials.csv").write_text(heading + "".join(rows))
    if source := model or borrowed:
        shutil.copyfile(source, folder / "model.rtbci")
    usual = {
        "participant": code,
        "began": f"2025-03-{day:02}T10:00:00",
        "protocol": "Grasps <b>",
        "stream": "cap",
        "is_finished": True,
        "runs": [RunRecord(kind="feedback", is_whole=True, model="model.rtbci" if source else "")],
        "models": [ModelRecord(file="model.rtbci", score=0.7, chance=1 / 3)] if model else [],
    }
    (folder / VISIT_FILE).write_bytes(record_bytes(VisitRecord(**usual | facts)))
    return folder


def record(folder, data, labels, rate, markers, decisions=(), lost=range(0), kind="EEG"):
    """Write a visit's recording. Markers and decisions are pairs of seconds and text."""

    def texts(name, source_id, pairs, **notes):
        info = new_info(name, "Markers", ["text"], source_id=source_id, form="string", **notes)
        values = np.array([[text.encode()] for _, text in pairs], object)
        return info_text(info), values, START_S + np.array([time for time, _ in pairs]), 0.0

    units = ["microvolts"] * len(labels)
    info = new_info("cap", kind, labels, source_id="cap", rate=rate, units=units)
    kept = np.delete(np.arange(len(data)), lost)
    streams = [(info_text(info), data[kept].astype(np.float32), START_S + kept / rate, 0.0)]
    streams.append(texts("rtbci-cues", CUES_ID, sorted(markers, key=lambda each: each[0])))
    if decisions:
        streams.append(texts("rtbci-decisions", OUTPUT_ID, decisions, output="true"))
    return write_xdf(folder / "recording.xdf", *streams, size=2000)


def imagery(seed=0, rate=128, n_trials=12):
    """Return noise with a mu rhythm that halves opposite the cued hand, and the run's markers."""
    random, times = np.random.default_rng(seed), np.arange(rate * (9 * n_trials + 6)) / rate
    data = random.normal(0, 1, (len(times), len(MOTOR))).cumsum(axis=0) * 0.3
    data += random.normal(0, 1, (len(times), 1)).cumsum(axis=0)  # shared, as on a head
    sizes, markers = {"C3": np.ones(len(times)), "C4": np.ones(len(times))}, [(0.5, "feedback")]
    for k, cue in enumerate(["rest", "left", "right"] * (n_trials // 3)):
        markers += [(1 + 9 * k, "blank"), (onset := 4 + 9 * k, cue)]
        if site := {"left": "C4", "right": "C3"}.get(cue):
            sizes[site][(onset <= times) & (times < onset + 6)] = 0.5
    for (site, size), hz in zip(sizes.items(), (10, 11), strict=True):
        data[:, MOTOR.index(site)] += 15 * size * np.sin(2 * np.pi * hz * times)
    return data, [*markers, (1 + 9 * n_trials, "run_end")]


def contents(folder):
    return {
        path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }

"""train and evaluate on many files: the cache, bad files, memory, processes and Dask."""

import dataclasses
import json
import os
import shutil
import socket
import tracemalloc

import numpy as np
import pytest

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.formats.track import Track
from rtbci.models.augmentation import SlowWaves
from rtbci.training import fitting
from rtbci.training.cohort import cache, extraction, feature_jobs
from tests.helpers import invoke, noise, refusal, write_edf

RECIPE = ("--recipe", "seizure", "--set", "classifier=logistic")


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    """Files that don't say that they are simulated, to test the plumbing with."""
    folder = tmp_path_factory.mktemp("cohort")
    for seed, person in enumerate("abc"):
        whole = simulator("seizure")(seed)
        write_edf(folder / person / "run.edf", dataclasses.replace(whole, data=whole.data[:15360]))
    return folder


@pytest.fixture
def people(originals, tmp_path):
    return shutil.copytree(originals, tmp_path / "people")


@pytest.fixture(scope="module")
def expected(originals):
    return report(originals, "--no-cache", "--jobs", 1)


@pytest.fixture
def extracted(monkeypatch):
    """The names of the files that this process extracts."""
    names, extract = [], extraction.extract
    monkeypatch.setattr(
        extraction, "extract", lambda r: names.append(r.cohort_file.name) or extract(r)
    )
    return names


def report(*arguments):
    result = invoke("evaluate", *RECIPE, *arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def test_an_interrupted_run_resumes(people, expected, extracted, monkeypatch):
    put = cache.Cache.put

    def put_two(self, request, arrays):
        if len(list(self.folder.iterdir())) == 2:
            raise KeyboardInterrupt
        return put(self, request, arrays)

    with monkeypatch.context() as patch:
        patch.setattr(cache.Cache, "put", put_two)
        assert invoke("evaluate", *RECIPE, people, "--jobs", 1).exit_code == 1
    extracted.clear()
    assert report(people) == expected
    assert [extracted.count(str(people / each / "run.edf")) for each in "abc"] == [1, 1, 2]
    extracted.clear()
    report(people, "--set", "classifier=lda", "--set", "smooth_s=0")
    assert extracted == []


def test_a_changed_file_recipe_or_entry_is_computed_anew(people, expected, extracted, tmp_path):
    given = (people, "--cache", tmp_path / "kept")
    report(*given)
    entries = sorted((tmp_path / "kept").iterdir())
    entries[0].write_bytes(entries[0].read_bytes()[:-99])
    entries[1].write_bytes(entries[1].read_bytes().replace(b"\x3f", b"\x3e", 200))
    extracted.clear()
    assert (report(*given), len(extracted)) == (expected, 2)

    file = people / "b" / "run.edf"
    file.write_bytes(file.read_bytes()[:-9000] + bytes(4000) + file.read_bytes()[-5000:])
    extracted.clear()
    report(*given)
    assert set(extracted) == {str(file)}
    for change in (("--set", "mains_hz=60"), ("--unit", "mV"), ("--pick", "F3,C3,P3,O1,F4,C4")):
        extracted.clear()
        invoke("evaluate", *RECIPE, *given, *change)
        assert len(set(extracted)) == 3, change


def test_old_entries_go_and_nothing_else_does(people, tmp_path):
    stale, other = tmp_path / "0.rtbci-features", tmp_path / "notes.npz"
    for path in (stale, other):
        path.touch()
        os.utime(path, (0, 0))
    report(people, "--cache", tmp_path)
    assert (stale.exists(), other.exists()) == (False, True)
    assert "nothing is cached" in invoke("evaluate", *RECIPE, people, "--cache", other).stderr


def test_bad_files_are_reported_and_left_out(people, expected, tmp_path, monkeypatch):
    good = (people / "a" / "run.edf").read_bytes()
    (people / "a" / "cut.edf").write_bytes(good[:50_000])
    (people / "b" / "shrinks.edf").write_bytes(good)
    write_edf(people / "b" / "ecg.edf", rtbci.Recording(noise(2560, 1), ["ECG"], 256))
    slow = dataclasses.replace(rtbci.read(people / "a" / "run.edf"), rate=64)
    write_edf(people / "c" / "slow.edf", slow)
    start = feature_jobs.FeatureJobs.extract

    def shrink_and_start(*given):
        (people / "b" / "shrinks.edf").write_bytes(good[:50_000])
        return start(*given)

    monkeypatch.setattr(feature_jobs.FeatureJobs, "extract", shrink_and_start)
    found = report(people)
    causes = ["cut.edf: The header", "ecg.edf: seizure needs", "shrinks.edf: The file has shrunk"]
    causes += ["slow.edf: The rate"]
    assert all(cause in fault for cause, fault in zip(causes, found["left_out"], strict=True))
    assert found | {"left_out": []} == expected

    result = invoke("train", *RECIPE, people, "--out", tmp_path / "m.rtbci", "--no-score")
    assert result.stderr.count("Left out") == 4
    assert "4 file(s) couldn't be used" in result.stdout
    assert "truncated" in refusal("evaluate", *RECIPE, people / "a" / "cut.edf")


def test_one_odd_file_takes_no_channels_from_the_others(tmp_path):
    for seed, person in enumerate("ab"):
        write_edf(tmp_path / person / "run.edf", simulator("grasp")(seed))
    write_edf(tmp_path / "a" / "eog.edf", rtbci.Recording(noise(2560, 1), ["C3"], 256))
    invoke("train", "--recipe", "grasp", tmp_path, "--out", tmp_path / "m.rtbci", "--no-score")
    assert len(rtbci.load_model(tmp_path / "m.rtbci").channels) > 2


def test_processes_give_the_same_scores(people, expected, extracted, monkeypatch):
    monkeypatch.setattr(feature_jobs, "_WORTH_PROCESSES", 0)
    assert report(people, "--jobs", 2) == expected
    assert extracted == []


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_dask_cluster_gives_the_same_scores(people, expected, extracted):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster:
        assert report(people, "--scheduler", cluster.scheduler_address) == expected
    assert extracted == []


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_missing_scheduler_is_explained(people, monkeypatch):
    monkeypatch.setattr("rtbci.core.parallel._CONNECT_S", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert "No Dask scheduler" in refusal("evaluate", *RECIPE, people, "--scheduler", address)


def test_ten_times_the_files_take_hardly_more_memory(people, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_HELD_BYTES", 0)
    monkeypatch.setattr(feature_jobs, "_HELD_VALUES", 0)
    assert report(people) == expected
    monkeypatch.setattr(fitting, "_MOST_PER_CLASS", 50)

    def peak(count):
        for k in range(count):
            shutil.copytree(people, tmp_path / f"{count}" / f"{k}")
        tracemalloc.start()
        try:
            found = report(tmp_path / f"{count}", "--jobs", 1, "--set", "augment=none")
            assert found["count"] == count * expected["count"]
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    # The further files' samples are 60 MB. Garbage that awaits collection is a few.
    assert peak(10) < peak(1) + 10e6


def test_a_long_recording_is_altered_in_blocks_without_seams(monkeypatch):
    rule = SlowWaves(label="background")
    track = Track.of(rtbci.Recording(noise(200_000, 2), ["a", "b"], 256))
    blocks = rule.altered(track, (0, 0)).load().data
    monkeypatch.setattr("rtbci.models.augmentation._BLOCK", 10**6)
    whole = rule.altered(track, (0, 0)).load().data
    np.testing.assert_allclose(blocks[500:-500], whole[500:-500], atol=0.03 * whole.std())

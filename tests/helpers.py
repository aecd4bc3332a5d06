import contextlib
import csv
import importlib
import itertools
import subprocess
import sys
import time
from pathlib import Path

import edfio
import numpy as np
import pylsl
from click.testing import CliRunner
from hypothesis import strategies as st

import rtbci
from rtbci.cli import main
from rtbci.dsp.filters import SectionFilter
from rtbci.dsp.intake import Intake
from rtbci.dsp.resample import Resampler
from rtbci.dsp.window import cut
from rtbci.formats.amplifiers import EPOC_CHANNELS
from rtbci.formats.readers import find_recordings
from rtbci.models.catalogue import load_recipe
from rtbci.training.dataset import Dataset
from rtbci.training.resolve_recipe import resolve_recipe
from tests.processes import Process

ROOT = Path(__file__).resolve().parents[1]
SIMULATED_EDF = ROOT / "replay_data" / "simulated-workload.edf"
EMOTIV_PRO = ["Timestamp", "Counter", "Interpolate", *EPOC_CHANNELS, "HardwareMarker", "Markers"]

# Chunk sizes, to be used in turn. Tiny and empty chunks are as likely as large ones.
chunkings = st.lists(st.integers(0, 5) | st.integers(0, 1500), min_size=1, max_size=12).filter(any)


def antropy():
    """The oracle, which compiles for ten seconds when it is imported."""
    return importlib.import_module("antropy")


def chunks(samples, sizes):
    start = 0
    for size in itertools.cycle(sizes):
        if start >= len(samples):
            return
        yield samples[start : start + size]
        start += size


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(0, 20, shape)


def taken_in(montage, rate, target, pieces):
    """Return what the decoder's intake derives and resamples from these chunks, unfiltered."""
    n_channels = len(montage.channels)
    resampler = Resampler(rate, target, n_channels)
    length = sum(map(len, pieces)) * resampler.up // resampler.down
    no_filter = SectionFilter(np.empty((0, 6)), n_channels, 1e12)
    intake = Intake(montage, resampler, no_filter, length, keep_unfiltered=True)
    for piece in pieces:
        intake.push(piece, 0, len(piece))
    cut(intake.unfiltered, length, window := np.empty((n_channels, length)))
    return window.T


def spectral_measures(hz, power):
    """Peak, mean and median frequency, mean power and three moments."""
    median = np.interp(power.sum() / 2, np.cumsum([0, *power]), [-hz[1] / 2, *hz + hz[1] / 2])
    moments = [power @ hz**k for k in (1, 2, 3)]
    return [hz[power.argmax()], np.average(hz, weights=power), median, power.mean(), *moments]


def dataset_of(recipe, recordings, *changes):
    return Dataset(resolve_recipe(load_recipe(recipe, changes), recordings), recordings)


def read_all(folder):
    return [rtbci.read(file) for file in find_recordings([folder])]


def probabilities(decisions):
    return np.array([list(decision.probabilities.values()) for decision in decisions])


def assert_same_decisions(found, expected, *, times=True):
    """Bit for bit, with NaN equal to NaN."""
    assert expected, "nothing to compare"
    assert [(d.label, d.reason) for d in found] == [(d.label, d.reason) for d in expected]
    np.testing.assert_array_equal(probabilities(found), probabilities(expected))
    if times:
        assert [d.time for d in found] == [d.time for d in expected]


def as_emotiv_pro(data):
    """Add the counters and markers that EmotivPRO sends around its 14 sensors."""
    count = np.arange(len(data))
    zeros = np.zeros(len(data))
    return np.column_stack([1.7e9 + count / 128, count % 128, zeros, data, zeros, zeros])


def write_edf(path, recording):
    path.parent.mkdir(parents=True, exist_ok=True)
    signals = [
        edfio.EdfSignal(column, recording.rate, label=label, physical_dimension="uV")
        for label, column in zip(recording.channels, recording.data.T, strict=True)
    ]
    notes = [edfio.EdfAnnotation(e.onset, e.duration, e.label) for e in recording.events]
    edfio.Edf(signals, annotations=notes).write(path)
    return path


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def wait_until(condition, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return result


def outlet(name, labels=EPOC_CHANNELS, rate=128, *, unit="microvolts", kind="EEG", form="double64"):
    """A sender made with pylsl alone. A number for ``labels`` gives unlabelled channels."""
    unlabelled = isinstance(labels, int)
    info = pylsl.StreamInfo(name, kind, labels if unlabelled else len(labels), rate, form, name)
    if not unlabelled:
        info.set_channel_labels(list(labels))
        info.set_channel_types("EEG")
        info.set_channel_units(unit)
    return pylsl.StreamOutlet(info)


def inlet(name):
    found = pylsl.resolve_byprop("name", name, timeout=60)
    assert found, f"no stream {name}"
    opened = pylsl.StreamInlet(found[0], recover=False)
    opened.open_stream(10)
    return opened


def pull(opened, count):
    """Pull exactly ``count`` samples, and return them with their stamps."""
    samples, stamps = opened.pull_chunk(timeout=60, max_samples=count)
    assert len(stamps) == count
    return samples, np.array(stamps)


def invoke(*arguments):
    """Run a command in this process. Anything that would end in a traceback fails the test."""
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)


def refusal(*arguments):
    """Return the one message with which a command refuses."""
    result = invoke(*arguments)
    assert result.exit_code != 0
    assert result.stdout == ""
    (message,) = [line for line in result.stderr.splitlines() if line.startswith("Error: ")]
    return message


class Commands(contextlib.ExitStack):
    """Starts real rtbci processes, and ends those that are left."""

    def __init__(self, folder):
        super().__init__()
        self._folder = folder

    def start(self, *arguments, **options):
        return self.python("-m", "rtbci", *arguments, **options)

    def python(self, *arguments, before=(), **options):
        process = Process(
            [*before, sys.executable, *map(str, arguments)],
            cwd=self._folder,
            errors="replace",  # on Windows, messages come in the code page
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"} | options,
        )
        self.enter_context(process)
        self.callback(process.kill)
        return process


def finish(process, code=0):
    """Wait for a process, check how it ended, and return its output and its errors."""
    out, err = process.communicate(timeout=120)
    assert process.returncode == code, err
    assert "Traceback" not in err
    return out, err


PATCHES = [
    *(b"", b"0", b"-1", b"99999999", b"nan", b"inf", b"1e999", b"1e-99", b" ", b",", b";", b'"'),
    *(b"\n", b"\0", b"\x08", b"\xff" * 8, b"\x14", b"<", b"[", b"\0\0\0\0\0\0\xf0\x7f"),
]
mutations = st.lists(
    st.tuples(
        st.floats(0, 1).map(lambda share: share**3),  # mostly in the header
        st.sampled_from(PATCHES) | st.binary(max_size=3),
        st.sampled_from([None, None, None, 0, 1, 40, 10**6]),
    ),
    min_size=1,
    max_size=4,
)


def mutated(raw, changes):
    for share, patch, removed in changes:
        place = int(share * len(raw))
        raw = raw[:place] + patch + raw[place + (len(patch) if removed is None else removed) :]
    return raw

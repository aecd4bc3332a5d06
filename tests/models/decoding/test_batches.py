"""A long chunk goes in batches, which must change nothing but the time that it takes."""

import dataclasses
import itertools
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtbci
from rtbci.acquisition.simulators import simulator
from rtbci.core.jit import on_compiling
from rtbci.features import FEATURES
from rtbci.features.base import Layout
from rtbci.models.decoding import batches
from rtbci.models.decoding.binding import bind
from rtbci.models.decoding.extractor import Extractor
from rtbci.models.decoding.feature_set import FeatureValues
from rtbci.models.model import fitted_of
from tests.helpers import noise

LAYOUT = Layout(1, 512, 128.0, 1.0)
BATCHED = [kind for kind, each in FEATURES.items() if each().takes_batches(LAYOUT)]


@pytest.fixture(autouse=True)
def sizes(monkeypatch):
    """Makes the batches small, so that a minute has several, and lists their sizes."""
    found, measure = [], batches.Batches.measure

    def counted(*given):
        for batch in measure(*given):
            found.append(len(batch.n_fit))
            yield batch

    monkeypatch.setattr(batches, "_FEWEST_WINDOWS", 8)
    monkeypatch.setattr(batches, "_MOST_WINDOWS", 9)
    monkeypatch.setattr(batches.Batches, "measure", counted)
    return found


@pytest.fixture(scope="module")
def models():
    return {name: (rtbci.load_model(name), simulator(name)(0)) for name in ("seizure", "workload")}


def spoilt(person, rate, n_hops, hop_s):
    """Return its samples at another rate, with a bad sample, a dead electrode and then hum."""
    times = np.arange(round((4 + n_hops * hop_s) * rate)) / rate
    own = np.arange(len(person.data)) / person.rate
    data = np.column_stack([np.interp(times, own, column) for column in person.data.T])
    n = len(data)
    data[n // 2, 2] = np.nan
    data[n * 2 // 3 : n * 5 // 6, 6] = 0.0
    data[n * 5 // 6 :, 3] += 200 * np.sin(2 * np.pi * 50 * times[n * 5 // 6 :])
    return data


@settings(max_examples=12)
@given(
    st.sampled_from(["seizure", "workload"]),
    st.sampled_from([100, 128, 173.61, 256]),
    st.sampled_from([1 / 128, 0.3, 1]),
    st.lists(st.floats(0, 1), max_size=2),
    st.sampled_from([np.float64, np.float32]),
)
def test_a_file_gives_the_live_decisions(models, name, rate, hop_s, gap_shares, kind):
    model, person = models[name]
    data = spoilt(person, rate, 70, hop_s).astype(kind)
    gaps = [round(share * (len(data) - 1)) for share in gap_shares]
    whole, live = (model.decoder(person.channels, rate, hop_s=hop_s) for _ in range(2))
    half, size, expected = len(data) // 2, max(1, round(3 * hop_s * rate)), []
    for first in range(0, len(data), size):
        own = [gap - first for gap in gaps if 0 <= gap - first < size]
        expected += live.push(data[first : first + size], gaps=own)
    found = whole.push(data[:half], gaps=[gap for gap in gaps if gap < half])
    found += whole.push(data[half:], gaps=[gap - half for gap in gaps if gap >= half])
    assert list(map(repr, found)) == list(map(repr, expected))


def test_batches_compile_nothing_and_leave_no_thread(models, sizes):
    model, person = models["seizure"]
    decoder, compiled = model.decoder(person.channels, person.rate), []
    threads, data = threading.enumerate(), person.data[: round(30 * person.rate)].copy()
    data.flags.writeable = False
    with on_compiling(lambda: compiled.append(True)):
        decoder.push(data)
    assert sizes == [9, 9, 8]
    assert not compiled
    assert set(threading.enumerate()) <= set(threads)


def test_a_chunk_that_is_given_up_leaves_a_gap(workload, person):
    fitted = fitted_of(workload)
    montage = bind(fitted.recipe, person.channels, person.units)
    extractor = Extractor(fitted.recipe, fitted.sections, montage, person.rate)
    windows = extractor.windows(person.data)
    assert len(list(itertools.islice(windows, 5))) == 5
    windows.close()
    reasons = [window.reason for window in extractor.windows(person.data[: 20 * 128])]
    assert reasons == ["interrupted"] * 3 + [""] * 17


@pytest.mark.parametrize("kind", BATCHED)
@pytest.mark.parametrize(("n_channels", "hop"), [(1, 128), (11, 37)])
def test_a_feature_gives_each_window_of_a_batch_its_own_values(kind, n_channels, hop):
    recipe = dataclasses.make_dataclass("Recipe", ["features"])([FEATURES[kind]()])
    layout = LAYOUT._replace(n_channels=n_channels, hop_s=hop / 128)
    signal = noise(n_channels, 512 + 4 * hop)
    alone, together = FeatureValues(recipe, layout), FeatureValues(recipe, layout, 7)
    expected, found = np.empty((2, 5, alone.width))
    for k in range(5):
        alone.fill_one(signal[:, k * hop : k * hop + 512].copy(), -1)
        expected[k] = alone.latest
    together.fill(signal, 0, found)
    np.testing.assert_array_equal(found, expected)

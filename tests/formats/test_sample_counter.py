import numpy as np
import pytest
from hypothesis import given

from rtbci.formats.sample_counter import SampleCounter
from tests.helpers import chunkings, chunks, noise

N = np.arange(3000)
COUNTERS = {
    "Emotiv": N % 128,
    "old EPOC": N % 129,
    "Cyton": (N + 77) % 256,
    "Daisy": 2 * N % 256,
    "from 1": N % 250 + 1,
    "Ganglion": 101 + (N + 60) // 2 % 100,
    "Muse": N // 12,
    "unbounded": 123_456 + N,
    "int16": (N + 31_000).astype(np.int16),
}
KEPT = np.delete(N, np.r_[600:624, 1752:1776, 2400:2412])
LOST = {600: 24, 1728: 24, 2352: 12}


def skips_of(values, sizes, **options):
    counter, found, count = SampleCounter(**options), {}, 0
    for chunk in chunks(values.astype(np.float64), sizes):
        found |= {count + place: n for place, n in counter.skips(chunk).items() if n}
        count += len(chunk)
    return found, counter.is_trusted


@pytest.mark.parametrize("kind", COUNTERS)
@given(sizes=chunkings)
def test_every_loss_is_counted_however_it_is_chunked(kind, sizes):
    assert skips_of(COUNTERS[kind][KEPT], sizes) == (LOST, True)


def test_a_loss_across_the_first_wrap():
    assert skips_of(np.delete(N % 128, np.s_[115:140]), [8]) == ({115: 25}, True)


@pytest.mark.parametrize("values", [0 * N, noise(3000), noise(3000).round(), N / 128, N // 1000])
def test_what_counts_something_else_is_not_trusted(values):
    assert skips_of(values, [32]) == ({}, False)


def test_a_counter_that_outgrows_float32_is_given_up():
    values = (2**24 - 1000 + N).astype(np.float32)
    assert skips_of(values, [32], limit=2.0**24) == ({}, False)


def test_a_counter_that_stops_is_given_up():
    assert skips_of(np.minimum(N, 500), [32]) == ({}, False)


def test_nan_is_no_loss_and_a_wild_value_spoils_no_later_round():
    values = (N % 128).astype(np.float64)
    values[[300, 301]], values[700] = np.nan, 9999
    assert set(skips_of(values, [32])[0]) <= {700, 701}

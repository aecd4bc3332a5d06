import numpy as np
from hypothesis import given

from rtbci.formats.gaps import GapFinder
from tests.helpers import chunkings, chunks

STAMPS = 500 + np.arange(2560) / 128


@given(chunkings)
def test_finds_each_gap_for_any_chunking(sizes):
    stamps = STAMPS.copy()
    stamps[700:] += 0.3
    stamps[701:] += 200_000
    finder, found, count = GapFinder(128), [], 0
    for chunk in chunks(stamps, sizes):
        found += [count + place for place in finder.find(chunk)]
        count += len(chunk)
    assert found == [700, 701]


def test_jitter_is_no_gap():
    jitter = np.repeat(np.random.default_rng(0).uniform(0, 0.2, 160), 16)
    assert GapFinder(128).find(STAMPS + jitter) == []


def test_a_chunk_with_one_stamp_for_all_its_samples_is_no_gap():
    assert GapFinder(128).find(np.repeat(STAMPS[::64], 64)) == []


def test_replay_speeds_are_no_gap():
    assert GapFinder(128).find(STAMPS * 10) == GapFinder(128).find(STAMPS / 100) == []


def test_a_fast_crystal_hides_no_gap():
    stamps = np.arange(200_000) / 129
    stamps[-1] += 0.3
    assert GapFinder(128).find(stamps) == [199_999]

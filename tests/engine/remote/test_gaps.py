import numpy as np
import pytest

from rtbci.engine.remote.gaps import ReplayGaps, StreamGaps

STAMPS = np.arange(100) / 100


def found(gaps, *chunk):
    return [(gap.place, round(gap.length_s, 6), gap.position_s) for gap in gaps.find(*chunk)]


@pytest.mark.parametrize(
    ("start_s", "n_counted", "length_s"), [(14, 0, 13), (1, 25, 0.25), (-500, 0, 0)]
)
def test_a_streams_gap_is_as_long_as_its_stamps_or_its_counter_say(start_s, n_counted, length_s):
    gaps = StreamGaps(100)
    assert found(gaps, 0, STAMPS, (), 0) == []
    assert found(gaps, 100, start_s + STAMPS, [0], n_counted) == [(100, length_s, None)]


@pytest.mark.parametrize(
    ("position_s", "expected"),
    [(31, []), (34, [(100, 3, 34)]), (600, [(100, 0.5, 600)]), (10, [(100, 0.5, 10)])],
    ids=["pause", "gap in the file", "seek forward", "seek back"],
)
def test_a_replays_gaps_go_by_the_files_time(position_s, expected):
    gaps = ReplayGaps(100, lambda stamp: 30 + stamp if stamp < 9 else position_s + stamp - 9)
    assert found(gaps, 0, STAMPS, (), 0) == []
    assert found(gaps, 100, 9 + STAMPS, [0], 0) == expected


def test_a_new_lap_is_a_gap_though_its_stamps_run_on():
    gaps = ReplayGaps(100, lambda stamp: (69.75 + stamp) % 70)
    assert found(gaps, 0, STAMPS, (), 0) == [(25, 0.5, 0)]


def test_playing_goes_on_from_what_a_paused_seek_showed():
    gaps = ReplayGaps(100, lambda stamp: stamp if stamp < 9 else stamp + 3)
    gaps.find(0, STAMPS, (), 0)
    shown = gaps.skip_to(100, 12.0, 1200, 30)
    assert (shown.length_s, shown.position_s, shown.n_unplayed) == (18, 0, 1200)
    assert found(gaps, 1300, 9 + STAMPS, [0], 0) == []

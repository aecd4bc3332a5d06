import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtbci.dsp.montage import Montage
from rtbci.dsp.quality import QualityCheck, QualityLimits
from tests.helpers import noise

GOOD = noise(512)
SAMPLES = np.arange(512)


def reason(*raw, filtered=None, wanted=None):
    labels = ["A", "B", "C"][: len(raw)]
    montage = Montage(wanted or labels, labels, ["uV"] * len(raw))
    check = QualityCheck(QualityLimits(max_uv=1000), montage, 128, 512)
    rings = [np.tile(each, 2) for each in (raw, raw if filtered is None else filtered)]
    n_fit = check.count_fit(rings[0], 512, rings[1], 512, np.empty((len(rings[1]), 512)))
    assert (n_fit == len(montage.channels)) == (check.reason() == "")
    return check.reason()


@pytest.mark.parametrize(
    ("channel", "expected"),
    [
        (GOOD + 4200, ""),
        (np.round(GOOD / 5) * 5, ""),
        (20 * np.sin(2 * np.pi * 8 * SAMPLES / 128), ""),
        (np.full(512, 4200.0), "flat: B"),
        (GOOD * 1e-6, "flat: B"),
        (np.where(abs(SAMPLES - 100) < 20, 1.0, GOOD), "flat: B"),
        (np.clip(np.cumsum(GOOD) / 5, -20, 20), "railed: B"),
        (np.where(SAMPLES > 400, 8400, GOOD), "railed: B"),
        (np.where(SAMPLES == 0, np.nan, GOOD), "non-finite: B"),
        (np.where(SAMPLES == 511, -np.inf, GOOD), "non-finite: B"),
        (GOOD * 20, "artefact: B"),
    ],
)
def test_names_the_fault_and_the_channel(channel, expected):
    assert reason(GOOD, channel) == expected


def test_names_every_fault():
    assert reason(GOOD * 0, GOOD * np.nan, GOOD * 0) == "non-finite: B; flat: A, C"


def test_drift_that_the_filters_remove_is_no_artefact():
    assert reason(GOOD + 10 * SAMPLES, filtered=[GOOD]) == ""


def test_a_pair_needs_both_its_electrodes_and_a_difference_between_them():
    assert reason(GOOD, GOOD * 0, filtered=[GOOD], wanted=["A-B"]) == "flat: B"
    assert reason(GOOD, GOOD, filtered=[GOOD * 0], wanted=["A-B"]) == "flat: A-B"


@given(st.integers(0, 480), st.sampled_from([31, 32]))
def test_a_flat_stretch_counts_from_its_exact_length_anywhere(start, length):
    held = np.where((start <= SAMPLES) & (start + length > SAMPLES), 1.0, GOOD)
    assert reason(held) == ("flat: A" if length == 32 else "")


@given(st.integers(0, 10_000), st.sampled_from([1, 16, 100, 256, 400]))
def test_what_it_remembers_of_earlier_windows_changes_no_verdict(seed, hop):
    rng, x = np.random.default_rng(seed), noise(2, 512 + 15 * hop, seed=seed)
    for value in rng.choice([np.nan, 0.0, 90.0, 600.0, -600.0], 3):
        start = rng.integers(x.shape[1])
        x[rng.integers(2), start : start + rng.integers(1, 40) : rng.integers(1, 3)] = value
    limits, montage = QualityLimits(max_uv=1000), Montage(["A", "B"], ["A", "B"], ["uV"] * 2)
    check, ring = QualityCheck(limits, montage, 128, 512), np.tile(x, 2)
    for end in range(512, x.shape[1] + 1, hop):
        fresh = QualityCheck(limits, montage, 128, 512)
        for each in (check, fresh):
            each.count_fit(ring, end, ring, end, np.empty((2, 512)))
        assert check.reason() == fresh.reason()

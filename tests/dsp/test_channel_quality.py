import numpy as np
import pytest
from hypothesis import given

from rtbci.dsp.channel_quality import ChannelQuality
from tests.helpers import chunkings, chunks, noise

X, TIMES = 0.8 * noise(500) + 25 * np.sin(np.arange(500) / 4), np.arange(500) / 250
CASES = [
    (4200 + X + 3000 * TIMES, "good"),
    (X + 5 * np.sin(100 * np.pi * TIMES), "good"),
    (0 * X + 4200, "flat"),
    (np.repeat(X[:125], 4), "flat"),
    (0 * X - 187_500, "railed"),
    (np.minimum(5 * X, 90), "railed"),
    (X + 60 * np.sin(100 * np.pi * TIMES) + 3000 * TIMES, "mains noise"),
    (X + 60 * np.cos(120 * np.pi * TIMES), "mains noise"),
    (X / 1e6, "implausibly small"),
    (X * 1e3, "implausibly large"),
    (np.where(TIMES % 1 == 0.5, np.nan, X), "non-finite"),
]


@given(chunkings)
def test_each_fault_is_named_however_the_samples_are_chunked(sizes):
    samples, expected = np.transpose([x for x, _ in CASES]), [verdict for _, verdict in CASES]
    health = ChannelQuality(["Cz"] * len(CASES), ["uV"] * len(CASES), 250)
    assert [each for chunk in chunks(samples, sizes) for each in health.push(chunk)] == [
        expected
    ] * 2


@pytest.mark.parametrize(
    ("label", "unit", "x", "verdict"),
    [
        ("Cz", "V", X / 1e6, "good"),
        ("Cz", "uV", noise(500), "noise"),
        ("EEG", "uV", 50 * np.sin(20 * np.pi * TIMES), "test signal"),
        ("biceps", "uV", 100 * X, "good"),
        ("#1", "counts", (X / 30).round(), "good"),
        ("Counter", "uV", 0 * X, ""),
        ("tilt", "g", 0 * X, ""),
    ],
)
def test_a_channel_is_judged_as_what_it_is(label, unit, x, verdict):
    assert ChannelQuality([label], [unit], 250).push(x[:, np.newaxis])[-1] == [verdict]

import numpy as np
import pytest

from rtbci.acquisition.simulators import simulator
from rtbci.engine.channel_sizes import LARGE, SMALL, ChannelSizes
from rtbci.engine.signal_quality import QualityCounts, QualityWarnings
from rtbci.formats.stream_description import Signal
from rtbci.formats.track import Track
from rtbci.models.decoding.decoder import core_of
from tests.helpers import chunks, noise


@pytest.mark.parametrize(("factor", "verdict"), [(30, LARGE), (1 / 20, SMALL), (3, "good")])
def test_a_channel_unlike_the_rest_has_no_green_light(workload, caplog, factor, verdict):
    person = simulator("workload")(0)
    signal, data, f3 = (
        Track.of(person).signal,
        person.data[:1024].copy(),
        person.channels.index("F3"),
    )
    data[:, f3] = factor * (data[:, f3] - data[:, f3].mean())
    decoder = workload.decoder(person.channels, 128)
    warnings, counts = QualityWarnings(signal), QualityCounts()
    counts.on_connect(signal, [])
    for take in (decoder.push, warnings.push, counts.add):
        take(data)
    expected = [verdict if column == f3 else "good" for column in range(14)]
    assert warnings.verdicts(None) == expected
    assert (warnings.verdicts(core_of(decoder))[f3] == "good") == (verdict == "good")
    assert counts.verdicts()[f3][1][verdict] >= 6
    assert (f"are {verdict}: F3." in caplog.text) == (verdict != "good")


@pytest.mark.parametrize(
    ("labels", "kind", "seconds", "expected"),
    [
        ("#1 #2 #3 #4 #5", "EEG", 4, {0: LARGE}),
        ("Fp1 C3 C4 O1 O2", "EEG", 2, {}),
        ("ECG C3 C4 O1 O2", "EEG", 4, {}),
        ("#1 #2 #3 #4 #5", "EMG", 4, {}),
    ],
)
def test_only_eeg_that_stays_unlike_the_rest_counts(labels, kind, seconds, expected):
    x = noise(4000, 5) + np.outer(np.arange(4000), [0, 9, 0, 0, 0])  # drift is no size
    x[-1000 * seconds :, 0] *= 30
    sizes = ChannelSizes(Signal("", labels.split(), ["uV"] * 5, 1000, kind=kind))
    for chunk in chunks(x, (33, 2)):
        sizes.push(chunk)
    assert sizes.verdicts == expected

"""MNE's Raw, and mne-lsl as a real peer in both directions."""

import mne
import numpy as np
import pytest
from mne_lsl.player import PlayerLSL
from mne_lsl.stream import StreamLSL

import rtbci
from rtbci import Event
from tests.helpers import assert_same_decisions, noise, wait_until
from tests.live import player_of


def test_a_recording_survives_the_round_trip():
    recording = rtbci.Recording(
        *(
            noise(1000, 4),
            ["C3", "EKG 1", "Force", "C3"],
            250,
            [Event(1, 2, "a"), Event(3, 0, "b")],
        ),
        units=["µV", "mV", "N", "µV"],
        **{"person": "P1", "gaps": [501], "simulated": True},
    )
    raw = rtbci.to_mne(recording)
    assert raw.get_channel_types() == ["eeg", "ecg", "misc", "eeg"]
    np.testing.assert_allclose(raw.get_data().T, recording.data * [1e-6, 1e-3, 1, 1e-6])
    back = rtbci.from_mne(raw)
    np.testing.assert_allclose(back.data, recording.data * [1, 1e3, 1, 1])
    assert back.channels == ["C3", "EKG 1", "Force", "C3 (2)"]
    assert back.units == ["µV", "µV", "a.u.", "µV"]
    for key in ("rate", "events", "gaps", "person", "simulated"):
        assert getattr(back, key) == getattr(recording, key)


def test_a_cropped_and_joined_raw_keeps_its_times():
    info = mne.create_info(["C3", "STI"], 100, ["eeg", "stim"])
    data = np.zeros((2, 1000))
    data[1, 450:460] = 7
    raw = mne.io.RawArray(data, info).set_annotations(mne.Annotations([5], [1], ["left"])).crop(3)
    recording = rtbci.from_mne(mne.concatenate_raws([raw, raw.copy()]))
    events = [(round(each.onset, 6), each.label) for each in recording.events]
    assert events == [(1.5, "7"), (2, "left"), (8.5, "7"), (9, "left")]
    assert recording.gaps == [700]
    with pytest.raises(rtbci.RtbciError, match="not ndarray"):
        rtbci.from_mne(data)


def test_its_player_drives_us_with_annotations(person, workload, name, follow, tmp_path):
    events = [Event(0.5, 1.25, "left"), Event(2, 0, "beep")]
    raw = rtbci.to_mne(rtbci.Recording(person.data[:650], person.channels, 128, events))
    with PlayerLSL(raw, 16, name=name):  # which loops, rightly if its chunks don't divide the file
        witness = follow(name, record=tmp_path / "a.xdf")
        wait_until(lambda: witness.decisions and {"left", "beep"} <= set(witness.labels))
        witness.finish()
    received = np.concatenate(witness.chunks) * 1e6
    first = np.abs(person.data[:650] - received[0]).sum(axis=1).argmin()
    numbers = (first + np.arange(len(received))) % 650
    np.testing.assert_allclose(received, person.data[numbers])
    expected = workload.decode(rtbci.Recording(received, person.channels, 128))
    assert_same_decisions(witness.decisions, expected, times=False)
    recorded = rtbci.read(tmp_path / "a.xdf").events
    for event in events:
        found = next(each for each in recorded if each.label == event.label)
        assert found.duration == pytest.approx(event.duration)
        assert abs((first + found.onset * 128) % 650 - event.onset * 128) <= 1.01


def test_its_stream_reads_our_replay(person, name, background):
    player = player_of(person, name, speed=4)
    background(lambda stop: player.play(stop, 60))
    stream = StreamLSL(60, name=name).connect(timeout=60)
    try:
        wait_until(lambda: stream.n_new_samples >= 256)
        data = stream.get_data(2)[0].T
        assert (stream.ch_names, stream.info["sfreq"]) == (person.channels, 128)
        assert set(stream.get_channel_types()) == {"eeg"}
        assert {(int(unit), int(power)) for unit, power in stream.get_channel_units()} == {
            (107, -6)
        }
    finally:
        stream.disconnect()
    first = np.abs(person.data - data[0]).sum(axis=1).argmin()
    np.testing.assert_array_equal(data, person.data[first:][:256].astype(np.float32))

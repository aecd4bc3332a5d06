"""EEGLAB's, FieldTrip's, BNCI Horizon's and Ninapro's layouts, in each version of the format."""

import struct

import h5py
import mne
import numpy as np
import pytest

import rtbci
from tests.formats.foreign_files import (
    LABELS,
    bnci_runs,
    cell,
    eeglab_set,
    fieldtrip_data,
    structs,
    write_mat,
)
from tests.helpers import noise

EPOCHS = noise(3, 100, 4).astype(np.float32)  # channels × time × epochs
JOINED = EPOCHS.T.reshape(400, 3)
TRIALS = list(EPOCHS.transpose(2, 0, 1))


@pytest.fixture(params=["6", "7", "7.3"])
def read(request, tmp_path):
    def written(content, name="a.mat", **options):
        return rtbci.read(write_mat(tmp_path / name, content, request.param), **options)

    return written


def spans(recording):
    return [(round(e.onset, 6), round(e.duration, 6), e.label) for e in recording.events]


@pytest.mark.parametrize("place", ["top", "EEG", "fdt", "mat"])
def test_eeglabs_epochs_are_trials_with_gaps_between(read, tmp_path, place):
    types, latencies = ["left", "key", 2.0, "left", "right"], [21, 60, 121, 221, 321.4]
    eeg = eeglab_set(EPOCHS, types, latencies, xmin=-0.2)
    if place == "fdt":
        JOINED.tofile(tmp_path / "A.FDT")
        eeg["data"] = "before_renaming.fdt"
    recording = read(
        eeg if place == "top" else {"EEG": eeg}, f"a.{'mat' if place == 'mat' else 'set'}"
    )
    np.testing.assert_array_equal(recording.data, JOINED)
    assert (recording.channels, recording.rate, recording.gaps) == (LABELS, 100, [100, 200, 300])
    trials = [(0.2 + k, 0.8, label) for k, label in enumerate(["left", "2", "left", "right"])]
    assert spans(recording) == [trials[0], (0.59, 0, "key"), *trials[1:]]


def test_a_continuous_set_is_read_as_mne_reads_it(tmp_path):
    events = structs(type=["go", "boundary"], latency=[11.0, 200.5], duration=[50.0, np.nan])
    path = write_mat(tmp_path / "a.set", eeglab_set(JOINED.T, [], [], event=events))
    raw, recording = mne.io.read_raw_eeglab(path, verbose="error"), rtbci.read(path)
    np.testing.assert_allclose(recording.data, 1e6 * raw.get_data().T, rtol=1e-6)
    np.testing.assert_allclose([e.onset for e in recording.events], raw.annotations.onset)
    assert (spans(recording), recording.gaps) == ([(0.1, 0.5, "go"), (1.995, 0, "boundary")], [200])


def test_a_set_of_one_channel_and_one_event_or_none(read):
    eeg = eeglab_set(EPOCHS[:1], ["go"], [101.0])
    recording = read(eeg, "a.set")
    np.testing.assert_array_equal(recording.data, JOINED[:, :1])
    assert (recording.channels, spans(recording)) == (["C3"], [(1, 1, "go")])
    recording = read(eeg | {"event": np.empty(0), "chanlocs": np.empty(0)}, "a.set")
    assert (recording.channels, recording.events) == (["EEG 000"], [])


def test_fieldtrips_trials_have_their_classes_and_units(read):
    header = {"Fs": 500, "label": cell("EOG", *LABELS), "chanunit": cell("uV", "mV", "mV", "mV")}
    data = fieldtrip_data(TRIALS, trialinfo=np.c_[[1, 2, 2, 1], [9, 9, 9, 9]], hdr=header)
    for stated in ({"fsample": 100}, {}):
        recording = read({"data": data | stated})
        np.testing.assert_allclose(recording.data, 1000 * JOINED, rtol=1e-6)
        assert (recording.channels, recording.rate) == (LABELS, 100)
        assert spans(recording) == [(0.2 + k, 0.8, code) for k, code in enumerate("1221")]
        assert recording.gaps == [100, 200, 300]


@pytest.mark.parametrize("trials", [[JOINED.T], TRIALS])
def test_fieldtrips_continuous_data_have_their_events(read, trials):
    size = trials[0].shape[1]
    firsts = np.arange(1001, 1401, size)
    events = structs(type=["STATUS", "note"], value=[7, np.empty(0)], sample=[1051, 1351])
    more = {"sampleinfo": np.c_[firsts, firsts + size - 1], "cfg": {"event": events}}
    recording = read({"raw": fieldtrip_data(trials, fsample=100, **more)})
    np.testing.assert_array_equal(recording.data, JOINED)
    assert (spans(recording), recording.gaps) == ([(0.5, 0, "7"), (3.5, 0, "note")], [])


def test_bncis_runs_are_joined_with_their_trials(read):
    content = bnci_runs(JOINED[:50], JOINED[50:200], JOINED[200:])
    recording = read(content)
    np.testing.assert_array_equal(recording.data, JOINED)
    assert (recording.rate, recording.gaps) == (100, [50, 200])
    labels = ["right hand", "left hand"] * 2
    assert spans(recording) == list(zip([0.6, 1, 2.1, 2.5], [0] * 4, labels, strict=True))
    last = read(content, stream="data.x{3}")
    assert (len(last.data), spans(last)[0]) == (200, (0.1, 0, "right hand"))
    assert spans(read({"data": cell(content["data"][2])})) == spans(last)


def test_runs_that_differ_are_taken_one_by_one(read):
    content = bnci_runs(JOINED, JOINED[:, :2])
    with pytest.raises(rtbci.RtbciError, match=r'channels.*--stream "data.x\{1\}"'):
        read(content)
    content["data"][1]["fs"] = 200
    with pytest.raises(rtbci.RtbciError, match="differ in their rates"):
        read(content)
    found = [read(content, stream=f"data.x{{{k}}}") for k in (1, 2)]
    assert [(each.data.shape[1], each.rate) for each in found] == [(3, 100), (2, 200)]


def test_ninapros_gestures_come_from_restimulus(read):
    emg, cued = noise(2000, 10), np.repeat([0, 3, 0, 5], 500)
    done = np.repeat([0, 3, 0, 5], [550, 400, 600, 449])  # one sample short, as some files are
    content = {"emg": emg, "glove": noise(2000, 22), "stimulus": cued, "restimulus": done}
    recording = read(content | {"repetition": cued > 0}, rate=100)
    np.testing.assert_array_equal(recording.data, emg)
    assert spans(recording) == [(0, 5.5, "0"), (5.5, 4, "3"), (9.5, 6, "0"), (15.5, 4.49, "5")]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ({"data": JOINED, "labels": np.repeat([1, 2], 200)}, [(0, 2, "1"), (2, 2, "2")]),
        ({"y": JOINED, "trig": np.repeat([0, -1, 0, 1], 100)}, [(1, 0, "-1"), (3, 0, "1")]),
        ({"cnt": JOINED, "mrk": {"pos": [11, 21], "y": [-1, 1]}}, [(0.1, 0, "-1"), (0.2, 0, "1")]),
        ({"x": cell(JOINED[:150], JOINED[150:]), "y": [7, 8]}, [(0, 1.5, "7"), (1.5, 2.5, "8")]),
        ({"x": cell(*JOINED.T), "channels": cell(*LABELS)}, []),
        ({"x": EPOCHS, "y": [5, 6, 7, 8]}, [(k, 1, str(5 + k)) for k in range(4)]),
        ({"x": EPOCHS.transpose(2, 0, 1), "channels": cell(*LABELS)}, []),
        (
            {"x": np.c_[JOINED, np.repeat([0, 4], 200)], "labels": cell(*LABELS, "Trigger")},
            [(2, 0, "4")],
        ),
    ],
)
def test_other_variables_of_labels(read, content, expected):
    recording = read(content | {"fs": 100})
    np.testing.assert_array_equal(recording.data, JOINED)
    assert spans(recording) == expected


def test_labels_that_fit_nothing_are_named(read, caplog):
    assert read({"eeg": JOINED, "fs": 100, "y": [1, 2, 1]}).events == []
    assert "no trigger, is in y" in caplog.text
    content = {"x_train": EPOCHS, "x_test": EPOCHS, "y_train": [1, 2, 1, 2], "fs": 100}
    assert len(read(content, stream="x_train").events) == 4
    with pytest.raises(rtbci.RtbciError, match="--channels"):
        read(content, stream="x_test")
    assert read(content, stream="x_test", channels=LABELS).events == []


def test_a_claim_within_a_cell_is_refused_before_memory_is_taken(tmp_path):
    path = write_mat(tmp_path / "a.mat", {"x": cell(cell(1.0, 2.0, 3.0), JOINED)}, "6")
    path.write_bytes(
        path.read_bytes().replace(struct.pack("<ii", 1, 3), struct.pack("<ii", 9, 2**30))
    )
    with pytest.raises(rtbci.RtbciError, match="damaged"):
        rtbci.read(path, rate=100)


@pytest.mark.parametrize("fault", ["vast", "link", "loop"])
def test_version_7_3_is_checked_first(tmp_path, fault):
    path = write_mat(tmp_path / "a.mat", {"x": cell(JOINED, JOINED)}, "7.3")
    with h5py.File(path, "r+") as file:
        if fault == "vast":
            file.create_dataset("y", (2**14, 2**14), "f8", chunks=True)
        elif fault == "link":
            file["y"] = h5py.ExternalLink("b.mat", "/x")
        else:
            file["x"][0, 0] = file["x"].ref
    with pytest.raises(rtbci.RtbciError, match=r"claims more|links to|hold each other"):
        rtbci.read(path, rate=100)

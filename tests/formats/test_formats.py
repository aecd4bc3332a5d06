"""Other tools' and vendors' real files, against the answers that come with them."""

import json
from collections import Counter

import numpy as np
import pytest
import pyxdf

import rtbci
from rtbci.dsp.labels import is_bookkeeping

NO_SIGNAL = {
    "edf/SC4001EC-Hypnogram.edf": "holds no signal",
    "muse/testmusemonitor.csv": "holds no raw signal",
    "openbci/OpenBCI-RAW-2026-06-08_16-05-08.txt": "holds no signal",
    "xdf/justMarkers.xdf": "holds no signal",
}


@pytest.fixture
def files(data):
    """Gives the recordings of some folders, each with its path and answers."""
    expected = json.loads((data / "formats" / "expected.json").read_text(encoding="utf-8"))

    def of(*folders):
        names = [name for name in expected if name.split("/")[0] in folders]
        names = [n for n in names if n not in NO_SIGNAL and "companion_of" not in expected[n]]
        assert {name.split("/")[0] for name in names} == set(folders)
        return [(rtbci.read(p := data / "formats" / name), p, expected[name]) for name in names]

    return of


@pytest.mark.parametrize("file", NO_SIGNAL)
def test_a_file_without_signal_says_so(data, file):
    with pytest.raises(rtbci.RtbciError, match=NO_SIGNAL[file]):
        rtbci.read(data / "formats" / file)


def test_edf_and_bdf(files):
    compared = 0
    for recording, path, answers in files("edf", "bdf"):
        native = answers["native"]
        names = native["channel_names"]
        kept = [c for c, rate in enumerate(native["sfreqs"]) if rate == recording.rate]
        kept = [c for c in kept if names[c] in recording.channels or not is_bookkeeping(names[c])]
        assert recording.channels == [names[c] for c in kept]
        assert len(recording.data) == native["n_samples"][kept[0]]
        assert bool(recording.gaps) != native["is_continuous"]
        triggers = answers.get("mne", {}).get("stim_events", {"n": 0, "first": []})
        # edfio takes two of this file's record times for annotations.
        count = 2 if path.stem == "MB0400FU" else native["n_annotations"]
        # MNE passes over a code on the first sample.
        events = [e for e in recording.events if e.onset or not e.label.isdigit()]
        assert len(events) == count + triggers["n"], path
        codes = [e for e in events if e.label.isdigit()] if triggers["n"] else []
        found = [[round(e.onset * recording.rate), 0, int(e.label)] for e in codes]
        assert found[:5] == triggers["first"]
        for key, values in native["first_values"].items():
            if (column := int(key.split(":")[0])) in kept:
                scale = {"V": 1e6, "mV": 1e3}.get(native["units"][column], 1)
                found = recording.data[: len(values), kept.index(column)]
                np.testing.assert_allclose(found / scale, values, rtol=1e-6, atol=1e-9)
                compared += 1
    assert compared > 10


def test_brainvision_eeglab_fif_and_gdf(files):
    for recording, path, answers in files("brainvision", "eeglab", "fif", "gdf"):
        assert recording.channels == answers["channel_names"], path
        assert (recording.rate, len(recording.data)) == (answers["sfreq"], answers["n_samples"])
        labels = Counter(event.label for event in recording.events)
        assert labels >= Counter(answers["annotation_counts"])
        for key, values in answers["first_values"].items():
            column = int(key.split(":")[0])
            # MNE leaves this GDF file's microvolts unscaled.
            scale = 1e6 if recording.units[column] == "µV" and path.suffix != ".gdf" else 1
            found = recording.data[: len(values), column] / scale
            np.testing.assert_allclose(found, values, rtol=1e-6)


def test_a_companion_file_opens_its_recording(data):
    folder = data / "formats" / "brainvision"
    expected = rtbci.read(folder / "test.vhdr").data
    for ending in ("eeg", "vmrk"):
        np.testing.assert_array_equal(rtbci.read(folder / f"test.{ending}").data, expected)


def test_vendors_text(files):
    for recording, path, answers in files("brainflow", "muse", "openbci", "opensignals"):
        assert recording.data.shape == (answers["n_samples"], answers["n_channels"]), path
        assert recording.channels == (answers["channel_names"] or recording.channels)
        assert (recording.rate, recording.gaps) == (answers["sfreq"], [])
        np.testing.assert_allclose(recording.data[0], answers["first_sample"])
        assert Counter(e.label for e in recording.events) == answers.get("event_counts", {})
        assert set(recording.units) == {"counts" if "counts" in answers["unit"] else "µV"}


def test_each_of_delsys_rates(files):
    ((default, path, answers),) = files("delsys")
    assert all("EMG" in label for label in default.channels)
    for channel in answers["channels"][:2]:
        recording = rtbci.read(path, stream=channel["name"])
        assert recording.rate == pytest.approx(channel["sfreq"])
        column = recording.data[:, recording.channels.index(channel["name"])]
        assert len(column) == channel["n_samples"]
        values = np.multiply(channel["first_nonzero_values"], 1e6 if channel["unit"] == "V" else 1)
        np.testing.assert_allclose(column[channel["first_nonzero_index"] :][: len(values)], values)


def test_xdf(files):
    for recording, path, answers in files("xdf"):
        streams = {s["info"]["stream_id"]: s for s in pyxdf.load_xdf(path)[0]}
        filled = [each for each in answers["streams"] if each["n_samples"]]
        (signal,) = [s for s in filled if s["nominal_srate"] and s["format"] != "string"]
        values = streams[signal["stream_id"]]["time_series"]
        np.testing.assert_array_equal(recording.data, values[:, : len(recording.channels)])
        assert recording.rate == signal["nominal_srate"]
        if path.stem == "clock_resets":
            assert recording.gaps == [first for first, _ in signal["segments"][1:]]
        for markers in (each for each in filled if "event_counts" in each):
            labels = Counter(event.label for event in recording.events)
            assert labels >= Counter({k: n for k, n in markers["event_counts"].items() if k}), path


def test_xdf_markers_land_on_the_samples_that_pyxdf_gives(data):
    path = data / "formats" / "xdf" / "ssvep_example.xdf"
    markers, signal = sorted(pyxdf.load_xdf(path)[0], key=lambda s: len(s["time_stamps"]))
    recording = rtbci.read(path)
    expected = np.searchsorted(signal["time_stamps"], markers["time_stamps"])
    np.testing.assert_allclose(
        [e.onset * recording.rate for e in recording.events], expected, atol=3
    )

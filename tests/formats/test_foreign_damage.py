"""Whatever happens to another program's file, a reader gives a result or our own error."""

import contextlib
import gzip
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings

import rtbci
from rtbci.formats.export import export
from rtbci.formats.readers import open_track
from rtbci.formats.track import Track
from tests.files import counter, stream, write_xdf
from tests.formats import foreign_files as foreign
from tests.helpers import mutated, mutations, noise, write_edf

X = noise(60, 3)
FILES = [
    *("bits.bdf", "a.vhdr", "a.vmrk", "text.eeg", "1.gdf", "2.gdf", "codes.xdf", "a.xdfz"),
    *("a.csv_bi", "a.set", "bnci.mat", "trip.mat", "nina.mat", "packed.mat", "new.mat"),
]


def originals(folder):
    status = np.c_[X[:, 0], np.repeat([0xFF00, 0xFF05, 0xFE00], 20)]
    recording = rtbci.Recording(status, ["C3", "Status"], 50, [rtbci.Event(0.1, 0, "a")], gaps=[9])
    export(Track.of(recording), bits := folder / "bits.bdf")
    bits.write_bytes(bits.read_bytes().replace(b"rtbci", b"other"))
    markers = ["Stimulus,S  1,9,1,0", "New Segment,,30,1,0"]
    foreign.write_brainvision(folder / "a.vhdr", X.astype("<i2").tobytes(), {}, markers)
    layout = {"DataFormat": "ASCII", "DataOrientation": "VECTORIZED", "SkipColumns": 1}
    foreign.write_brainvision(folder / "text.vhdr", b"C3 1 2 3\nCz 4 5 6\nC4 7 8 9\n", layout)
    columns = {"C3": (X[:, 0], 279), "Status": (X[:30, 1] > 0, 3)}
    for version in ("1.25", "2.51"):
        foreign.write_gdf(folder / f"{version[0]}.gdf", columns, version, [(9, 769, 5)])
    codes = stream("codes", counter(4, 1, np.int32), np.arange(4), rate=10, kind="Markers")
    plain = write_xdf(folder / "codes.xdf", stream("cap", X, np.arange(60) / 9, rate=9), codes)
    (folder / "a.xdfz").write_bytes(gzip.compress(plain.read_bytes(), mtime=0))
    write_edf(folder / "a.edf", rtbci.Recording(X, foreign.LABELS, 10))
    (folder / "a.csv_bi").write_text("#\nchannel,start_time,stop_time,label\nTERM,1,2,seiz\n")
    epochs = X.reshape(3, 30, 2)
    trip = foreign.fieldtrip_data([X[:30].T, X[30:].T], sampleinfo=[[1, 30], [41, 70]])
    contents = {
        "a.set": (foreign.eeglab_set(epochs, ["a", "b"], [1.0, 31.0]), "6"),
        "bnci.mat": (foreign.bnci_runs(X, X), "6"),
        "trip.mat": ({"data": trip | {"trialinfo": [1, 2]}}, "6"),
        "nina.mat": ({"emg": X, "restimulus": np.repeat([0, 1], 30), "frequency": 200}, "6"),
        "packed.mat": (foreign.bnci_runs(X, X), "7"),
        "new.mat": (foreign.bnci_runs(X, X), "7.3"),
    }
    for name, (content, version) in contents.items():
        raw = foreign.write_mat(folder / name, content, version).read_bytes()
        (folder / name).write_bytes(b"MATLAB".ljust(116) + raw[116:])  # without the date


@pytest.mark.parametrize("file", FILES)
def test_a_changed_recording(tmp_path, file):
    originals(tmp_path)
    path = tmp_path / file
    raw = path.read_bytes()
    assert len(rtbci.read(path).data) > 2

    @settings(max_examples=40)
    @given(mutations)
    def check(changes):
        path.write_bytes(mutated(raw, changes))
        with contextlib.suppress(rtbci.RtbciError):
            recording = rtbci.read(path)
            assert recording.data.shape[1] == len(recording.channels)

    check()


def test_a_file_that_unpacks_without_end_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("rtbci.formats.xdf.unpacking._ALWAYS_ALLOWED_BYTES", 2**20)
    (tmp_path / "a.xdfz").write_bytes(gzip.compress(b"XDF:" + bytes(2**23)))
    with pytest.raises(rtbci.RtbciError, match="unpacks to more than"):
        rtbci.read(tmp_path / "a.xdfz")


@pytest.mark.parametrize("ending", ["vhdr", "gdf", "xdfz"])
def test_ten_times_the_length_is_exported_in_no_more_memory(tmp_path, ending):
    def peak(length):
        path, digits = tmp_path / f"{length}.{ending}", counter(length, 16) % 1000
        if ending == "vhdr":
            labels = [f"E{k}" for k in range(16)]
            foreign.write_brainvision(path, digits.astype("<i2").tobytes(), {}, labels=labels)
        elif ending == "gdf":
            columns = {f"E{k}": (digits[:, k], 3) for k in range(16)}
            foreign.write_gdf(path, columns, n_records=length // 100)
        else:
            cap = stream("cap", digits, np.arange(length) / 1000, rate=1000)
            path.write_bytes(gzip.compress(write_xdf(path, cap, size=1000).read_bytes(), 1))
        tracemalloc.start()
        try:
            export(open_track(path), tmp_path / "out.edf")
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1000)  # loads the modules
    assert peak(400_000) < 1.2 * peak(40_000)

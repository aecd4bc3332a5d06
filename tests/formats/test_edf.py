import edfio
import numpy as np
import pytest

import rtbci
from rtbci.formats.readers import find_recordings
from tests.helpers import ROOT, SIMULATED_EDF, noise

SMALL = (ROOT / "tests" / "samples" / "format-1" / "signal.edf").read_bytes()


@pytest.mark.parametrize(
    ("file", "container", "signal", "tolerance"),
    [("a.edf", edfio.Edf, edfio.EdfSignal, 0.01), ("A.BDF", edfio.Bdf, edfio.BdfSignal, 1e-3)],
)
def test_reads_microvolts_labels_and_events(tmp_path, file, container, signal, tolerance):
    x = noise(500, 3)
    container(
        [
            signal(x[:, 0], 250, label="C3", physical_dimension="uV"),
            signal(x[:, 1] / 1e3, 250, label="C4", physical_dimension="mV"),
            signal(x[:, 2], 250, label="Temp", physical_dimension="DegC"),
        ],
        annotations=[edfio.EdfAnnotation(0.5, 1, "Ärger"), edfio.EdfAnnotation(1, None, "beep")],
    ).write(tmp_path / file)
    recording = rtbci.read(tmp_path / file)
    np.testing.assert_allclose(recording.data, x, atol=tolerance)
    assert (recording.channels, recording.rate) == (["C3", "C4", "Temp"], 250)
    assert recording.units == ["µV", "µV", "DegC"]
    assert recording.events == [rtbci.Event(0.5, 1, "Ärger"), rtbci.Event(1, 0, "beep")]
    assert (recording.person, recording.simulated) == (tmp_path.name, False)


@pytest.mark.parametrize("unit", [b"\xb5V      ", b"\xc2\xb5V     ", b"uV\0\0\0\0\0\0"])
def test_reads_the_micro_sign_however_it_was_written(tmp_path, unit):
    (tmp_path / "a.edf").write_bytes(SMALL.replace(b"uV      ", unit))
    assert set(rtbci.read(tmp_path / "a.edf").units) == {"µV"}


def test_mixed_rates_are_not_joined(tmp_path, caplog):
    rates = {"C3": 100, "C4": 100, "EMG": 400}
    signals = [
        edfio.EdfSignal(noise(r), r, label=k, physical_dimension="uV") for k, r in rates.items()
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    assert rtbci.read(tmp_path / "a.edf").channels == ["C3", "C4"]
    assert "not at 100 Hz: EMG" in caplog.text
    for stream in ("emg", 400, "400 Hz"):
        assert rtbci.read(tmp_path / "a.edf", stream=stream).data.shape == (400, 1)


def test_reads_emotivs_own_header(tmp_path):
    """It pads with NULs, has digital maxima beyond 16 bits, and mixes in its counters."""
    labels = ["COUNTER", "INTERPOLATED", "AF3", "F7", "RAW_CQ", "GYROX", "MARKER", "CQ_AF3"]
    x = np.abs(noise(128, len(labels))).round() * [1, 1, 1, 1, 1, 1, 0, 1]
    x[64, 6] = 7
    limits = {"physical_range": (0, 31200), "digital_range": (0, 31200), "physical_dimension": "uV"}
    signals = [edfio.EdfSignal(c, 128, label=k, **limits) for k, c in zip(labels, x.T, strict=True)]
    raw, end = edfio.Edf(signals).to_bytes(), 256 * 9
    header = raw[:end].replace(b"31200   ", b"1520000 ").replace(b" ", b"\0")
    (tmp_path / "a.edf").write_bytes(header + raw[end:])
    recording = rtbci.read(tmp_path / "a.edf")
    assert (recording.channels, recording.events) == (["AF3", "F7"], [rtbci.Event(0.5, 0, "7")])
    np.testing.assert_allclose(recording.data, x[:, 2:4])


def test_a_cut_file_gives_its_whole_records_and_says_so(tmp_path, caplog):
    (tmp_path / "a.edf").write_bytes(SMALL[:-100])
    with pytest.raises(rtbci.RtbciError, match=r"claims 6 records.*--salvage"):
        rtbci.read(tmp_path / "a.edf")
    assert rtbci.read(tmp_path / "a.edf", salvage=True).duration == 5
    assert "reading the 5 that are there" in caplog.text


def test_the_simulated_file_says_that_it_is():
    assert rtbci.read(SIMULATED_EDF).simulated


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("a.edf", None, "no such file"),
        ("a.edf", b"", "doesn't start as EDF"),
        ("a.edf", SMALL[:300], "damaged"),
        ("a.doc", b"0", "It reads EDF, BDF"),
    ],
    ids=["missing", "empty", "cut", "other"],
)
def test_a_bad_file_is_explained(tmp_path, file, content, message):
    if content is not None:
        (tmp_path / file).write_bytes(content)
    with pytest.raises(rtbci.RtbciError, match=f"{file}: .*{message}"):
        rtbci.read(tmp_path / file)


def test_finds_each_recording_once(tmp_path):
    for file in ["b/x.EDF", "a/sub1_lo.txt", "a/ratings.txt", "b/._x.edf", "c/notes.md"]:
        (tmp_path / file).parent.mkdir(exist_ok=True)
        (tmp_path / file).touch()
    found = find_recordings([tmp_path, tmp_path / "b" / ".." / "b" / "x.EDF"])
    assert [file.name for file in found] == ["sub1_lo.txt", "x.EDF"]
    with pytest.raises(rtbci.RtbciError, match="holds no recording"):
        find_recordings([tmp_path / "c"])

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


def with_status(path, codes, annotations=(), rate=100, label="Status"):
    bits = {"physical_range": (-(2**23), 2**23 - 1), "digital_range": (-(2**23), 2**23 - 1)}
    eeg = edfio.BdfSignal(noise(400), 100, label="C3", physical_dimension="uV")
    status = edfio.BdfSignal(np.array(codes, float), rate, label=label, **bits)
    notes = [edfio.EdfAnnotation(*each) for each in annotations]
    edfio.Bdf([eeg, status], annotations=notes).write(path)
    return path


@pytest.mark.parametrize(("label", "rate"), [("Status", 100), ("Trigger", 100), ("Marker", 200)])
def test_triggers_count_beside_annotations_and_only_once(tmp_path, label, rate):
    codes = np.zeros(4 * rate)
    codes[[rate, 2 * rate, 3 * rate]] = [1, 2, 1]
    notes = [(0, None, "Recording starts"), (2, 0.5, "2")]
    events = rtbci.read(with_status(tmp_path / "a.bdf", codes, notes, rate, label)).events
    expected = [(0, 0, "Recording starts"), (1, 0, "1"), (2, 0.5, "2"), (3, 0, "1")]
    assert events == [rtbci.Event(*each) for each in expected]


def test_skipped_samples_are_a_gap_and_triggers_keep_their_samples(tmp_path):
    codes = np.zeros(400)
    codes[[70, 300]] = 5
    notes = [(0, 0.5, "BAD_ACQ_SKIP"), (1, 1, "BAD_ACQ_SKIP"), (3, None, "cue")]
    recording = rtbci.read(with_status(tmp_path / "a.bdf", codes, notes))
    assert (len(recording.data), recording.gaps) == (250, [50])
    assert np.flatnonzero(recording.data[:, 1]).tolist() == [20, 150]
    assert [(e.onset, e.label) for e in recording.events] == [(0.2, "5"), (1.5, "cue"), (1.5, "5")]


def test_a_channel_that_the_user_calls_a_trigger_gives_events(tmp_path):
    path = with_status(tmp_path / "a.bdf", np.repeat([0, 9, 0, 0], 100), label="DC3")
    assert rtbci.read(path, channels=["C3", "Trigger"]).events == [rtbci.Event(1, 0, "9")]


@pytest.mark.parametrize(
    ("text", "code_page"), [("发作", "gbk"), ("発作", "shift_jis"), ("Шум", "cp1251")]
)
def test_labels_and_annotations_in_a_code_page(tmp_path, caplog, text, code_page):
    stand_in = "Q" * len(text.encode(code_page))
    path = with_status(tmp_path / "a.bdf", np.zeros(400), [(1, 2, stand_in)], label=stand_in)
    path.write_bytes(path.read_bytes().replace(stand_in.encode(), text.encode(code_page)))
    recording = rtbci.read(path, encoding=code_page)
    assert (recording.channels[1], recording.events[0].label, caplog.text) == (text, text, "")
    assert rtbci.read(path).events[0].label != text
    assert caplog.text.count("--encoding") == 1
    with pytest.raises(rtbci.RtbciError, match="no encoding 'chinese-ish'"):
        rtbci.read(path, encoding="chinese-ish")


@pytest.mark.parametrize("code_page", ["shift_jis", "gbk", "big5", "euc_kr", "cp1253"])
def test_microvolts_need_no_encoding(tmp_path, caplog, code_page):
    unit = "\N{GREEK SMALL LETTER MU}V".encode(code_page).ljust(8)
    (tmp_path / "a.edf").write_bytes(SMALL.replace(b"uV      ", unit))
    assert (set(rtbci.read(tmp_path / "a.edf").units), caplog.text) == ({"µV"}, "")

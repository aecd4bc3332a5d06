import numpy as np
import pytest

import rtbci
from rtbci.formats.readers import find_recordings

COUNTS = np.array([0, 5, -32768, 32767, -7, 100])


def write(folder, name="N2001A03BB51", line_end="\r", signal_line="61+6 12.5/mV", count=""):
    header = [f"{name} 1 23437.5 {count}", f"{name}.bin {signal_line}", "# muscle: biceps", ""]
    (folder / f"{name}.hea").write_text(line_end.join(header), "utf-8", newline="")
    (folder / f"{name}.bin").write_bytes(b"offset" + COUNTS.astype(">i2").tobytes())
    return folder / f"{name}.hea"


@pytest.mark.parametrize("line_end", ["\r", "\n", "\r\n"])
def test_byte_offset_big_endian_and_any_line_end(tmp_path, line_end):
    header = write(tmp_path, line_end=line_end)
    for path in (header, header.with_suffix(".bin")):
        recording = rtbci.read(path)
        np.testing.assert_allclose(recording.data[:, 0], COUNTS * 80.0)
    assert (recording.rate, recording.channels, recording.person) == (23437.5, ["EMG"], "A03")
    assert find_recordings([tmp_path, path]) == [header]


@pytest.mark.parametrize(("letter", "label"), [("A", "als"), ("C", "normal"), ("m", "myopathy")])
def test_emglabs_names_give_the_class(tmp_path, letter, label):
    events = rtbci.read(write(tmp_path, f"N2001{letter}10BB01", signal_line="61+6 2/µV")).events
    assert events == [rtbci.Event(0, 6 / 23437.5, label)]


def test_what_the_reference_library_writes(tmp_path):
    import wfdb

    values = np.array([[0.5, 36.6], [np.nan, 37], [-1.25, 38]])
    wfdb.wrsamp(
        *("two", 4000, ["mV", "degC"], ["EMG", "Skin"], values), fmt=["212"] * 2, write_dir=tmp_path
    )
    recording = rtbci.read(tmp_path / "two.hea")
    np.testing.assert_allclose(recording.data, values * [1000, 1], rtol=2e-3)
    assert (recording.units, recording.events) == (["µV", "degC"], [])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"count": 10**15}, "cut short"),
        ({"signal_line": "99 1/mV"}, "format, 99"),
        ({"signal_line": ""}, "doesn't describe a signal"),
    ],
)
def test_a_bad_header_is_refused(tmp_path, change, message):
    with pytest.raises(rtbci.RtbciError, match=message):
        rtbci.read(write(tmp_path, **change))


def test_a_missing_signal_file_is_named(tmp_path):
    header = write(tmp_path)
    header.with_suffix(".bin").unlink()
    with pytest.raises(rtbci.RtbciError, match=r"BB51\.bin is missing"):
        rtbci.read(header)

import shutil

import numpy as np
import pytest

import rtbci
from tests.helpers import noise

SAMPLES = np.round(4200 + noise(256, 14), 2)
RATINGS = "1, 3, 4\r\n2, 1, 6\r\n12, 7, 9\r\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "ratings.txt").write_text(RATINGS, newline="")
    return tmp_path


def written(path):
    np.savetxt(path, SAMPLES, fmt="%16.7e", delimiter="")
    return path


@pytest.mark.parametrize(
    ("file", "level", "person"),
    [
        ("sub01_lo.txt", "low", "sub01"),
        ("sub1_hi.txt", "moderate", "sub01"),
        ("SUB02_HI.TXT", "moderate", "sub02"),
        ("sub12_lo.txt", "high", "sub12"),
        ("sub12_hi.txt", "high", "sub12"),
    ],
)
def test_the_rating_gives_the_level(folder, file, level, person):
    recording = rtbci.read(written(folder / file))
    np.testing.assert_array_equal(recording.data, SAMPLES)
    assert (recording.rate, recording.channels[0], recording.channels[-1]) == (128, "AF3", "AF4")
    assert (recording.events, recording.person) == ([rtbci.Event(0, 2, level)], person)


def test_the_real_ratings(tmp_path, data, caplog):
    shutil.copy(data / "stew" / "ratings.txt", tmp_path)
    assert rtbci.read(written(tmp_path / "sub01_hi.txt")).events[0].label == "high"
    assert rtbci.read(written(tmp_path / "sub05_hi.txt")).events == []
    assert "doesn't list subject 5" in caplog.text


def test_without_ratings_there_is_no_label(tmp_path, caplog):
    assert rtbci.read(written(tmp_path / "sub01_lo.txt")).events == []
    assert "no ratings.txt" in caplog.text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("separator", "point"),
    [(",", "."), (", ", "."), ("\t", "."), ("\t", ","), (";", ","), ("  ", ",")],
)
def test_reads_what_a_spreadsheet_saves(folder, encoding, separator, point):
    rows = [separator.join(str(x).replace(".", point) for x in row) for row in SAMPLES]
    text = "\r\n".join(["EEG in µV", "", *rows[:9], separator * 13, *rows[9:], ""])
    (folder / "sub01_lo.txt").write_bytes(text.encode(encoding))
    np.testing.assert_array_equal(rtbci.read(folder / "sub01_lo.txt").data, SAMPLES)


@pytest.mark.parametrize(
    ("file", "extra", "message"),
    [
        ("sub01_lo.txt", "1 2 3", "Line 257 has 3 values, not 14"),
        ("sub01_lo.txt", "1 " * 13 + "x", "Line 257 has 'x' where a number should be"),
        ("sub01_lo.txt", "#N/A" + " 1" * 13, "Line 257 has '#N/A'"),
        ("ratings.txt", "nan, 8, 8", "nan is not a subject's number"),
        ("ratings.txt", "1, 8, 8", "ratings.txt: Subject 1 is rated more than once"),
    ],
)
def test_a_bad_line_is_named(folder, file, extra, message):
    written(folder / "sub01_lo.txt")
    with (folder / file).open("a") as text:
        text.write(extra)
    with pytest.raises(rtbci.RtbciError, match=message):
        rtbci.read(folder / "sub01_lo.txt")


def test_a_rating_outside_the_scale_is_refused(folder):
    (folder / "ratings.txt").write_text("1, 0, 5")
    with pytest.raises(rtbci.RtbciError, match="ratings are 1 to 9"):
        rtbci.read(written(folder / "sub01_lo.txt"))

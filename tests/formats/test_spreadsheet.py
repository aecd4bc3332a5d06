"""Workbooks, written by XlsxWriter."""

import contextlib
import datetime
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtbci
from rtbci import Event, RtbciError
from rtbci.formats.readers import find_recordings
from tests.exports import workbook
from tests.helpers import mutated, mutations, noise

DATA = noise(60, 2).round(9)
NOTE = 'say "a,\tb"'
ROWS = [["time", "C3 (mV)", "C4", "marker"]] + [
    [k / 250, *row, {10: 7, 20: NOTE}.get(k)] for k, row in enumerate(DATA.tolist())
]
SHEET = "xl/worksheets/sheet1.xml"


def changed(path, member, change):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(path.with_stem("new"), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return path.with_stem("new")


@pytest.mark.parametrize("corner", [(0, 0), (3, 2)])
def test_a_sheet_is_read_like_text(tmp_path, corner):
    recording = rtbci.read(workbook(tmp_path / "a.XLSX", corner, EEG=[["Visit 2"], [], *ROWS]))
    assert (recording.channels, recording.rate) == (["C3", "C4"], 250)
    assert recording.events == [Event(0.04, 0, "7"), Event(0.08, 0, 'say "a, b"')]
    np.testing.assert_array_equal(recording.data, DATA * [1000, 1])


def test_dates_as_the_clock(tmp_path):
    start = datetime.datetime(2024, 3, 4, 12, 0, 59, 900_000)
    rows = [[start + datetime.timedelta(seconds=row[0]), *row[1:3]] for row in ROWS[1:]]
    recording = rtbci.read(workbook(tmp_path / "a.xlsx", EEG=rows))
    assert (recording.rate, recording.data.shape, recording.gaps) == (250, (60, 2), [])


def test_the_largest_sheet_or_the_one_named(tmp_path, caplog):
    path = workbook(tmp_path / "a.xlsx", Notes=[["P01"]], Rest=ROWS[:31], Task=ROWS, Empty=[])
    assert len(rtbci.read(path).data) == 60
    assert "'Task', is read. --stream takes another: Notes, Rest." in caplog.text
    assert len(rtbci.read(path, stream="rest").data) == 30
    with pytest.raises(RtbciError, match=r"no sheet 'x'\. Its sheets are: Notes, Rest, Task"):
        rtbci.read(path, stream="x")


def test_a_bad_cell_is_named_by_its_row(tmp_path):
    path = workbook(tmp_path / "a.xlsx", (3, 0), EEG=[*ROWS[:30], [29 / 250, "x", 1], *ROWS[31:]])
    with pytest.raises(RtbciError, match="Line 34 has 'x'"):
        rtbci.read(path)
    assert rtbci.read(path, salvage=True).gaps == [29]


def test_in_a_folder_workbooks_come_last(tmp_path):
    book = workbook(tmp_path / "a.xlsx", EEG=ROWS)
    (tmp_path / "~$a.xlsx").write_text("locked")
    assert find_recordings([tmp_path]) == [book]
    (tmp_path / "b.csv").touch()
    assert find_recordings([tmp_path]) == [tmp_path / "b.csv"]


def test_vast_claims_are_refused(tmp_path):
    path = workbook(tmp_path / "a.xlsx", EEG=ROWS)
    texts, copies = "xl/sharedStrings.xml", b'<c t="s"><v>0</v></c>' * 3000 + b"</row>"
    for member, old, new in [
        (SHEET, b'r="C61"', b'r="XFD1048576"'),
        (SHEET, b'<row r="61"', b'<row r="4000000000"'),
        (SHEET, b'<row r="61"', b"<row>" + b"<c/>" * 16000 + b'</row><row r="1000000"'),
        (texts, b'uniqueCount="', b'uniqueCount="99999999999'),
    ]:
        with pytest.raises(RtbciError, match="claims millions of cells"):
            rtbci.read(changed(path, member, lambda raw, old=old, new=new: raw.replace(old, new)))
    path = changed(path, SHEET, lambda raw: raw.replace(b"</row>", copies, 1)).replace(path)
    with pytest.raises(RtbciError, match="texts may unpack to more"):
        rtbci.read(changed(path, texts, lambda raw: raw.replace(b"time", b"t" * 3_000_000)))


def test_another_kind_of_file(tmp_path):
    (tmp_path / "a.xlsx").write_text("time,C3\n0,1\n")
    with pytest.raises(RtbciError, match=r"no \.xlsx workbook"):
        rtbci.read(tmp_path / "a.xlsx")


def test_a_changed_workbook_gives_a_result_or_our_error(tmp_path):
    path = workbook(tmp_path / "a.xlsx", EEG=ROWS[:25])
    members = [None, SHEET, "xl/workbook.xml", "xl/sharedStrings.xml", "xl/styles.xml"]

    @settings(max_examples=150)
    @given(mutations, st.sampled_from(members))
    def check(changes, member):
        new = changed(path, member, lambda raw: mutated(raw, changes))
        if member is None:
            new.write_bytes(mutated(path.read_bytes()[::-1], changes)[::-1])
        with contextlib.suppress(RtbciError):
            assert rtbci.read(new).data.shape[1] <= 4

    check()

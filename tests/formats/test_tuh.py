import pytest

import rtbci
from rtbci import Event
from rtbci.formats.readers import find_recordings
from tests.helpers import noise, write_edf

STEM = "aaaaabcd_s002_t001"
TOP = "# version = csv_v1.0.0\n# duration = 30.00 secs\n#\n"
HEADING = "channel,start_time,stop_time,label,confidence\n"
SEIZURE = [Event(0, 10.5, "background"), Event(10.5, 9.5, "seizure"), Event(20, 10, "background")]


def session(folder, name, text, events=(), encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    write_edf(folder / f"{STEM}.edf", rtbci.Recording(noise(300, 1), ["EEG C3-LE"], 10, events))
    return folder / f"{STEM}.edf"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("ending", "text"),
    [
        (".csv_bi", TOP + HEADING + "TERM,0.0,10.5,bckg,1.0\nTERM,10.5,20.0,seiz,1.0\n"),
        (".CSV_BI", TOP + HEADING + "TERM,10.5000,20.0000,seiz,1.0000\r\n"),
        (".csv_bi", '"# a, b";;\n' + HEADING.replace(",", ";") + "TERM;10,5;20;seiz;1\n;;;;\n"),
        (".csv", TOP + HEADING + "FP1-F7,10.5,15,fnsz,1\nF7-T3,12,20,gnsz,1\nT3-T5,0,30,bckg,1\n"),
        (".csv", "sep=;\nReview, final\nlabel;stop_time;channel;start_time\nseiz;20;TERM;10.5\n"),
        (".tse_bi", "version = tse_v1.0.0\n\n0.0 10.5 bckg 1.0\n10.5  20.0 seiz 1.0\n"),
        (".tse", "version=tse_v1.0.0\n\n10.5 20.0 cpsz 1.0\n"),
    ],
)
def test_each_kind_of_table_gives_seizure_and_background(tmp_path, ending, text, encoding):
    path = session(tmp_path, STEM + ending, text, encoding=encoding)
    assert find_recordings([tmp_path]) == [path]
    assert (rtbci.read(path).events, rtbci.read(path).person) == (SEIZURE, "aaaaabcd")


def test_the_files_own_events_stay(tmp_path):
    text = HEADING + "TERM,0.0091,1.0009,bckg,1\n"
    session(tmp_path, f"{STEM}.csv_bi", text, [Event(3, 0, "eyes closed")])
    events = rtbci.read(tmp_path / f"{STEM}.csv_bi").events
    assert events == [Event(0, 30, "background"), Event(3, 0, "eyes closed")]


def test_artefacts_keep_their_names_and_make_no_background(tmp_path):
    path = session(tmp_path, f"{STEM}.csv", HEADING + "FP1-F7,1,2,eyem,1\nFP2-F8,1,3,eyem,1\n")
    assert rtbci.read(path).events == [Event(1, 2, "eyem")]
    assert rtbci.read(session(tmp_path, f"{STEM}.csv", "time,C3\n0,1\n")).events == []


@pytest.mark.parametrize(
    ("row", "message"),
    [("TERM,5,soon,seiz,1", "Line 5 has 'soon'"), ("TERM,40,50,seiz,1", "doesn't fit this file")],
)
def test_a_bad_row_is_named(tmp_path, row, message):
    with pytest.raises(rtbci.RtbciError, match=f"csv_bi: .*{message}"):
        rtbci.read(session(tmp_path, f"{STEM}.csv_bi", TOP + HEADING + row))

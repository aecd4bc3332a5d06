import shutil

import pytest

import rtbci
from rtbci import Event, RtbciError
from rtbci.formats.annotation_file import read_annotations, write_annotations
from rtbci.formats.readers import find_recordings
from tests.files import three_streams
from tests.helpers import ROOT

SAMPLE = ROOT / "tests" / "samples" / "annotations-1"


def test_the_first_format_opens_and_takes_the_place_of_the_files_events():
    assert rtbci.read(SAMPLE / "signal.edf").events == [
        Event(0.5, 2, "rest"),
        Event(4, 3, "task"),  # less the gap of 1 s
        Event(8, 0, '=1+1, "Übung"\nzwei'),
    ]


def test_annotations_stay_on_their_samples_at_another_rate():
    assert rtbci.read(SAMPLE / "signal.edf", rate=64).events[1] == Event(2, 1.5, "task")


def test_any_label_comes_back_and_none_is_a_formula(tmp_path):
    labels = ["=cmd()", "@a", "-1", "'x", "# no comment", "a;b,c\td", "label", "睡眠", "<b>", ""]
    events = [Event(k + 0.1234567, k, label) for k, label in enumerate(labels)]
    write_annotations(path := tmp_path / "a.csv", events, 173.61)
    assert read_annotations(path) == (events, 173.61)
    assert ",=" not in path.read_text("utf-8")


@pytest.mark.parametrize(
    "content",
    [
        b"onset,duration,label\n1.5,2,rest\n3,,cue\n",
        b"sep=;\r\nOnset;Duration;Label;\r\n\r\n3;0;cue;\r\n1,5;2,000; rest ;\r\n;;;\r\n",
        'My notes\nlabel\tonset\tduration\tby\n"rest"\t1.5\t2\tme\ncue\t3e0\t0\n'.encode("utf-16"),
    ],
)
def test_a_table_opens_as_people_save_it(tmp_path, content):
    (path := tmp_path / "a.csv").write_bytes(content)
    assert read_annotations(path).events == [Event(1.5, 2, "rest"), Event(3, 0, "cue")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# rtbci annotations format=2\nonset,duration,label\n", "format 2, from a newer rtbci"),
        ("onset,duration,label\n#VALUE!,2,a\n", "Line 2: It has '#VALUE!'"),
        ("", "needs a heading"),
        ("onset,duration,label\n1,5,2,rest\n", "Line 2 doesn't fit"),
        ("onset,duration,label\n1,2,a\nnan,2,b\n", "Line 3: It has 'nan' where seconds"),
        ('onset,duration,label\n"1,500",2,a\n', "Line 2: '1,500' can be read in two ways"),
        ("onset,duration,label\n1,-2,a\n", "Line 2: The duration must be 0 or more"),
        ('onset,duration,label\n1,2,"a\n3,4,b\n', "can't be read"),
    ],
)
def test_a_bad_table_is_refused_by_its_line(tmp_path, text, message):
    shutil.copy(SAMPLE / "signal.edf", tmp_path)
    (tmp_path / "signal.edf.annotations.csv").write_text(text)
    with pytest.raises(RtbciError, match=f"annotations.csv: .*{message}"):
        rtbci.read(tmp_path / "signal.edf")


def test_a_table_of_annotations_is_never_taken_for_a_recording(tmp_path):
    (signal := tmp_path / "a.csv").write_text("time,Cz\n0,1\n")
    (table := tmp_path / "a.csv.annotations.csv").write_text("onset,duration,label\n")
    assert find_recordings([tmp_path]) == find_recordings([signal, table]) == [signal]
    with pytest.raises(RtbciError, match="These are annotations"):
        rtbci.read(table)


def test_each_signal_of_a_file_has_its_own_annotations(tmp_path):
    path = three_streams(tmp_path / "a.xdf")
    write_annotations(tmp_path / "a.xdf@cap.annotations.csv", [Event(3.5, 0, "late")], 100)
    assert rtbci.read(path, stream="Cap").events == [Event(2.5, 0, "late")]
    assert [event.label for event in rtbci.read(path, stream="arm").events] == ["left", "<b>&"]

import errno
import shutil

import pytest

import rtbci
from rtbci import Event, RtbciError
from rtbci.review import annotations as module
from rtbci.review.annotations import Annotations
from rtbci.review.file import FileChoice, ReviewFile
from tests.helpers import ROOT

OWN = Event(1, 1, "own")


@pytest.fixture
def path(tmp_path):
    """Ten seconds of signal, with a gap from 5 to 6 s."""
    source = ROOT / "tests" / "samples" / "annotations-1" / "signal.edf"
    return shutil.copyfile(source, tmp_path / source.name)


def opened(path):
    return Annotations(ReviewFile(FileChoice(path)))


def refuse_writing(monkeypatch, is_refused):
    write = module.write_annotations

    def guarded(place, *rest):
        if is_refused(place):
            raise OSError(errno.EROFS, "Read-only file system")
        write(place, *rest)

    monkeypatch.setattr(module, "write_annotations", guarded)


def test_each_change_is_on_the_disk_at_once_and_the_recording_is_untouched(path):
    before, annotations = path.read_bytes(), opened(path)
    added = annotations.add(Event(7, 2, " task "))
    assert opened(path).events == (OWN, Event(7, 2, "task"))
    annotations.replace(added, Event(4, 30, "rest"))
    annotations.remove(OWN)
    assert opened(path).events == (Event(4, 7, "rest"),)
    assert rtbci.read(path).events == annotations.track().events == [Event(4, 6, "rest")]
    assert path.read_bytes() == before


def test_undoing_everything_leaves_no_table(path):
    annotations = opened(path)
    annotations.add(Event(3, 0, "a"))
    annotations.change_all("a", "b", 1.5)
    annotations.undo()
    assert opened(path).events == (OWN, Event(3, 0, "a"))
    annotations.undo()
    assert list(path.parent.iterdir()) == [path]
    annotations.redo()
    annotations.redo()
    assert opened(path).events == (OWN, Event(3, 1.5, "b"))
    assert not annotations.can_redo


def test_the_rest_can_be_labelled_and_a_stretch_cut_out_of_it(path):
    annotations = opened(path)
    annotations.label_the_rest("background")
    annotations.add(Event(7, 1, "seizure"), cut_from=["background"])
    assert [(e.onset, e.duration, e.label[0]) for e in annotations.events] == [
        *((0, 1, "b"), (1, 1, "o"), (2, 5, "b"), (7, 1, "s"), (8, 3, "b"))
    ]
    with pytest.raises(RtbciError, match="has an annotation already"):
        annotations.label_the_rest("background")
    annotations.revert()
    assert opened(path).events == (OWN,)


@pytest.mark.parametrize("event", [Event(1, 1, " "), Event(12, 1, "a"), Event(-3, 1, "a")])
def test_a_bad_annotation_changes_nothing(path, event):
    annotations = opened(path)
    with pytest.raises(RtbciError, match="An annotation"):
        annotations.replace(OWN, event)
    assert annotations.events == (OWN,)


def test_a_read_only_folder_has_its_annotations_kept_elsewhere(path, monkeypatch, config):
    refuse_writing(monkeypatch, lambda place: place.parent == path.parent)
    annotations = opened(path)
    annotations.add(Event(2, 1, "a"))
    assert config in annotations.path.parents
    assert "can't be written" in annotations.notice
    assert rtbci.read(path).events == list(opened(path).events) == [OWN, Event(2, 1, "a")]


def test_a_change_that_can_be_saved_nowhere_is_kept_and_told_of(path, monkeypatch):
    annotations = opened(path)
    with monkeypatch.context() as patch:
        refuse_writing(patch, lambda place: True)
        annotations.add(Event(2, 1, "a"))
    assert not annotations.is_saved
    assert "can't be saved (Read-only file system)" in annotations.notice
    annotations.save()
    assert opened(path).events == (OWN, Event(2, 1, "a"))


def test_a_damaged_table_or_another_windows_is_kept(path):
    (table := path.with_name("signal.edf.annotations.csv")).write_text("nonsense")
    first, second = opened(path), opened(path)
    assert first.events == (OWN,)
    assert "needs a heading" in first.notice
    first.add(Event(2, 1, "first"))
    second.add(Event(2, 1, "second"))
    assert "kept as signal.edf.annotations.csv-2.old" in second.notice
    assert path.with_name(f"{table.name}.old").read_text() == "nonsense"
    assert "first" in path.with_name(f"{table.name}-2.old").read_text("utf-8")
    assert "second" in table.read_text("utf-8")

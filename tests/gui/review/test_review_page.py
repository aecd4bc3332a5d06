import dataclasses
import re
import time

import numpy as np
import pytest
from PyQt6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PyQt6.QtGui import QDragEnterEvent, QDropEvent, QImage
from PyQt6.QtWidgets import QApplication, QFileDialog, QLabel

import rtbci
from rtbci import Event
from rtbci.acquisition.simulators import simulator
from rtbci.engine.plan import Origin, Plan
from rtbci.gui.widgets.form_dialog import FormDialog
from rtbci.gui.window import MainWindow
from rtbci.review.finding import Kind
from rtbci.review.report import report_fields
from tests.helpers import read_csv
from tests.processes import markup_name
from tests.review.reviews import InlineWorker, written

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


@pytest.fixture
def window(qtbot, monkeypatch):
    """It starts in review, as `rtbci view` does, and so it needs no other process."""
    monkeypatch.setattr("rtbci.review.review.Worker", InlineWorker)
    qtbot.addWidget(shown := MainWindow())
    shown.stop_and_show(shown.review)
    with qtbot.waitActive(shown):
        shown.show()
    return shown


@pytest.fixture
def drop(window, until):
    def act(path):
        content = QMimeData()
        content.setUrls([QUrl.fromLocalFile(str(path))])
        given = Qt.DropAction.CopyAction, content, LEFT, PLAIN
        QApplication.sendEvent(window, QDragEnterEvent(QPoint(9, 99), *given))
        QApplication.sendEvent(window, QDropEvent(QPointF(9, 99), *given))
        until(lambda: not window.review.is_busy)
        return window.review

    return act


@pytest.fixture
def press(qtbot, window):
    def act(key, modifier=PLAIN):
        qtbot.keyClick(window.focusWidget() or window, getattr(Qt.Key, f"Key_{key}"), modifier)

    return act


@pytest.fixture
def export(window, monkeypatch, tmp_path):
    def act(title, name):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / name), ""))
        menu = window.review.export_menu
        menu.aboutToShow.emit()
        next(each for each in menu.actions() if each.text() == f"{title}…").trigger()
        return tmp_path / name

    return act


@pytest.fixture
def path(tmp_path, person):
    """Two minutes, and a gap from 50 to 51 s."""
    return written(tmp_path / markup_name("<b>a.edf"), person, gaps=[50 * 128])


def dialog_of(page):
    (dialog,) = [each for each in page.findChildren(FormDialog) if each.isVisible()]
    return dialog


def test_keys_and_the_overview_move_through_the_files_own_time(drop, path, press, qtbot):
    page = drop(path)
    display = page.view.display
    assert page.models.model.currentText() == "workload"
    assert "Balanced accuracy" in page.models.score.text()
    for key, start_s in [("PageDown", 10), ("Right", 11), ("End", 111), ("Left", 110), ("Home", 0)]:
        press(key)
        assert display.time_range == pytest.approx((start_s, start_s + 10))
    assert page.models.model.currentText() == "workload"
    qtbot.mouseClick(page.overview, LEFT, pos=QPoint(round(page.overview.x_of(50)), 20))
    assert display.time_range[0] == pytest.approx(45, abs=0.1)
    times = display._points.times[np.isfinite(display._points.values[0])]
    assert times[np.diff(times).argmax() :][:2] == pytest.approx([50, 51], abs=0.02)
    press("Minus", Qt.KeyboardModifier.ControlModifier)
    assert page.view.page_s == 15


def test_playing_turns_the_page_and_stops_at_the_end(drop, path, press):
    page = drop(path)
    page.view.go_to(100, 0)
    page.transport.speed.setCurrentText("25 ×")
    press("Space")
    now = time.perf_counter()
    page.transport.on_frame(now + 0.5)
    assert page.link.cursor_s == pytest.approx(112.5)
    assert page.view.display.time_range == (110, 120)
    page.transport.on_frame(now + 1)
    assert (page.link.cursor_s, page.transport.is_playing) == (121, False)


def test_next_and_previous_visit_each_entry_that_the_filter_passes(drop, path, press):
    page, visited = drop(path), []
    page.list.filter.setCurrentIndex(page.list.filter.findData("Hits"))
    for key in "NNNP":
        press(key)
        visited.append((page.link.selected.kind, page.link.cursor_s))
    assert visited == [(Kind.HIT, onset) for onset in (0, 7, 22, 7)]
    page.view.go_to(60)
    press("N")
    assert page.link.cursor_s == 68


def test_an_annotation_is_drawn_moved_relabelled_and_undone(drop, path, press):
    page, own = drop(path), rtbci.read(path).events
    press("A")
    assert page.view.display.is_selecting
    page.view.display.selected.emit(2.0, 4.0)
    dialog = dialog_of(page)
    dialog.label.setCurrentText("task")
    assert dialog.option.isChecked()
    dialog.label.setCurrentText("<i>blink")
    assert not dialog.option.isChecked()
    dialog.option.click()
    dialog.length.setText("soon")
    dialog.ok.click()
    assert "'soon' is not a time" in dialog.error.text()
    dialog.length.setText("1,5")
    dialog.ok.click()
    assert rtbci.read(path).events[:3] == [
        *(Event(0, 2, "rest"), Event(2, 1.5, "<i>blink"), Event(3.5, 3.5, "rest"))
    ]
    page.view.handles.stretch.setRegion((2.5, 3.0))
    page.annotating.change.click()
    dialog_of(page).label.setCurrentText("chew")
    dialog_of(page).ok.click()
    assert rtbci.read(path).events[1] == Event(2.5, 0.5, "chew") == page.link.selected_event
    page.annotating.delete.click()
    assert len(rtbci.read(path).events) == len(own) + 1
    for _ in range(4):
        page.annotating.back.click()
    assert rtbci.read(path).events == own
    marked = [label for label in page.findChildren(QLabel) if path.name in label.text()]
    assert {label.textFormat() for label in marked} == {Qt.TextFormat.PlainText}


def test_a_second_file_has_nothing_of_the_first(drop, path, person, tmp_path, press):
    page = drop(path)
    page.models.use("workload-baseline", 1)
    press("N")
    press("Delete")
    press("Plus")
    press("Space")
    assert "The two agree on" in page.models.score.text()
    page = drop(written(tmp_path / "b.edf", person, events=[], channels=list("abcdefghijklmn")))
    assert (page.link.review.runs, page.list.findings, page.link.selected) == ([], [], None)
    assert (page.link.cursor_s, page.transport.is_playing) == (0, False)
    assert page.view.display.controls.sensitivity.currentText() == "Auto"
    assert not page.annotating.back.isEnabled()
    assert page.models.score.text().startswith("Choose a model")


def test_a_bad_file_or_model_gets_a_sentence_and_what_can_be_viewed_is(drop, path, tmp_path):
    (junk := tmp_path / "junk.edf").write_text("nothing")
    page = drop(junk)
    assert "doesn't start as EDF or BDF does" in page.waiting.text()
    assert not page.export.isEnabled()
    path.write_bytes(path.read_bytes()[:200_000])
    drop(path)
    assert "it is truncated. What is whole of it is shown." in page.notice.text()
    assert page.link.review.runs[0].score.overall
    page.models.use("grasp")
    assert page.notice.text().startswith("grasp doesn't fit this recording. It needs")
    assert page.view.display.isVisible()
    assert len(page.view.display.traces) == 14


def test_replay_is_one_click_away_and_ends_the_review(window, drop, path, click, monkeypatch):
    monkeypatch.setattr(window.link, "start", (started := []).append)
    click(drop(path).replay)
    assert started == [Plan(Origin.FILE, str(path), "workload")]
    assert (window.monitor.isVisible(), window.review.link.review) == (True, None)


def test_the_picture_and_the_report_are_written_and_no_export_replaces_the_file(drop, path, export):
    page = drop(path)
    assert QImage(str(export("Picture", "p.png"))).width() == page.view.width()
    assert len(re.findall(rb"/Type /Page\b", export("Report", "r.pdf").read_bytes())) == 1
    times = [float(row["time"]) for row in read_csv(export("Decisions", "d.csv"))]
    assert times == [*range(4, 51), *range(52, 122)]
    page.annotating.label_the_rest()
    dialog_of(page).ok.click()
    assert "has an annotation already" in page.notice.text()
    export("Decisions", "missing/d.csv")
    assert "doesn't exist" in page.notice.text()
    before = path.read_bytes()
    export("A stretch as EDF", path.name)
    dialog_of(page).ok.click()
    assert "is one of the inputs" in dialog_of(page).error.text()
    assert path.read_bytes() == before


def test_a_needle_file_has_its_views_and_a_rejected_unit_is_not_exported(drop, tmp_path, export):
    needle = simulator("needle-emg")(0)
    short = dataclasses.replace(needle, data=needle.data[: round(5 * needle.rate)], events=[])
    page = drop(written(tmp_path / "n.edf", short))
    assert page.needle.sweep.isVisible()
    assert len(page.needle.sweep.sweeps)
    page.models.use("needle-emg")
    first, *others = (unit.number for unit in page.needle.units.decision.motor_units)
    page.needle.units.select(first)
    page.needle.units.reject.click()
    numbers = {int(row["unit"]) for row in read_csv(export("Motor units", "u.csv"))}
    assert first not in numbers
    assert numbers >= set(others)


def test_a_needle_file_gets_a_pattern_only_in_the_biceps(drop, tmp_path, until):
    needle = simulator("needle-emg")(0)
    short = dataclasses.replace(needle, data=needle.data[: round(5 * needle.rate)], events=[])

    def has_pattern():
        page.link.poll()
        page.link.move_cursor(4.5)
        texts = page.view.strip.caption(page.needle.run), str(report_fields(page.link.review))
        found = {"normal" in text for text in texts}
        assert len(found) == 1, texts
        return found.pop()

    for name in ("ann.edf", "bob.edf"):
        page = drop(written(tmp_path / name, short))
        page.models.use("needle-emg")
        until(lambda page=page: not page.is_busy)
        assert page.needle.sites.muscle.isVisible()
        assert not has_pattern()
        for muscle, expected in (("Another muscle", False), ("Biceps brachii", True)):
            page.needle.sites.muscle.setCurrentText(muscle)
            assert has_pattern() == expected


def test_a_model_is_trained_on_the_annotations_and_then_decodes_the_file(drop, tmp_path, until):
    page = drop(written(tmp_path / "arm.edf", simulator("gesture")(0)))
    first, second, *_ = page.link.review.annotations.labels()
    page.link.edit(lambda annotations: annotations.change_all(second, "=fist"))
    page.train.click()
    dialog = dialog_of(page)
    for item in map(dialog.labels.item, range(dialog.labels.count())):
        if item.text().split()[0] not in (first, "=fist"):
            item.setCheckState(Qt.CheckState.Unchecked)
    assert dialog.recipe.currentText() == "gesture"
    dialog.ok.click()
    until(lambda: not page.jobs.job)
    assert page.notice.text().startswith(f"Saved {tmp_path / 'arm.rtbci'}.")
    assert [len(run.table.classes) for run in page.link.review.runs] == [7, 2]
    assert "=fist" in page.link.review.runs[1].table.classes
    assert "This recording trained the model" in page.models.score.text()

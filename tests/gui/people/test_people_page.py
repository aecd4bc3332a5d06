"""The participants page, clicked through."""

import shutil

import pytest
from PyQt6.QtGui import QAction, QDesktopServices
from PyQt6.QtWidgets import QFileDialog, QLineEdit, QMessageBox

from rtbci.engine.plan import Hints, Origin, Plan
from rtbci.experiments.study.notes import read_notes
from rtbci.experiments.study.store import Study
from rtbci.gui.widgets.form_dialog import FormDialog
from tests.gui.scripted_engine import connect, tell
from tests.studies import MODELS, MOTOR, RELEASED, add_visit, contents, imagery, record


@pytest.fixture
def study(window):
    return Study(window.preferences.recordings)


@pytest.fixture
def open_page(window, until):
    def show(code=None):
        choose(window, "Participants…")
        page = window.people
        until(lambda: not page.is_reading)
        if code is not None:
            page.list.setCurrentRow([each.title for each in page.list.entries].index(code))
        return page

    return show


@pytest.fixture
def opened(monkeypatch):
    paths = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: paths.append(url.toLocalFile()))
    return paths


def choose(owner, text):
    (action,) = [a for a in owner.findChildren(QAction) if a.text().replace("&", "") == text]
    action.trigger()


def dialog_of(page):
    (dialog,) = [each for each in page.findChildren(FormDialog) if each.isVisible()]
    return dialog


def test_a_returning_participant_begins_with_their_own_and_a_new_one_with_nobodys(
    scripted, window, study, open_page, click, until, monkeypatch
):
    expected = []
    monkeypatch.setattr(window.monitor.experiment, "expect", lambda *who: expected.append(who))
    first = add_visit(study, "P01", 1, model=MODELS[0])
    crashed = add_visit(study, "P01", 2, model=MODELS[1], is_finished=False)
    study.remember("P01", stream="cap@lab", hints=(hints := Hints(("C3", "C4"))))
    click(window.start_page.people)
    page = open_page("P01")
    visits = page.view.visits
    assert [row[4:] for row in visits.table.rows] == [
        ["9 of 12 (75%), chance 33%", "Unfinished"],
        ["9 of 12 (75%), chance 33%", ""],
    ]
    click(visits.carry_on)
    assert window.link.plan == Plan(Origin.STREAM, "cap@lab", str(crashed / "model.rtbci"), hints)

    open_page("P01")
    visits.table.setCurrentItem(visits.table.topLevelItem(1))
    assert not visits.carry_on.isVisible()
    choose(visits.menu, "Begin the next visit with model.rtbci")
    until(lambda: not page.is_reading)
    click(page.view.begin)
    tell(window)
    assert window.link.plan.model == str(first / "model.rtbci")

    click(open_page().new)
    dialog = dialog_of(page)
    for code, cause in (("p01", "more than case"), ("P01", "already"), ("aux", "Windows")):
        dialog.findChild(QLineEdit).setText(code)
        click(dialog.ok)
        assert cause in dialog.error.text()
    dialog.findChild(QLineEdit).setText("P02")
    click(dialog.ok)
    until(lambda: not page.is_reading)
    click(page.view.begin)
    assert (window.start_page.isVisible(), "visit of P02" in window.notice.text()) == (True, True)
    assert window.start_page.plan().model is None
    connect(window)
    window.leave()
    connect(window)  # whoever this is, it is no longer P02
    assert expected == [("P01", crashed), ("P01", None), ("P02", None)]


def test_a_note_stays_with_its_participant_and_waits_while_it_cant_be_saved(
    scripted, window, study, open_page, click, tmp_path, monkeypatch
):
    add_visit(study, "P01")
    shutil.copytree(RELEASED, study.folder / RELEASED.name)
    page = open_page("p 7/a")
    notes = page.view.notes
    page.view.tabs.setCurrentWidget(notes)
    notes.draft.setPlainText("<b>Tired</b>")
    page.search.setText("p0")
    assert (page.view.title.text(), notes.earlier.toPlainText()) == ("P01", "")
    assert [note.text for note in read_notes(study.find("p 7/a").folder)] == ["<b>Tired</b>"]
    assert contents(study.folder / RELEASED.name) == contents(RELEASED)

    (tmp_path / "recordings").rename(tmp_path / "away")
    (tmp_path / "recordings").touch()
    notes.draft.setPlainText("Cap 56")
    click(notes.add)
    assert "can't be saved" in page.notice.text()
    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.No)
    click(page.leave)
    assert (page.isVisible(), notes.draft.toPlainText()) == (True, "Cap 56")
    (tmp_path / "recordings").unlink()
    (tmp_path / "away").rename(tmp_path / "recordings")
    window.close()
    assert [note.text for note in read_notes(study.folder / "P01")] == ["Cap 56"]


def test_progress_is_measured_aside_and_saved_as_a_report(
    scripted, window, study, open_page, click, until, opened, monkeypatch, tmp_path
):
    data, markers = imagery()
    record(add_visit(study, "P01", 1, hits=6), data, MOTOR, 128, markers)
    add_visit(study, "P01", 2)
    add_visit(study, "P02")
    page = open_page("P01")
    progress = page.view.progress
    page.view.tabs.setCurrentWidget(progress)
    assert (progress.state.text(), progress.save.isEnabled()) == ("Measuring 1 visit…", False)
    assert progress.charts[0].chart.series[0].values == [50, 75]
    until(progress.save.isEnabled)
    assert [view.chart.title[:8] for view in progress.charts] == [
        "Score, %",
        "Mu power",
        "Good sig",
    ]
    progress.view.setCurrentIndex(1)
    progress.view.activated.emit(1)
    assert [type(view).__name__ for view in progress.charts] == ["ChartView", "HeadView"] * 3
    window.switch_theme()
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "a"), ""))
    click(progress.save)
    assert "ERD and ERS in visit 1" in (tmp_path / "a.html").read_text("utf-8")
    assert opened == [(tmp_path / "a.html").as_posix()]
    page.list.setCurrentRow(1)
    assert (progress.view.count(), progress.charts[0].chart.series[0].values) == (1, [75])


def test_a_visit_is_taken_in_reviewed_and_exported(
    scripted, window, study, open_page, click, until, opened, monkeypatch, tmp_path
):
    pytest.importorskip("mne_bids")
    page = open_page()
    assert not page.view.begin.isVisible()
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(RELEASED))
    choose(page, "Take in visits…")
    until(lambda: page.participant)
    visits = page.view.visits
    assert (page.notice.text(), page.view.title.text()) == ("Took in 1 visit.", "p 7/a")
    assert "model.rtbci: made in this visit" in visits.details.toPlainText()
    choose(visits.menu, "File it under another code…")
    dialog_of(page).findChild(QLineEdit).setText("P07")
    click(dialog_of(page).ok)
    until(lambda: page.view.title.text() == "P07")
    folder = study.folder / "P07" / RELEASED.name
    click(visits.report)
    assert opened == [(folder / "report.html").as_posix()]

    click(visits.review)
    review = window.review
    until(lambda: review.link.review)
    review.view.display.set_bad_columns({2})
    dict(review.exporting.offers())["BIDS"]()
    dialog = dialog_of(review)
    dialog.folder.setText(str(tmp_path / "out"))
    click(dialog.ok)
    assert "letters and digits" in dialog.error.text()
    dialog.task.setText("grip")
    click(dialog.ok)
    until(lambda: not review.jobs.job)
    assert review.notice.text().startswith("Wrote 1 recording of 1 participant")
    (table,) = (tmp_path / "out").glob("sub-P07/ses-01/emg/*_channels.tsv")
    assert [row[:4] for row in table.read_text("utf-8").split("\n") if "\tbad" in row] == ["EMG3"]

    click(review.leave)
    until(lambda: page.isVisible() and page.participant)
    assert page.view.title.text() == "P07"
    choose(page, "Export the study as BIDS…")
    assert dialog_of(page).task.text() == "fistOrWrist"
    click(dialog_of(page).ok)
    assert page.jobs.job.work.paths == [folder / "recording.xdf"]
    (tmp_path / f".bids-{page.jobs.job.work.token}.tmp").mkdir()
    click(page.jobs.cancel)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "recordings"]
    assert contents(folder) == contents(RELEASED)

import re

import pytest
from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QApplication

from rtbci.desktop.manual import anchor_of, manual_pages
from rtbci.gui.doctor_dialog import DoctorDialog
from rtbci.gui.manual_window import ManualWindow
from tests.helpers import ROOT


@pytest.fixture
def choose(scripted, window):
    def trigger(text, kind):
        next(each for each in window.findChildren(QAction) if each.text() == text).trigger()
        return window.findChild(kind)

    return trigger


def test_the_manual_is_read_followed_and_searched(choose, click, qtbot):
    manual = choose("&Manual", ManualWindow)
    browser = manual.browser
    assert "Watch a live amplifier" in browser.toPlainText()
    manual.follow(QUrl("commands.md#cohorts"))
    assert manual.pages.key == ROOT / "docs" / "commands.md"
    assert browser.verticalScrollBar().value() > 500
    manual.follow(QUrl("../examples"))
    manual.follow(QUrl("examples/react_live.py"))
    assert "import rtbci" in browser.toPlainText()
    click(manual.back)
    click(manual.back)
    assert browser.toPlainText().startswith("Commands")
    assert browser.verticalScrollBar().value() > 500
    qtbot.keyClicks(manual.search, "knownpeers")
    assert "Troubleshooting" in [each.title for each in manual.pages.entries]
    assert "Commands" not in [each.title for each in manual.pages.entries]
    assert browser.textCursor().selectedText() == "KnownPeers"
    assert choose("&Manual", ManualWindow) is manual


def test_every_page_is_listed_and_every_link_finds_its_heading():
    paths = [page.path for page in manual_pages()]
    assert set(paths) >= set(ROOT.glob("docs/*.md"))
    for path in paths:
        for target, anchor in re.findall(r"\]\(([^)#:]*)#([^)]+)\)", path.read_text("utf-8")):
            text = (path.parent / target if target else path).read_text("utf-8")
            headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
            assert anchor in map(anchor_of, headings), f"{path.name}: {target}#{anchor}"


def test_the_computer_is_checked_from_the_menu(choose, until, click, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    dialog = choose("&Check this computer", DoctorDialog)
    until(dialog.copy.isEnabled)
    click(dialog.copy)
    assert "Loopback (ok): A sample gets through" in QApplication.clipboard().text()

"""The check of the electrodes before a visit's first run."""

import pytest
from PyQt6.QtGui import QColor

from rtbci.dsp.origin import MAINS
from rtbci.formats.stream_description import Signal
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.setup_check import SetupCheck


@pytest.fixture
def check(qtbot):
    qtbot.addWidget(made := SetupCheck())
    made.resize(320, 480)
    made.show()
    return made


def signal(labels, kind="EEG"):
    return Signal("cap", labels, ["µV"] * len(labels), 250, kind=kind)


def test_a_lasting_fault_shows_at_its_place_with_a_remedy(check):
    check.set_signal(signal(["EEG C3-Ref", "C4", "Fz", "ECG", "Counter"]), used_columns=[0, 1])
    assert (check.is_ready, check.heading.text()) == (False, "Checking the electrodes…")
    for _ in range(4):
        check.set_verdicts(["good", "good", MAINS, "good", ""])
    check.set_verdicts(["artefact", "good", MAINS, "good", ""])
    assert (check.is_ready, check.bad_channels) == (True, ["Fz"])
    for fault in ("flat", "railed", "flat"):
        check.set_verdicts([fault, "good", MAINS, "good", ""])
    assert (check.is_ready, check.bad_channels) == (False, ["EEG C3-Ref", "Fz"])
    assert check.advice.text().startswith("C3: flat. Check its contact and leads.\nFz: mains")
    left, right, front, other = check.lights.centres().values()
    assert left.x() < front.x() < right.x()
    assert front.y() < left.y() < other.y()
    picture = check.lights.grab().toImage()
    for centre, role in ((left, theme.BAD), (right, theme.GOOD)):
        found, wanted = picture.pixelColor(centre.toPoint()), QColor(theme.colour_of(role))
        assert found.hue() == pytest.approx(wanted.hue(), abs=5)
    check.set_verdicts([])  # the signal is lost
    assert (check.is_ready, check.bad_channels) == (False, [])


@pytest.mark.parametrize(("kind", "count"), [("EMG", 8), ("EEG", 256)])
def test_channels_without_a_place_on_the_head_each_have_a_light(check, qtbot, kind, count):
    check.set_signal(signal([f"#{k}" for k in range(count)], kind))
    check.set_verdicts(["flat"] * count)
    points = [each.toPoint() for each in check.lights.centres().values()]
    assert len({(each.x(), each.y()) for each in points}) == count
    assert all(check.lights.rect().contains(each) for each in points)
    assert check.advice.text().startswith("All: flat.")
    assert ("10-20 names" in check.advice.text()) == (kind == "EEG")

from rtbci import Decision
from rtbci.gui.monitor.gauges import Readiness
from rtbci.gui.widgets import theme

CLASSES = ["rest", "left", "right"]


def test_the_bar_nears_a_hands_threshold_and_fills_its_side_on_a_command(qtbot):
    qtbot.addWidget(gauge := Readiness(CLASSES))
    gauge.setFixedWidth(200)

    def filled(label, level, shares):
        decision = Decision(0, label, dict(zip(CLASSES, shares, strict=True)), level=level)
        gauge.show_decision(decision)
        image, empty = gauge.grab().toImage(), theme.colour_of(theme.RAISED).lower()
        return [x for x in (10, 50, 80, 120, 150, 190) if image.pixelColor(x, 25).name() != empty]

    assert filled("rest", 0.0, [0.8, 0.1, 0.1]) == []
    assert filled("rest", 0.5, [0.3, 0.6, 0.1]) == [80]
    assert filled("rest", 0.9, [0.1, 0.1, 0.8]) == [120, 150]
    # A command keeps its side, whatever the latest window says.
    assert filled("left", 1.0, [0.1, 0.1, 0.8]) == [10, 50, 80]

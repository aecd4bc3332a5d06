from rtbci.gui.widgets.plot import Plot


def test_a_narrow_plot_leaves_out_labels_that_would_overlap(qtbot):
    qtbot.addWidget(plot := Plot())
    plot.label_seconds(60, 10)
    plot.show()
    for width, expected in ((600, [-10, -20, -30, -40, -50, 0]), (230, [-20, -40, 0])):
        plot.resize(width, 100)
        qtbot.wait(1)
        assert [place for place, _ in plot.getAxis("bottom")._tickLevels[0]] == expected

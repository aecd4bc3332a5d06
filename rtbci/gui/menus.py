"""The menus, which also hold every shortcut."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QMenu

if TYPE_CHECKING:
    from rtbci.gui.window import MainWindow


def add_menus(window: "MainWindow") -> None:
    monitor, bar, traces = window.monitor, window.run_bar, window.monitor.traces

    def menu(title: str) -> QMenu:
        made = QMenu(title, window)
        if menu_bar := window.menuBar():
            menu_bar.addMenu(made)
        return made

    def add(to: QMenu, text: str, keys: list[str], act: Callable[[], object]) -> QAction:
        action = QAction(text, window)
        action.setShortcuts(map(QKeySequence, keys))
        action.triggered.connect(lambda: act())
        to.addAction(action)
        return action

    file = menu("&File")
    add(file, "&Open a recording…", ["Ctrl+O"], window.open_recording)
    add(file, "&Folder for recordings…", [], window.ask_for_folder)
    add(file, "&Quit", ["Ctrl+Q"], window.quit)

    run = menu("&Run")
    add(run, "&Record", ["Ctrl+R"], bar.record.click)
    add(run, "Type a &marker", ["M", "Ctrl+M"], bar.begin_marker)
    add(run, "&Acknowledge the alarm", ["Ctrl+K"], monitor.alarms.acknowledge)
    add(run, "&Pause or play a file", ["Space"], window.replay_bar.toggle)
    add(run, "&Experiment", ["Ctrl+E"], lambda: monitor.bring_up("Experiment"))
    add(run, "&Stop", ["Ctrl+W"], window.leave)

    view = menu("&View")
    add(view, "&Freeze the traces", ["F"], traces.controls.freeze.click)
    add(view, "&Larger traces", ["+", "="], lambda: traces.step_scale(-1))
    add(view, "&Smaller traces", ["-"], lambda: traces.step_scale(1))
    add(view, "Light or dark &theme", ["Ctrl+T"], window.switch_theme)
    view.addSeparator()
    for dock in monitor.docks.values():
        view.addAction(dock.toggleViewAction())
    view.addSeparator()
    arrange: QAction = add(
        view, "&Arrange the panels", ["Ctrl+L"], lambda: monitor.set_movable(arrange.isChecked())
    )
    arrange.setCheckable(True)
    reset = add(view, "&Reset the layout", [], monitor.reset_layout)
    reset.triggered.connect(lambda: monitor.set_movable(arrange.isChecked()))

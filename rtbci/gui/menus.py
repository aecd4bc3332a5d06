"""The menus, which also hold every shortcut."""

from collections.abc import Callable
from typing import NamedTuple

from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QMainWindow, QMenu

from rtbci.gui.doctor_dialog import DoctorDialog
from rtbci.gui.help import show_about, show_first_steps, show_keys, show_manual
from rtbci.gui.monitor.page import Monitor
from rtbci.gui.monitor.replay_bar import ReplayBar
from rtbci.gui.monitor.run_bar import RunBar
from rtbci.gui.widgets.space_key import SpaceForControls


class WindowActions(NamedTuple):
    """What only the main window can do."""

    open_recording: Callable[[], None]
    ask_for_folder: Callable[[], None]
    quit: Callable[[], None]
    leave: Callable[[], None]
    switch_theme: Callable[[], None]


def add_menus(
    window: QMainWindow,
    actions: WindowActions,
    monitor: Monitor,
    bar: RunBar,
    replay_bar: ReplayBar,
) -> None:
    traces = monitor.traces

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
    add(file, "&Open a recording…", ["Ctrl+O"], actions.open_recording)
    add(file, "&Folder for recordings…", [], actions.ask_for_folder)
    add(file, "&Quit", ["Ctrl+Q"], actions.quit)

    run = menu("&Run")
    add(run, "&Record", ["Ctrl+R"], bar.record.click)
    add(run, "Type a &marker", ["M", "Ctrl+M"], bar.begin_marker)
    add(run, "&Acknowledge the alarm", ["Ctrl+K"], monitor.alarms.acknowledge)
    add(run, "&Pause or play a file", ["Space"], replay_bar.toggle)
    add(run, "&Experiment", ["Ctrl+E"], lambda: monitor.bring_up("Experiment"))
    add(run, "&Stop", ["Ctrl+W"], actions.leave)

    view = menu("&View")
    add(view, "&Freeze the traces", ["F"], traces.freeze.click)
    add(view, "&Larger traces", ["+", "="], lambda: traces.step_scale(-1))
    add(view, "&Smaller traces", ["-"], lambda: traces.step_scale(1))
    add(view, "Light or dark &theme", ["Ctrl+T"], actions.switch_theme)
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

    helping = menu("&Help")
    add(helping, "&First steps", ["F1"], lambda: show_first_steps(window))
    add(helping, "&Manual", ["Shift+F1"], lambda: show_manual(window))
    add(helping, "&Check this computer", [], lambda: DoctorDialog(window).show())
    add(helping, "&Keys", [], lambda: show_keys(window))
    add(helping, "&About rtbci", [], lambda: show_about(window))
    SpaceForControls(window)

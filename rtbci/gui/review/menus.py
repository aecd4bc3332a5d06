"""The review page's menus, which hold its shortcuts."""

import math
from collections.abc import Callable

from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QMenu

from rtbci.gui.review.page import ReviewPage

_STEP_PAGES = 0.1

_Entry = tuple[str, list[str], Callable[[], object]]


def review_menus(page: ReviewPage, switch_theme: Callable[[], None]) -> list[QMenu]:
    transport, annotating, display = page.transport, page.annotating, page.view.display

    def menu(title: str, *groups: list[_Entry]) -> QMenu:
        made = QMenu(title, page)
        for group in groups:
            made.addSeparator()
            for text, keys, act in group:
                action = QAction(text, made)
                action.setShortcuts(map(QKeySequence, keys))
                action.triggered.connect(lambda _, act=act: act())
                made.addAction(action)
        return made

    def go_to_end() -> None:
        page.link.move_cursor(math.inf)

    def let_go() -> None:
        annotating.add.setChecked(False)
        page.link.select(None)

    go = menu(
        "&Go",
        [
            ("Next page", ["PgDown", "Shift+Right"], lambda: transport.turn(1)),
            ("Previous page", ["PgUp", "Shift+Left"], lambda: transport.turn(-1)),
            ("A little later", ["Right"], lambda: transport.turn(_STEP_PAGES)),
            ("A little earlier", ["Left"], lambda: transport.turn(-_STEP_PAGES)),
            ("The start", ["Home"], lambda: page.view.go_to(0)),
            ("The end", ["End"], go_to_end),
            ("A &time…", ["G"], transport.ask_for_time),
        ],
        [
            ("&Next in the list", ["N", "Down"], lambda: page.list.step(1)),
            ("&Previous in the list", ["P", "Up"], lambda: page.list.step(-1)),
        ],
        [("Play or pause", ["Space"], transport.toggle)],
        [
            ("&Replay as a live stream", [], page.replay.click),
            ("&Close the recording", ["Ctrl+W"], page.leave.click),
        ],
    )
    annotations = menu(
        "&Annotations",
        [
            ("&Annotate", ["A"], annotating.add.click),
            (
                "A &marker at the cursor…",
                ["M"],
                lambda: annotating.ask_for_new(*[page.link.cursor_s] * 2),
            ),
            ("&Edit…", ["E", "F2"], annotating.edit),
            ("&Delete", ["Del", "Backspace"], annotating.remove),
            ("Select none", ["Esc"], let_go),
            ("&Label the rest…", [], annotating.label_the_rest),
        ],
        [
            ("&Undo", ["Ctrl+Z"], annotating.undo),
            ("&Redo", ["Ctrl+Y", "Ctrl+Shift+Z"], annotating.redo),
            ("Back to the file's &own events", [], annotating.revert),
        ],
        [("&Train a model…", [], page.train.click)],
    )
    view = menu(
        "&View",
        [
            ("&Larger traces", ["+", "="], lambda: display.step_sensitivity(-1)),
            ("&Smaller traces", ["-"], lambda: display.step_sensitivity(1)),
            ("A shorter page", ["Ctrl++", "Ctrl+="], lambda: display.zoom(-1, page.link.cursor_s)),
            ("A longer page", ["Ctrl+-"], lambda: display.zoom(1, page.link.cursor_s)),
        ],
        [("Light or dark &theme", ["Ctrl+T"], switch_theme)],
    )
    return [go, annotations, view, page.export_menu]

"""Running the window as a program."""

import gc
import logging
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication

from rtbci.core.crash_log import note_crash
from rtbci.core.errors import RtbciError
from rtbci.core.stop import stop_on_signals
from rtbci.engine.plan import Plan
from rtbci.gui.widgets.icon import program_icon, starting_sign

if TYPE_CHECKING:
    from rtbci.gui.window import MainWindow
    from rtbci.review.file import ReviewFile

logger = logging.getLogger(__name__)

_Finish = Callable[..., None]
_COMPILED_AHEAD = ["seizure", "workload", "gesture", "grasp", "needle-emg", "seizure-single"]


def open_window(
    demo: Plan | None = None, *, seconds: float | None = None, screenshot: Path | None = None
) -> None:
    """Show the window until it is closed, or a demo in it for ``seconds`` from connecting."""

    def begin(window: "MainWindow", finish: _Finish) -> None:
        if seconds is not None:
            milliseconds = round(min(1000 * seconds, 2**31 - 1))
            window.link.connected.connect(lambda: QTimer.singleShot(milliseconds, finish))
            window.link.ended.connect(finish)
        window.show()
        if demo:
            window.start(demo)

    # A demo compiles its own model at once, and review likewise.
    _run(begin, screenshot, local_only=demo is not None, ahead=[] if demo else _COMPILED_AHEAD)


def open_review(
    file: "ReviewFile", model: str | None, at_s: float, screenshot: Path | None
) -> None:
    """Show a file until the window is closed, or for a screenshot until it is decoded."""

    def begin(window: "MainWindow", finish: _Finish) -> None:
        window.stop_and_show(window.review)
        window.show()
        window.review.open(file, model, at_s)
        if screenshot:
            window.review.link.noticed.connect(lambda text, _: logger.warning("%s", text))
            window.review.settled.connect(lambda: QTimer.singleShot(0, finish))

    _run(begin, screenshot, local_only=False, ahead=[])


def _run(
    begin: Callable[["MainWindow", _Finish], None],
    screenshot: Path | None,
    *,
    local_only: bool,
    ahead: list[str],
) -> None:
    application = QApplication(["rtbci"])
    application.setDesktopFileName("rtbci")  # by which Wayland finds the launcher's icon
    application.setWindowIcon(program_icon())
    errors: list[str] = []
    with stop_on_signals() as stop:
        with starting_sign():
            from rtbci.gui.window import MainWindow  # which takes a second or more
            from rtbci.models.decoding.precompile import models_compiled_meanwhile

            window = MainWindow(local_only=local_only)
        gc.freeze()  # all that exists now is here to stay, so no collection need look at it

        def tell_of_fault(kind: type[BaseException], error: BaseException, trace: Any) -> None:
            """Qt would abort, in the middle of someone's experiment."""
            sys.__excepthook__(kind, error, trace)
            text = f"The window ran into a fault ({error}). Decoding and recording go on."
            log = note_crash("window", error)
            window.tell(f"{text} Please report it with {log}." if log else text, True)

        sys.excepthook = tell_of_fault

        def finish(error: str = "") -> None:
            if error:
                errors.append(error)
            elif screenshot and not window.grab().save(str(screenshot), "PNG"):
                errors.append(f"{screenshot} could not be written.")
            stop.request()

        # Python runs signal handlers only between its own statements, which this timer provides.
        watch = QTimer()
        watch.timeout.connect(lambda: stop.requested and application.exit())
        watch.start(100)
        try:
            with models_compiled_meanwhile(ahead):
                begin(window, finish)
                application.exec()
        finally:
            window.close()
    if errors:
        raise RtbciError(errors[0])

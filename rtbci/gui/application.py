"""Running the window as a program."""

import sys
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication

from rtbci.core.errors import RtbciError
from rtbci.core.stop import stop_on_signals
from rtbci.engine.plan import Plan
from rtbci.gui.widgets.icon import program_icon, starting_sign


def open_window(
    demo: Plan | None = None, *, seconds: float | None = None, screenshot: Path | None = None
) -> None:
    """Show the window until it is closed, or a demo in it for ``seconds`` from connecting."""
    application = QApplication(["rtbci"])
    application.setWindowIcon(program_icon())
    errors: list[str] = []
    with stop_on_signals() as stop:
        with starting_sign():
            from rtbci.gui.window import MainWindow  # which takes a second or more

            window = MainWindow(local_only=demo is not None)

        def tell_of_fault(kind: type[BaseException], error: BaseException, trace: Any) -> None:
            """Qt would abort, in the middle of someone's experiment."""
            sys.__excepthook__(kind, error, trace)
            window.tell(
                f"The window ran into a fault ({error}). Decoding and recording go on.", True
            )

        sys.excepthook = tell_of_fault

        def finish(error: str = "") -> None:
            if error:
                errors.append(error)
            elif screenshot and not window.grab().save(str(screenshot), "PNG"):
                errors.append(f"{screenshot} could not be written.")
            stop.request()

        if seconds is not None:
            milliseconds = round(min(1000 * seconds, 2**31 - 1))
            window.link.connected.connect(lambda: QTimer.singleShot(milliseconds, finish))
            window.link.ended.connect(finish)
        # Python runs signal handlers only between its own statements, which this timer provides.
        watch = QTimer()
        watch.timeout.connect(lambda: stop.requested and application.exit())
        watch.start(100)
        try:
            window.show()
            if demo:
                window.start(demo)
            application.exec()
        finally:
            window.close()
    if errors:
        raise RtbciError(errors[0])

"""Running the window as a program."""

from pathlib import Path

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication

from rtbci.engine.plan import Plan
from rtbci.errors import RtbciError
from rtbci.gui.theme import apply_theme
from rtbci.gui.window import MainWindow
from rtbci.stop import stop_on_signals


def open_window(
    demo: Plan | None = None, *, seconds: float | None = None, screenshot: Path | None = None
) -> None:
    """Show the window until it is closed, or a demo in it for ``seconds`` from connecting."""
    application = QApplication(["rtbci"])
    apply_theme(application)
    errors: list[str] = []
    with stop_on_signals() as stop:
        window = MainWindow(local_only=demo is not None)

        def finish(error: str = "") -> None:
            if error:
                errors.append(error)
            elif screenshot and not window.grab().save(str(screenshot), "PNG"):
                errors.append(f"{screenshot} could not be written.")
            stop.request()

        if seconds is not None:
            milliseconds = round(min(1000 * seconds, 2**31 - 1))
            window.connected.connect(lambda: QTimer.singleShot(milliseconds, finish))
            window.ended.connect(finish)
        # Python runs signal handlers only between its own statements, which this timer provides.
        watch = QTimer()
        watch.timeout.connect(lambda: stop.requested and application.quit())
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

"""The real window on a stream, recording, until it is terminated. It then prints its frame rate."""

import signal
import sys
import time

from PyQt6.QtWidgets import QApplication

from rtbci.acquisition.loopback import keep_lsl_local
from rtbci.engine.plan import Origin, Plan
from rtbci.gui.traces.trace_image import TraceImage
from rtbci.gui.window import MainWindow


def main(name, model, folder):
    keep_lsl_local()
    application, painted, paint = QApplication([]), [], TraceImage.paint
    TraceImage.paint = lambda *given: painted.append(time.perf_counter()) or paint(*given)
    window = MainWindow()
    window.preferences.folder = folder
    window.link.bound.connect(lambda: window.run_bar.record.click())
    window.link.recorded.connect(lambda recorded: print(recorded.path, flush=True))
    signal.signal(signal.SIGTERM, lambda *_: application.exit())
    window.show()
    window.start(Plan(Origin.STREAM, name, None if model == "none" else model))
    application.exec()
    window.close()
    steady = painted[len(painted) // 2 : -len(painted) // 10]
    print((len(steady) - 1) / (steady[-1] - steady[0]))


if __name__ == "__main__":
    main(*sys.argv[1:])

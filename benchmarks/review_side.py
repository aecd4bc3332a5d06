"""One side of review.py: open a file, turn its pages, and print the times as JSON."""

import json
import random
import sys
import time

PAGE_S, N_TURNS, N_JUMPS = 10, 200, 50
SIZE = 1900, 1000


def time_pages(turn, jump, duration_s, settle):
    """``settle`` lets the window paint. Between pages it has a moment for its other work."""

    def timed(move, *given):
        time.sleep(0.02)
        settle()
        began = time.perf_counter()
        move(*given)
        settle()
        return 1000 * (time.perf_counter() - began)

    places = random.Random(0).sample(range(int(duration_s) - PAGE_S), N_JUMPS)
    n_turns = min(N_TURNS, int(duration_s / PAGE_S) - 1)
    return {
        "turns_ms": [timed(turn) for _ in range(n_turns)],
        "jumps_ms": [timed(jump, place) for place in places],
    }


def rtbci_side(path, is_whole):
    from PyQt6.QtCore import QTimer
    from PyQt6.QtWidgets import QApplication

    from rtbci.cli import main
    from rtbci.gui import application

    found, run = {}, application._run  # noqa: SLF001

    def watch(window, finish):
        from rtbci.gui.traces.trace_image import TraceImage

        page, paint, painted = window.review, TraceImage.paint, []

        def noted_paint(*given):
            paint(*given)
            if page.view.display.notes.bar_text:  # there is signal on the page
                painted.append(time.time())
                if len(painted) == 1:
                    found["painted_at"] = painted[0]
                    QTimer.singleShot(0, wait_for_decisions if is_whole else finish)

        def wait_for_decisions():
            if len(page.link.review.runs[0].table):
                turn_pages()
            else:
                QTimer.singleShot(100, wait_for_decisions)

        def turn_pages():
            moves = lambda: page.transport.turn(1), lambda place: page.view.go_to(place, 0)
            before, duration_s = len(painted), page.link.review.file.duration_s
            found.update(time_pages(*moves, duration_s, QApplication.processEvents))
            assert len(painted) - before >= len(found["turns_ms"]) + N_JUMPS
            assert len(page.view.display.traces) == len(page.link.review.file.track.channels)
            wait_for_the_end()

        def wait_for_the_end():
            if page.is_busy:
                QTimer.singleShot(100, wait_for_the_end)
                return
            (decoded,) = page.link.review.runs
            assert decoded.score.events
            found.update(n_decisions=len(decoded.table), done_s=time.time() - painted[0])
            finish()

        TraceImage.paint = noted_paint
        window.resize(*SIZE)

    def watched_run(begin, *given, **options):
        run(lambda *both: (watch(*both), begin(*both)), *given, **options)

    application._run = watched_run  # noqa: SLF001
    main(["view", path, "--model", "seizure"], standalone_mode=False)
    return found


def mne_side(path, is_whole, backend):
    import matplotlib
    import mne
    from PyQt6.QtWidgets import QApplication

    matplotlib.use("QtAgg")
    mne.set_log_level("ERROR")
    mne.viz.set_browser_backend(backend)
    raw = mne.io.read_raw_edf(path)
    # With `precompute`, it would read the whole file into memory.
    options = {"precompute": False, "use_opengl": False} if backend == "qt" else {}
    browser = raw.plot(duration=PAGE_S, n_channels=len(raw.ch_names), show=False, **options)
    window = browser if backend == "qt" else browser.canvas.manager.window
    window.resize(*SIZE)
    window.show()

    def settle():
        for _ in range(2):  # a change of the scene asks for a repaint, which comes second
            QApplication.processEvents()

    while not window.windowHandle().isExposed():
        settle()
    settle()
    found, start_s = {"painted_at": time.time()}, 0

    def jump(place):
        nonlocal start_s
        start_s = place
        if backend == "qt":
            browser.mne.plt.setXRange(place, place + PAGE_S, padding=0)
        else:
            browser.mne.t_start = place
            browser._update_hscroll()  # noqa: SLF001
            browser._redraw()  # noqa: SLF001

    if is_whole:
        found |= time_pages(lambda: jump(start_s + PAGE_S), jump, raw.times[-1], settle)
    return found


if __name__ == "__main__":
    side, file, extent = sys.argv[1:]
    if side == "rtbci":
        print(json.dumps(rtbci_side(file, extent == "whole")))
    else:
        print(json.dumps(mne_side(file, extent == "whole", side.removeprefix("mne-"))))

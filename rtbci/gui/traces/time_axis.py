"""Where the time axis has its ticks, and what they say."""

import math
from collections.abc import Callable

from rtbci.gui.traces.scale import round_up
from rtbci.gui.widgets.controls import clock_text

LABEL_ROOM = 14  # pixels beyond the end of the axis, for half of a short label

_TICK_DISTANCE = 56
_CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600)


def ticks(start_s: float, end_s: float, most: float) -> list[float]:
    """Return round times, about ``most`` of them at most."""
    least_s = (end_s - start_s) / max(most, 2)
    steps = (step for step in _CLOCK_STEPS_S if step >= least_s > 0.1)
    step_s = next(steps, round_up(least_s)) if end_s - start_s > 4 else round_up(least_s)
    first, last = math.ceil(start_s / step_s - 1e-6), math.floor(end_s / step_s + 1e-6)
    return [round(k * step_s, 9) for k in range(first, last + 1)]


def labelled_ticks(
    start_s: float,
    end_s: float,
    width: float,
    time_text: Callable[[float], str],
    text_width: Callable[[str], int],
) -> list[tuple[float, str]]:
    """Return the ticks of an axis this many pixels wide. One whose text would be cut has none."""
    longest = time_text(math.floor(start_s) + (0.125 if end_s - start_s < 5 else 1))
    found = []
    for at_s in ticks(start_s, end_s, width / max(_TICK_DISTANCE, text_width(longest) + 8)):
        x, text = width * (at_s - start_s) / (end_s - start_s), time_text(at_s)
        half = text_width(text) / 2
        found.append((at_s, text if half <= x <= width + LABEL_ROOM - half else ""))
    return found


def elapsed_text(seconds: float) -> str:
    """Return a time such as 1:05 or 1:05.25, to the millisecond."""
    whole, milliseconds = divmod(round(abs(seconds) * 1000), 1000)
    fraction = f".{milliseconds:03}".rstrip("0") if milliseconds else ""
    return ("−" if seconds < 0 else "") + clock_text(whole) + fraction


def age_text(seconds: float) -> str:
    """Return a time before or after some moment, such as −5 s or +1:05."""
    if abs(seconds) >= 60:
        return ("+" if seconds > 0 else "") + elapsed_text(seconds)
    return f"{round(seconds, 3):+g} s".replace("-", "−") if round(seconds, 3) else "0"

"""Where the time axis has its ticks, and what they say."""

import math

from rtbci.gui.traces.scale import round_up
from rtbci.gui.widgets.controls import clock_text

_CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600)


def ticks(start_s: float, end_s: float, most: float) -> list[float]:
    """Return round times, about ``most`` of them at most."""
    least_s = (end_s - start_s) / max(most, 2)
    steps = (step for step in _CLOCK_STEPS_S if step >= least_s > 0.1)
    step_s = next(steps, round_up(least_s)) if end_s - start_s > 4 else round_up(least_s)
    first, last = math.ceil(start_s / step_s - 1e-6), math.floor(end_s / step_s + 1e-6)
    return [round(k * step_s, 9) for k in range(first, last + 1)]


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

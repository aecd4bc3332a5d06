"""How often to draw: 60 times a second where that leaves the window time to spare, or else 33."""

FAST_MS, SLOW_MS = 16, 30

_PERIOD_S = 1.0
_FAST_BELOW, _SLOW_ABOVE = 0.3, 0.7  # shares of the time that the window's thread works


class FramePace:
    def __init__(self) -> None:
        self.interval_ms = SLOW_MS
        self._since: tuple[float, float] | None = None

    def note(self, now_s: float, worked_s: float, *, is_live: bool) -> bool:
        """Take the clock and the thread's processor time. Tell whether the interval has changed."""
        before = self.interval_ms
        if not (is_live and self._since):
            self.interval_ms, self._since = SLOW_MS, (now_s, worked_s) if is_live else None
        elif (passed_s := now_s - self._since[0]) >= _PERIOD_S:
            share, self._since = (worked_s - self._since[1]) / passed_s, (now_s, worked_s)
            if share < _FAST_BELOW:
                self.interval_ms = FAST_MS
            elif share > _SLOW_ABOVE:
                self.interval_ms = SLOW_MS
        return self.interval_ms != before

"""The moments at which an alarm starts and ends."""

from rtbci.core.decision import Decision


class AlarmEdges:
    def __init__(self, label: str | None) -> None:
        self._label, self._was_on = label, False

    def marker(self, decision: Decision) -> str:
        """Return ``<label>_onset`` or ``<label>_end`` if this decision is one, and else ""."""
        was_on, self._was_on = self._was_on, decision.alarm
        if decision.alarm == was_on:
            return ""
        return f"{self._label}_{'onset' if decision.alarm else 'end'}"


def strongest(decision: Decision, count: int = 3) -> str:
    """Name the channels with the highest scores."""
    return ", ".join(list(decision.channel_scores)[:count])

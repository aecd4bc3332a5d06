"""Seizures, and the background between them, as events."""

from rtbci.core.errors import RtbciError
from rtbci.core.recording import Event

Spans = list[tuple[float, float]]


def seizure_events(seizures: Spans, duration_s: float) -> list[Event]:
    events, now = [], 0.0
    for start, end in sorted(seizures):
        if not now <= start < min(end, duration_s):
            raise RtbciError(
                f"A seizure from {start:g} to {end:g} s doesn't fit this file of {duration_s:g} s. "
                "If the file is an excerpt, rename it or move the annotations away."
            )
        events.append(Event(now, start - now, "background"))
        now = min(end, duration_s)
        events.append(Event(start, now - start, "seizure"))
    events.append(Event(now, duration_s - now, "background"))
    return [event for event in events if event.duration]

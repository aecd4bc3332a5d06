"""Editing a recording's annotations. Each change is saved at once, so a crash loses none."""

import contextlib
from collections import Counter
from collections.abc import Collection, Iterable
from pathlib import Path

from rtbci.core.errors import RtbciError
from rtbci.core.files import move, unused_path
from rtbci.core.limits import check_events
from rtbci.core.recording import Event
from rtbci.formats.annotation_file import (
    annotation_places,
    find_annotations,
    read_annotations,
    write_annotations,
)
from rtbci.formats.track import Track
from rtbci.review.file import ReviewFile

_UNDO_STEPS = 500

Events = tuple[Event, ...]


class Annotations:
    """They start as the user's saved ones, or else as the file's own events.

    Attributes:
        events: In the file's own time, by onset.
        path: The table that holds them, once there is one.
        notice: What the user must know of the last reading or saving, if anything.
        is_saved: False while the latest change could be written nowhere.
    """

    def __init__(self, file: ReviewFile) -> None:
        self._file, stream = file, file.choice.options.stream
        self._places = annotation_places(file.parts[0], stream)
        self._own = self.events = _sorted(file.track.timed_events())
        self._undo: list[Events] = []
        self._redo: list[Events] = []
        self._known: dict[Path, object] = {}  # the tables that we read or wrote, as they were then
        self.notice, self.is_saved = "", True
        self.path = find_annotations(file.parts[0], stream)
        self._had_table = self.path is not None
        if self.path:
            self._load(self.path)

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def can_redo(self) -> bool:
        return bool(self._redo)

    def labels(self) -> list[str]:
        """Return those in use, the most frequent first."""
        return [label for label, _ in Counter(e.label for e in self.events).most_common()]

    def track(self) -> Track:
        """Return the recording with these for its events, as `rtbci train` will read it."""
        track = self._file.track
        return track if self.events == self._own else track.with_timed_events(self.events)

    def overlapping(self, start_s: float, end_s: float) -> list[Event]:
        return [e for e in self.events if max(e.onset, start_s) < min(_end(e), end_s)]

    def checked(self, event: Event) -> Event:
        """Return it as it would be stored, cut to the recording."""
        duration_s = self._file.duration_s
        if event.onset > duration_s or _end(event) < 0:
            raise RtbciError(f"An annotation must lie within the recording's {duration_s:g} s.")
        onset, end = max(event.onset, 0.0), min(_end(event), duration_s)
        return _rounded(onset, end - onset, _checked_label(event.label))

    def add(self, event: Event, cut_from: Collection[str] = ()) -> Event:
        """Add one, take its stretch out of those with these labels, and return it as stored."""
        event, kept = self.checked(event), list(self.events)
        for other in self.overlapping(event.onset, _end(event)):
            if other.label in cut_from:
                kept.remove(other)
                kept += self._lasting(
                    [(other.onset, event.onset), (_end(event), _end(other))], other.label
                )
        self._change([*kept, event])
        return event

    def replace(self, old: Event, new: Event) -> Event:
        """Move or relabel one, and return it as stored."""
        new = self.checked(new)
        self._change([*self._without(old), new])
        return new

    def remove(self, event: Event) -> None:
        self._change(self._without(event))

    def change_all(self, label: str, new_label: str, duration_s: float | None = None) -> None:
        """Relabel all that have a label, and maybe give them one duration."""
        changes = {"label": _checked_label(new_label)}
        self._change(
            _rounded(e.onset, e.duration if duration_s is None else duration_s, **changes)
            if e.label == label
            else e
            for e in self.events
        )

    def label_the_rest(self, label: str) -> None:
        """Label all the time that no annotation covers."""
        free, reached = [], 0.0
        for event in (each for each in self.events if each.duration):
            free.append((reached, min(event.onset, self._file.duration_s)))
            reached = max(reached, _end(event))
        added = self._lasting([*free, (reached, self._file.duration_s)], _checked_label(label))
        if not added:
            raise RtbciError("All of the recording has an annotation already.")
        self._change([*self.events, *added])

    def revert(self) -> None:
        """Go back to the file's own events. This too can be undone."""
        self._change(self._own)

    def undo(self) -> None:
        if self._undo:
            self._redo.append(self.events)
            self._take(self._undo.pop())

    def redo(self) -> None:
        if self._redo:
            self._undo.append(self.events)
            self._take(self._redo.pop())

    def save(self) -> None:
        """Write beside the recording, or else among the user's settings."""
        beside, private = self._places
        self.notice, was_private = "", self.path == private
        for place in self._places:
            try:
                self._write(place)
            except OSError as error:
                cause = error.strerror
                continue
            self.is_saved = True
            if place == private and self.path and not was_private:
                self.notice += (
                    "The recording's folder can't be written, so the annotations are kept in "
                    f"{private}, where train and evaluate find them too."
                )
            return
        self.is_saved = False
        self.notice = (
            f"The annotations can't be saved ({cause}), and last only while this file is open. "
            f"Make room in {beside.absolute().parent}, or export them."
        )

    def _write(self, place: Path) -> None:
        if place == self._places[1]:
            place.parent.mkdir(parents=True, exist_ok=True)
        if place.exists() and self._known.get(place) != _stamp(place):
            move(place, kept := unused_path(place.parent, place.name, ".old"))
            self.notice = f"{place.name} held other annotations, which are kept as {kept.name}. "
        write_annotations(place, self.events, self._file.track.rate)
        self._known[place], self.path = _stamp(place), place
        if self.events == self._own and not self._had_table:
            # With every change undone, a table would only hide later changes to the file's events.
            for written in self._known:
                written.unlink(missing_ok=True)
            self.path = None

    def _load(self, path: Path) -> None:
        try:
            stamp, saved = _stamp(path), read_annotations(path)
        except RtbciError as error:
            self.notice = f"{error} The file's own events are shown."
            return
        scale = (saved.rate or self._file.track.rate) / self._file.track.rate
        self.events = _sorted(
            _rounded(each.onset * scale, each.duration * scale, each.label) for each in saved.events
        )
        self._known[path] = stamp

    def _change(self, events: Iterable[Event]) -> None:
        changed = _sorted(events)
        check_events(len(changed))
        if changed != self.events:
            self._undo, self._redo = [*self._undo[1 - _UNDO_STEPS :], self.events], []
            self._take(changed)

    def _take(self, events: Events) -> None:
        self.events = events
        self.save()

    def _without(self, event: Event) -> list[Event]:
        """Of two that are alike, one stays."""
        rest = list(self.events)
        with contextlib.suppress(ValueError):
            rest.remove(event)
        return rest

    def _lasting(self, spans: Iterable[tuple[float, float]], label: str) -> list[Event]:
        """Return an event for each span that is longer than rounding could have made it."""
        shortest_s = 1.5 / self._file.track.rate
        return [_rounded(a, b - a, label) for a, b in spans if b - a > shortest_s]


def _checked_label(label: str) -> str:
    if not label.strip():
        raise RtbciError("An annotation needs a label.")
    return label.strip()


def _rounded(onset: float, duration: float, label: str) -> Event:
    """Return an event as the table stores it."""
    return Event(round(onset, 7), round(duration, 7), label)


def _sorted(events: Iterable[Event]) -> Events:
    return tuple(sorted(events, key=lambda event: (event.onset, event.duration, event.label)))


def _end(event: Event) -> float:
    return event.onset + event.duration


def _stamp(path: Path) -> object:
    with contextlib.suppress(OSError):
        stat = path.stat()
        return stat.st_mtime_ns, stat.st_size, stat.st_ino
    return None

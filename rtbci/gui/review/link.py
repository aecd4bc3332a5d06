"""The page's link to the review. Its parts listen to it, and know nothing of each other."""

from collections.abc import Callable

from PyQt6.QtCore import QObject

from rtbci.core.errors import RtbciError
from rtbci.core.needle_patterns import pattern_name
from rtbci.core.recording import Event
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.qt_signals import OwnedObject, qt_signal
from rtbci.review.annotations import Annotations
from rtbci.review.finding import Finding
from rtbci.review.listing import annotation_findings
from rtbci.review.review import Change, Review

_GREEN = 2  # among the classes' colours


class ReviewLink(OwnedObject):
    """Its attributes are up to date before a signal tells of them.

    Attributes:
        review: None between files.
        cursor_s: The time that plays, and whose decision is shown.
        selected: The list's entry that the user is at.
    """

    opened = qt_signal(Review)
    closed = qt_signal()
    changed = qt_signal(Change)
    cursor_moved = qt_signal(float)
    selection_changed = qt_signal()
    noticed = qt_signal(str, str)  # a sentence, and its colour

    def __init__(self, owner: QObject) -> None:
        super().__init__(owner)
        self.review: Review | None = None
        self.cursor_s = 0.0
        self.selected: Finding | None = None
        self._labels: dict[str, int] = {}

    @property
    def selected_event(self) -> Event | None:
        return self.selected.event if self.selected else None

    def open(self, review: Review) -> None:
        self.close()
        self.review = review
        self._number_labels()
        self.opened.emit(review)
        self.changed.emit(~Change.NOTHING)
        self.selection_changed.emit()

    def close(self) -> None:
        if self.review:
            self.review.close()
            self.review, self.cursor_s, self.selected = None, 0.0, None
            self.closed.emit()

    def poll(self) -> None:
        if not (review := self.review):
            return
        if changes := review.poll():
            if changes & (Change.MODELS | Change.FINDINGS):
                self._number_labels()
            if Change.FINDINGS in changes and self.selected not in (None, *review.findings):
                self.select(None)
            self.changed.emit(changes)
        if review.problems:
            self.noticed.emit(review.problems[0], theme.BAD)
            review.problems.clear()

    def move_cursor(self, time_s: float) -> None:
        if self.review:
            self.cursor_s = min(max(time_s, 0.0), self.review.file.duration_s)
            self.cursor_moved.emit(self.cursor_s)

    def select(self, finding: Finding | None) -> None:
        if finding != self.selected:
            self.selected = finding
            self.selection_changed.emit()

    def edit(self, change: Callable[[Annotations], Event | None]) -> None:
        """Change the annotations, and select the one that the change returns."""
        if not self.review:
            return
        annotations = self.review.annotations
        annotations.notice = ""
        try:
            event = change(annotations)
        except RtbciError as error:
            self.noticed.emit(str(error), theme.BAD)
            self.selection_changed.emit()  # so that whatever was dragged goes back
            return
        self.poll()
        if event:
            self.select(annotation_findings([event])[0])
        if annotations.notice:
            colour = theme.CAUTION if annotations.is_saved else theme.BAD
            self.noticed.emit(annotations.notice, colour)

    def colour_of(self, label: str) -> str:
        """Return a label's role, which is the same in the annotations and in every model."""
        return theme.class_colour(self._labels.get(label, 0))

    def _number_labels(self) -> None:
        """The model's classes come first, so that they have the colours that they have live."""
        assert self.review
        classes = [name for run in self.review.runs for name in run.table.classes]
        labels = dict.fromkeys([*classes, *(e.label for e in self.review.annotations.events)])
        self._labels = {label: number for number, label in enumerate(labels)}
        if any(pattern_name(label) != label for label in labels):  # a disease must not be green
            self._labels = {label: n + (n >= _GREEN) for label, n in self._labels.items()}

"""Adding, changing and removing annotations."""

from PyQt6.QtWidgets import QCheckBox, QWidget

from rtbci.core.errors import RtbciError, listing
from rtbci.core.recording import Event
from rtbci.gui.review.dialogs import TimeField, label_field
from rtbci.gui.review.link import ReviewLink
from rtbci.gui.traces.display import TraceDisplay
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Text, button, row
from rtbci.gui.widgets.form_dialog import FormDialog
from rtbci.review.annotations import Annotations
from rtbci.review.review import Review


class AnnotationDialog(FormDialog):
    def __init__(self, parent: QWidget, title: str, labels: list[str], event: Event) -> None:
        super().__init__(parent, title)
        self.label = label_field(labels, event.label)
        self.start, self.length = TimeField(event.onset), TimeField(event.duration)
        self.option = QCheckBox()
        self.form.addRow("&Label", self.label)
        self.form.addRow("&Start", self.start)
        self.form.addRow("&Duration", self.length)

    def offer(self, text: str) -> None:
        self.option.setText(" ".join(text.split()).replace("&", "&&"))
        self.form.addRow(self.option)

    def annotation(self, annotations: Annotations) -> Event:
        typed = Event(self.start.seconds(), self.length.seconds(), self.label.currentText())
        return annotations.checked(typed)


class Annotating(QWidget):
    """The buttons under the list. With Shift, a drag annotates without the first of them."""

    def __init__(self, link: ReviewLink, display: TraceDisplay) -> None:
        super().__init__()
        self._link, self._display, self._last_label = link, display, ""
        self.add = button("Annotate", "Then drag over the traces, or click for a marker (A)")
        self.add.setCheckable(True)
        self.change = button("Edit", "Relabel or move the selected annotation (E)", self.edit)
        self.delete = button("Delete", "Remove the selected annotation (Delete)", self.remove)
        self.back = button("Undo", "Take back the last change (Ctrl+Z)", self.undo)
        layout = row(self.add, self.change, self.delete, self.back)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.add.toggled.connect(self._on_toggled)
        display.selected.connect(self.ask_for_new)
        display.clicked.connect(self._on_clicked)
        display.controls.measure.clicked.connect(lambda: self.add.setChecked(False))
        link.closed.connect(self._on_closed)
        link.changed.connect(lambda _: self._enable())
        link.selection_changed.connect(self._enable)

    def ask_for_new(self, start_s: float, end_s: float) -> None:
        self.add.setChecked(False)
        if not (review := self._link.review):
            return
        annotations, classes = review.annotations, _classes(review)
        alarms = (run.alarm for run in review.runs if run.alarm)
        label = self._last_label or next(alarms, "")
        event = Event(round(start_s, 3), round(end_s - start_s, 3), label)
        dialog = AnnotationDialog(self, "New annotation", [*classes, *annotations.labels()], event)
        under = list(dict.fromkeys(e.label for e in annotations.overlapping(start_s, end_s)))
        if under:
            names = listing((name[:30] for name in under), 3)
            dialog.offer(f"Take this stretch out of {names}")

            def suggest(label: str) -> None:
                """A window within two classes has neither. A mere note should cut nothing."""
                dialog.option.setChecked({label.strip(), *under} <= set(classes))

            suggest(label)
            dialog.label.currentTextChanged.connect(suggest)
            dialog.option.clicked.connect(lambda: dialog.label.blockSignals(True))

        def add() -> None:
            new = dialog.annotation(annotations)
            self._last_label = new.label
            self._link.edit(lambda each: each.add(new, under if dialog.option.isChecked() else ()))

        dialog.ask("Add", add)

    def edit(self) -> None:
        if not ((review := self._link.review) and (old := self._link.selected_event)):
            return
        annotations = review.annotations
        labels = [*_classes(review), *annotations.labels()]
        dialog = AnnotationDialog(self, "Annotation", labels, old)
        if (count := sum(each.label == old.label for each in annotations.events)) > 1:
            dialog.offer(f"Change the label and the duration of all {count} alike")

        def change() -> None:
            new = dialog.annotation(annotations)
            if not dialog.option.isChecked():
                self._link.edit(lambda each: each.replace(old, new))
                return
            if dialog.start.seconds() != old.onset:
                raise RtbciError("A start can be changed for only one annotation at a time.")
            length_s = dialog.length.seconds()
            duration_s = None if length_s == old.duration else length_s
            self._link.edit(lambda each: each.change_all(old.label, new.label, duration_s))

        dialog.ask("Change", change)

    def label_the_rest(self) -> None:
        if not (review := self._link.review):
            return
        used, classes = review.annotations.labels(), _classes(review)
        unused = (name for name in (*classes, "background") if name not in used)
        dialog = FormDialog(self, "Label the rest")
        label = label_field([*classes, *used], next(unused, ""))
        dialog.form.addRow(Text("For all the time that has no annotation.", theme.MUTED))
        dialog.form.addRow("&Label", label)
        dialog.ask("Add", lambda: self._link.edit(lambda a: a.label_the_rest(label.currentText())))

    def remove(self) -> None:
        if event := self._link.selected_event:
            self._link.edit(lambda annotations: annotations.remove(event))

    def undo(self) -> None:
        self._link.edit(Annotations.undo)

    def redo(self) -> None:
        self._link.edit(Annotations.redo)

    def revert(self) -> None:
        self._link.edit(Annotations.revert)

    def _on_toggled(self, is_on: bool) -> None:
        self._display.is_selecting = is_on
        if is_on:
            self._display.controls.measure.setChecked(False)

    def _on_clicked(self, time_s: float) -> None:
        if self.add.isChecked():
            self.ask_for_new(time_s, time_s)

    def _on_closed(self) -> None:
        self._last_label = ""
        self.add.setChecked(False)

    def _enable(self) -> None:
        for control in (self.change, self.delete):
            control.setEnabled(self._link.selected_event is not None)
        self.back.setEnabled(bool(self._link.review and self._link.review.annotations.can_undo))


def _classes(review: Review) -> list[str]:
    return [name for run in review.runs for name in run.table.classes]

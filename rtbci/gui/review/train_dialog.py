"""Asking what to train on a file's annotations."""

from collections import defaultdict
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog, QLineEdit, QListWidget, QListWidgetItem, QWidget

from rtbci.core.errors import RtbciError, counted, listing
from rtbci.core.files import check_target, unused_path
from rtbci.formats.annotation_file import is_annotation_file
from rtbci.formats.readers import open_track, parts_of
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Line, Text, button, choice, clock_text, row
from rtbci.gui.widgets.form_dialog import FormDialog
from rtbci.review import training
from rtbci.review.jobs import Training
from rtbci.review.review import Review

_MOST_LABELS, _MOST_TICKED = 100, 12


class TrainDialog(FormDialog):
    def __init__(self, parent: QWidget, review: Review, folder: Path) -> None:
        super().__init__(parent, "Train a model")
        self.setMinimumWidth(600)
        self._review = review
        self.others: list[Path] = []
        self.labels, self.recipe = QListWidget(), choice("Method", "The recipe", letters=20)
        self.labels.setMaximumHeight(130)
        self.about, self.files = Text("", theme.MUTED, wrap=True), Line()
        self.about.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.about.setFixedHeight(3 * self.fontMetrics().lineSpacing() + 2)
        stem = review.file.parts[0].stem
        self.target = QLineEdit(str(unused_path(folder, stem, ".rtbci")))
        more = button("Add…", "Train on other annotated recordings too", self._ask_for_files)
        more.setAutoDefault(False)
        self.form.addRow("Recordings", row(self.files, more, stretch=self.files))
        self.form.addRow("&Classes", self.labels)
        self.form.addRow("&Method", self.recipe)
        self.form.addRow("", self.about)
        self.form.addRow("&Save as", self.target)
        self.labels.itemChanged.connect(lambda _: self._fill_recipes())
        self.recipe.currentIndexChanged.connect(lambda _: self._describe())
        self._events = training.class_events(review.annotations.track())
        self.add_files([])

    def add_files(self, paths: list[Path]) -> None:
        """Their labels join those on offer."""
        for path in paths:
            known = [each.resolve() for each in (self._review.file.parts[0], *self.others)]
            if (header := parts_of(path)[0]).resolve() not in known:
                self._events += training.class_events(open_track(header))
                self.others.append(header)
        self.files.setText(listing([self._review.file.name, *(p.name for p in self.others)], 4))
        self._fill_labels()

    def order(self) -> Training:
        if len(classes := self._classes()) < 2:
            raise RtbciError(self.about.text())
        if misfit := self.recipe.currentData().misfit:
            raise RtbciError(misfit)
        if not self._review.annotations.is_saved:
            raise RtbciError("Training reads the saved annotations, and these couldn't be saved.")
        target = Path(self.target.text().strip()).expanduser().absolute()
        if target.suffix.lower() != ".rtbci":
            target = target.parent / f"{target.name}.rtbci"
        if target.exists():
            raise RtbciError(f"{target} exists. Choose another name.")
        check_target(target, overwrite=False)
        recipe = self.recipe.currentData().recipe.name
        return Training(self._review.file.choice, self.others, recipe, classes, target)

    def _classes(self) -> list[str]:
        items = filter(None, map(self.labels.item, range(self.labels.count())))
        ticked = (item for item in items if item.checkState() == Qt.CheckState.Checked)
        return [item.data(Qt.ItemDataRole.UserRole) for item in ticked]

    def _fill_labels(self) -> None:
        lengths = defaultdict(list)
        for event in self._events:
            lengths[event.label].append(event.duration)
        self.labels.clear()
        for label in sorted(lengths, key=lambda label: -sum(lengths[label]))[:_MOST_LABELS]:
            count, total = len(lengths[label]), clock_text(sum(lengths[label]))
            amount = f"{counted(count, 'annotation')}, {total} in all"
            item = QListWidgetItem(f"{' '.join(label.split())[:60]}   ({amount})")
            item.setData(Qt.ItemDataRole.UserRole, label)
            is_ticked = len(lengths) <= _MOST_TICKED
            item.setCheckState(Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked)
            self.labels.addItem(item)
        self._fill_recipes()

    def _fill_recipes(self) -> None:
        classes, run = self._classes(), self._review.chosen[0]
        # The model on show has the likeliest method, unless that is for other classes.
        recipe = run.recipe if run and {*classes} <= {*run.table.classes} else None
        wanted = recipe.name if recipe else ""
        offers = training.offers(self._review.file.track.signal, classes) if classes[1:] else []
        self.recipe.clear()
        for offer in offers:
            self.recipe.addItem(
                offer.recipe.name + (" (doesn't fit)" if offer.misfit else ""), offer
            )
        self.recipe.setCurrentIndex(max(self.recipe.findText(wanted), 0))
        self._describe()

    def _describe(self) -> None:
        if offer := self.recipe.currentData():
            window = f"It learns from windows of {offer.recipe.window_s:g} s within an annotation."
            self.about.setText(offer.misfit or f"{offer.recipe.description}. {window}")
        else:
            self.about.setText(
                "A model needs two or more classes. Annotate some of each, and tick them here. "
                "Label the rest, in the Annotations menu, gives all other time a class."
            )

    def _ask_for_files(self) -> None:
        folder = str(self._review.file.parts[0].parent)
        paths = QFileDialog.getOpenFileNames(self, "Add recordings", folder)[0]
        try:
            self.add_files([Path(each) for each in paths if not is_annotation_file(Path(each))])
        except RtbciError as error:
            self.add_files([])
            self.show_error(str(error))

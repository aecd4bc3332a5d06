"""Choosing the model and one to compare it with; their progress, and their scores."""

from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox, QFileDialog, QVBoxLayout, QWidget

from rtbci.gui.preferences import Preferences, with_recent
from rtbci.gui.review.link import ReviewLink
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import Bar, Text, as_tip, button, choice, row
from rtbci.models.catalogue import model_title, ready_models
from rtbci.review.report import score_lines
from rtbci.review.review import Change, Review
from rtbci.review.run import RunState

_OTHER = object()


class ModelPanel(QWidget):
    def __init__(self, link: ReviewLink, preferences: Preferences) -> None:
        super().__init__()
        self._link, self._preferences = link, preferences
        self.model = choice("Model", "The model that decodes the whole file", letters=8)
        self.second = choice("Second model", "The model to compare it with", letters=8)
        self.compare = button("Compare", "Decode with a second model too", self._on_compare)
        self.progress, self.bar = Text("", theme.MUTED), Bar()
        self.cancel = button("Cancel", "Stop decoding, and keep what is done", self._on_cancel)
        self.score = Text(wrap=True)
        self.score.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.score.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.addLayout(row(Text("Model"), self.model, self.compare, stretch=self.model))
        column.addWidget(self.second)
        column.addLayout(row(self.progress, self.bar, self.cancel, stretch=self.bar))
        column.addWidget(self.score)
        for place, box in enumerate((self.model, self.second)):
            box.activated.connect(lambda _, place=place, box=box: self._on_chosen(box, place))
        link.changed.connect(self._on_changed)

    def names(self) -> list[str]:
        """Return the models on offer."""
        return [*ready_models(), *self._preferences.models]

    def use(self, model: str | None, place: int = 0) -> None:
        if review := self._link.review:
            if model and model not in ready_models():
                model = str(Path(model).absolute())
                self._preferences.models = with_recent(self._preferences.models, model)
            review.choose_model(model, place)
            if not model and not place:
                review.choose_model(None, 1)
            self._link.poll()

    def _on_chosen(self, box: QComboBox, place: int) -> None:
        assert self._link.review
        model, run = box.currentData(), self._link.review.chosen[place]
        if model is _OTHER:
            folder, kinds = str(self._preferences.recordings), "Models (*.rtbci);;All files (*)"
            if model := QFileDialog.getOpenFileName(self, "Open a model", folder, kinds)[0]:
                self.use(model, place)
        elif model != (run.model if run else None):
            self.use(model, place)
        self._on_changed(Change.MODELS)

    def _on_compare(self) -> None:
        self.compare.hide()
        self.second.show()
        self.second.showPopup()

    def _on_cancel(self) -> None:
        if review := self._link.review:
            is_decoding = any(run.state is RunState.DECODING for run in review.runs)
            (review.cancel if is_decoding else review.resume)()
            self._link.poll()

    def _on_changed(self, changes: Change) -> None:
        if not (review := self._link.review):
            return
        first, second = review.chosen
        if Change.MODELS in changes:
            self._fill(self.model, review, 0, "None" if first else "Choose one…")
            self._fill(self.second, review, 1, "No second model")
            is_open = bool((popup := self.second.view()) and popup.isVisible())
            self.second.setVisible(bool(second) or is_open)
            self.compare.setVisible(bool(first) and self.second.isHidden())
        decoding = [run.share for run in review.runs if run.state is RunState.DECODING]
        shares = decoding or [run.share for run in review.runs if run.state is RunState.STOPPED]
        for widget in (self.progress, self.bar, self.cancel):
            widget.setVisible(bool(shares))
        if shares:
            self.bar.fill(min(shares))
            self.progress.setText(f"{'Decoding' if decoding else 'Stopped at'} {min(shares):.0%}")
            if decoding and all(
                r.recipe is None for r in review.runs if r.state is RunState.DECODING
            ):
                self.progress.setText("Loading; slow the first time")
            self.cancel.setText("Cancel" if decoding else "Start again")
        text = "\n".join(score_lines(review))
        hint = "" if review.runs else "Choose a model to see its decisions beside the signal."
        self.score.show_text(text or hint, theme.TEXT if text else theme.MUTED)
        self.score.setVisible(bool(text or hint))

    def _fill(self, box: QComboBox, review: Review, place: int, none: str) -> None:
        """Those that don't fit come last, and can still be tried."""
        run = review.chosen[place]
        names = dict.fromkeys([*self.names(), *([run.model] if run and run.model else [])])
        box.clear()
        box.addItem(none, None)
        for name in sorted(names, key=lambda name: bool(review.misfits.get(name))):
            misfit = review.misfits.get(name, "")
            box.addItem(model_title(name) + (" (doesn't fit)" if misfit else ""), name)
            box.setItemData(box.count() - 1, as_tip(misfit or name), Qt.ItemDataRole.ToolTipRole)
        box.addItem("Open a model…", _OTHER)
        box.setMaxVisibleItems(box.count())
        box.setCurrentIndex(max(box.findData(run.model), 0) if run else 0)
        if view := box.view():
            view.setMinimumWidth(view.sizeHintForColumn(0) + 24)

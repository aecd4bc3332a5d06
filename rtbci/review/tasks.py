"""The work that takes too long for the window's process, and what each task reports.

A task yields often, so that others take their turns and it can be dropped. None reports nothing.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import msgspec

from rtbci.core.decision import Decision
from rtbci.core.errors import RtbciError, about
from rtbci.dsp.montage import used_columns
from rtbci.engine.decode_options import DecodeOptions
from rtbci.engine.remote.suggestion import suggested_model
from rtbci.formats.readers.physionet import meanings_of_codes
from rtbci.formats.track import Track
from rtbci.models.card import Card
from rtbci.models.catalogue import load_fitted, load_model, pretrained_models
from rtbci.models.fitted import FINGERPRINT_SAMPLES, fingerprint
from rtbci.models.model import fitted_of
from rtbci.models.suitability import misfit
from rtbci.review.decisions import DecisionTable
from rtbci.review.file import FileChoice

_REPORT_EVERY_S, _SURVEY_EVERY_S = 0.25, 1.0
_PIECE_S = 30.0


class Task(Protocol):
    def steps(self, choice: FileChoice, track: Track) -> Iterator[Any]:
        """Do the work on the opened file."""


class Bound(NamedTuple):
    """See `Run`. The recipe travels as a table, since a plugin's settings have no class."""

    recipe: dict[str, Any]
    card: Card
    span: int
    columns: tuple[int, ...]
    is_own: bool


class Progress(NamedTuple):
    """``result`` is the newest decisions, or the survey so far."""

    share: float
    result: Any


@dataclass(frozen=True)
class Decode:
    """Reports `Bound`, and then `Progress`."""

    model: str

    def steps(self, choice: FileChoice, track: Track) -> Iterator[Bound | Progress | None]:
        model = load_model(self.model)
        fitted = fitted_of(model)
        try:
            decoder = DecodeOptions().bind(model, track.signal)
        except RtbciError as error:
            cause = misfit(fitted.recipe, track.signal) or error
            raise RtbciError(
                f"{Path(self.model).name} doesn't fit this recording. {cause}"
            ) from None
        with about(track.name):
            digest = fingerprint(track.rows(0, min(track.length, FINGERPRINT_SAMPLES)))
        recipe, is_own = msgspec.to_builtins(fitted.recipe), digest in fitted.fingerprints
        columns = tuple(used_columns(decoder.channels, track.channels))
        yield Bound(recipe, fitted.card, decoder.span, columns, is_own)
        batch: list[Decision] = []
        decoder.mark(track.events)
        due = time.monotonic() + _REPORT_EVERY_S
        for start, piece in track.pieces(most=max(1, round(_PIECE_S * track.rate))):
            batch += decoder.push(piece, None, track.gaps_within(start, len(piece)))
            share = (start + len(piece)) / track.length
            batch += decoder.finish() if share >= 1 else []
            if share < 1 and time.monotonic() < due:
                yield None
            else:
                yield Progress(share, DecisionTable.of(model.classes, track.rate, batch))
                batch, due = [], time.monotonic() + _REPORT_EVERY_S


class SurveySignal:
    """Reports `Progress`."""

    def steps(self, choice: FileChoice, track: Track) -> Iterator[Progress | None]:
        from rtbci.review.survey import Surveyor

        surveyor, due = Surveyor(track), time.monotonic() + _REPORT_EVERY_S
        for share in surveyor.run():
            if share < 1 and time.monotonic() < due:
                yield None
            else:
                yield Progress(share, surveyor.survey())
                due = time.monotonic() + _SURVEY_EVERY_S


class ReadRecorded:
    """Reports each `RecordedDecisions` of the file."""

    def steps(self, choice: FileChoice, track: Track) -> Iterator[Any]:
        from rtbci.review.recorded import read_recorded

        yield from read_recorded(choice, track)


class Judged(NamedTuple):
    """By model, why it doesn't suit the file, or nothing; and the model to start with."""

    misfits: dict[str, str]
    suggested: str | None


@dataclass(frozen=True)
class JudgeModels:
    """A user's own model is never suggested, since it may be another person's."""

    models: Sequence[str]
    labels: frozenset[str]

    def steps(self, choice: FileChoice, track: Track) -> Iterator[Judged]:
        misfits, fitting, meanings = {}, {}, meanings_of_codes(track.name)
        for model in self.models:
            try:
                recipe = load_fitted(model).recipe
            except RtbciError as error:
                misfits[model] = str(error)
                continue
            misfits[model] = misfit(recipe, track.signal)
            if not misfits[model] and model in pretrained_models():
                fitting[model] = recipe
        labels = {meanings.get(label, label) for label in self.labels}
        yield Judged(misfits, suggested_model(fitting, track.signal, labels))

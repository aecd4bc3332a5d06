"""One recording's windows and features, by the same extractor that runs live."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import msgspec
import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import RtbciError, about, caught
from rtbci.core.recording import Event
from rtbci.formats.track import Track
from rtbci.models.augmentation import with_noise
from rtbci.models.decoding.binding import bind
from rtbci.models.decoding.extractor import Extractor
from rtbci.models.decoding.flashes import FlashExtractor, extractor_for
from rtbci.models.decoding.window import Window
from rtbci.models.recipe import Recipe, parse_recipe
from rtbci.models.stages import stages_of
from rtbci.models.stages.flashes import FlashStage
from rtbci.models.stages.spares import SpareFeatures
from rtbci.training.cohort.file import CohortFile

Arrays = dict[str, Samples]

WHOLE = -1  # in ``lacking``


class Alteration(NamedTuple):
    """Window k comes from altered copy (``first`` + k) mod the copies, drawn with ``seed``."""

    seed: int
    first: int


@dataclass(frozen=True)
class Request:
    """With ``without``, ``alteration`` or ``noise_uv``, only the vectors are computed.

    ``noise_uv`` is the SD of white noise at the recipe's rate. A faster file gets noise of the same
    density.
    """

    recipe: Recipe
    sections: Floats
    cohort_file: CohortFile
    pick: Sequence[str] = ()
    without: int | None = None
    alteration: Alteration | None = None
    noise_uv: float = 0.0

    @property
    def flashes(self) -> list[Event]:
        """The events that its windows are locked to, if any."""
        events = self.cohort_file.events if FlashStage.of(self.recipe) else ()
        return [each for each in events if each.label in self.recipe.classes and each.onset >= 0]

    def extractor(self) -> Extractor:
        cohort_file = self.cohort_file
        with about(cohort_file.name):
            montage = bind(self.recipe, cohort_file.channels, cohort_file.units, self.pick)
            return extractor_for(
                self.recipe, self.sections, montage, cohort_file.rate, is_training=True
            )

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel without samples, and with the recipe as a table, since a plugin has no class."""
        rest = self.sections, self.cohort_file.without_samples(), self.pick, self.without
        return _arrived, (msgspec.to_builtins(self.recipe), *rest, self.alteration, self.noise_uv)


def _arrived(table: dict[str, Any], *rest: Any) -> Request:
    logging.getLogger("rtbci").setLevel(logging.ERROR)  # the sender has given the warnings
    return Request(parse_recipe(table), *rest)


def extract(request: Request) -> Arrays:
    """Run a recording from cold.

    Returns:
        spans: The windows' starts and ends, in source samples.
        vectors: Windows × features; NaN where the decoder would say unknown, or use a spare.
        reasons, reason_of: The different reasons, and each window's place among them.
        lacking, spares: Each window's lacking channel, and those windows' other features.
        kept_KEY, owners_KEY: The rows that the stage with this key keeps, and each one's window.
    """
    track, rule = request.cohort_file.open(), request.recipe.augment
    if request.noise_uv:
        uv = request.noise_uv * math.sqrt(track.rate / request.recipe.rate_hz)
        seed = int(request.cohort_file.fingerprint, 16) + round(1000 * request.noise_uv)
        track = with_noise(track, uv, seed)
    if request.alteration is None or rule is None:
        return _run(request, track)
    (seed, first), vectors = request.alteration, None
    for copy in range(rule.copies):
        found = _run(request, rule.altered(track, (seed, copy)))["vectors"]
        vectors = found if vectors is None else vectors
        turn = slice((copy - first) % rule.copies, None, rule.copies)
        vectors[turn] = found[turn]
    assert vectors is not None
    return {"vectors": vectors}


def attempt(numbered: tuple[int, Request]) -> tuple[int, Arrays | RtbciError]:
    """Return a file's fault, so that the other files go on."""
    return numbered[0], caught(extract, numbered[1])


def _run(request: Request, track: Track) -> Arrays:
    recipe, without, extractor = request.recipe, request.without, request.extractor()
    is_plain, spare = without is None and not (request.alteration or request.noise_uv), None
    if without is not None:
        spare = SpareFeatures(recipe, extractor.setup.layout, without)
    most = int(track.duration / extractor.hop_s) + 2
    if isinstance(extractor, FlashExtractor):
        extractor.queue.add(flashes := request.flashes)
        most = len(flashes)
    vectors = np.full((most, len(spare.vector) if spare else recipe.n_features), np.nan)
    lacks, kept = np.full(most, WHOLE), _KeptRows(request, extractor) if is_plain else None
    reasons: dict[str, int] = {}
    ends, reason_of, spares = [], [], []
    for k, window in enumerate(_windows(extractor, track)):
        ends.append(extractor.count)
        reason_of.append(reasons.setdefault(window.reason, len(reasons)))
        if window.reason:
            continue
        if window.lacking not in (None, without):
            lacks[k] = window.lacking
            spares.append(window.features.copy())
        elif spare and window.lacking is None:
            spare.compute(window.signal, window.fit, window.end - recipe.window_samples)
            vectors[k] = spare.vector
        else:
            vectors[k] = window.features
            if kept:
                kept.add(k, window)
    found = {"vectors": vectors[: len(ends)]}
    if kept:
        found |= kept.arrays() | {
            "spans": np.array(ends, np.int64) - np.array([[extractor.span], [0]]),
            "reasons": np.array(list(reasons), str),
            "reason_of": np.array(reason_of, np.int64),
            "lacking": lacks[: len(ends)],
            "spares": np.array(spares),
        }
    return found


def _windows(extractor: Extractor, track: Track) -> Iterator[Window]:
    for start, piece in track.pieces():
        yield from extractor.windows(piece, track.gaps_within(start, len(piece)))


class _KeptRows:
    """What the stages keep of a recording's windows, to fit their own weights to."""

    def __init__(self, request: Request, extractor: Extractor) -> None:
        self._keepers = {
            stage.key: (keeper, _chosen(request.cohort_file, extractor.hop_s, stage.kept_per_event))
            for stage in stages_of(request.recipe)
            if (keeper := stage.keeper(extractor.setup))
        }
        self._rows: dict[str, dict[int, Floats]] = {key: {} for key in self._keepers}

    def add(self, number: int, window: Window) -> None:
        for key, (keeper, chosen) in self._keepers.items():
            if chosen is None or number in chosen:
                self._rows[key][number] = keeper(window)

    def arrays(self) -> Arrays:
        found: Arrays = {}
        for key, rows in self._rows.items():
            found[f"kept_{key}"] = np.vstack(list(rows.values())) if rows else np.empty(0)
            counts = [len(each) for each in rows.values()]
            found[f"owners_{key}"] = np.repeat(np.array(list(rows), np.int64), counts)
        return found


def _chosen(cohort_file: CohortFile, hop_s: float, per_event: int | None) -> set[int] | None:
    """Return evenly spread windows of each event, or None for all windows."""
    if per_event is None:
        return None
    kept: set[int] = set()
    for event in cohort_file.events:
        times = event.onset, min(event.onset + event.duration, cohort_file.duration)
        first, last = (max(0, int(time / hop_s)) for time in times)
        count = min(max(0, last - first + 1), per_event)
        kept.update(np.linspace(first, last, count).round().astype(int).tolist())
    return kept

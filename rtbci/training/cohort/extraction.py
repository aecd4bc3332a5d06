"""One recording's windows and features, by the same extractor that runs live."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import msgspec
import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import RtbciError, about, caught
from rtbci.formats.track import Track
from rtbci.models.decoding.binding import bind
from rtbci.models.decoding.extractor import Extractor
from rtbci.models.recipe import Recipe, parse_recipe
from rtbci.training.cohort.file import CohortFile

Arrays = dict[str, Samples]

WHOLE = -1  # in ``lacking``

_LOCATED_PER_EVENT = 256


class Alteration(NamedTuple):
    """Window k comes from altered copy (``first`` + k) mod the copies, drawn with ``seed``."""

    seed: int
    first: int


@dataclass(frozen=True)
class Request:
    """With ``without`` or ``alteration``, only the vectors are computed."""

    recipe: Recipe
    sections: Floats
    cohort_file: CohortFile
    pick: Sequence[str] = ()
    without: int | None = None
    alteration: Alteration | None = None

    def extractor(self) -> Extractor:
        cohort_file = self.cohort_file
        with about(cohort_file.name):
            montage = bind(self.recipe, cohort_file.channels, cohort_file.units, self.pick)
            return Extractor(self.recipe, self.sections, montage, cohort_file.rate)

    def __reduce__(self) -> tuple[Any, ...]:
        """Travel without samples, and with the recipe as a table, since a plugin has no class."""
        rest = self.sections, self.cohort_file.without_samples(), self.pick, self.without
        return _arrived, (msgspec.to_builtins(self.recipe), *rest, self.alteration)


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
        sizes: For a recipe that measures effort, each window's mean |x| per channel.
        channel_values, owners: For one that locates, some windows' fit channels, and whose each is.
    """
    track, rule = request.cohort_file.open(), request.recipe.augment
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
    computed, is_plain = extractor.features, without is None and request.alteration is None
    n_features = (recipe if without is None else recipe.without(without)).n_features
    most = int(track.duration / extractor.hop_s) + 2
    vectors, lacks = np.full((most, n_features), np.nan), np.full(most, WHOLE)
    located = (
        _located(request.cohort_file, extractor.hop_s) if recipe.locate and is_plain else set()
    )
    reasons: dict[str, int] = {}
    ends, reason_of, spares, sizes, values = [], [], [], [], {}
    for k, reason in enumerate(_windows(extractor, track)):
        ends.append(extractor.count)
        reason_of.append(reasons.setdefault(reason, len(reasons)))
        if (lacking := extractor.lacking) is not None:
            lacks[k] = lacking
            spares.append(extractor.vector_without(lacking).copy())
        elif not reason:
            vectors[k] = computed.vector if without is None else extractor.vector_without(without)
            if k in located:
                values[k] = computed.values[computed.table[extractor.quality.fit]]
        if recipe.effort and is_plain:
            sizes.append(np.abs(extractor.window).mean(axis=1))
    found = {"vectors": vectors[: len(ends)]}
    if is_plain:
        owners = np.repeat(np.array(list(values), np.int64), [len(x) for x in values.values()])
        found |= {
            "spans": np.array(ends, np.int64) - np.array([[extractor.span], [0]]),
            "reasons": np.array(list(reasons), str),
            "reason_of": np.array(reason_of, np.int64),
            "lacking": lacks[: len(ends)],
            "spares": np.array(spares),
            "sizes": np.array(sizes),
            "channel_values": np.vstack(list(values.values())) if values else np.empty(0),
            "owners": owners,
        }
    return found


def _windows(extractor: Extractor, track: Track) -> Iterator[str]:
    for start, piece in track.pieces():
        yield from extractor.windows(piece, track.gaps_within(start, len(piece)))


def _located(cohort_file: CohortFile, hop_s: float) -> set[int]:
    """Return evenly spread windows of each event. All would fill a disk, and teach no more."""
    kept: set[int] = set()
    for event in cohort_file.events:
        times = event.onset, min(event.onset + event.duration, cohort_file.duration)
        first, last = (max(0, int(time / hop_s)) for time in times)
        count = min(max(0, last - first + 1), _LOCATED_PER_EVENT)
        kept.update(np.linspace(first, last, count).round().astype(int).tolist())
    return kept

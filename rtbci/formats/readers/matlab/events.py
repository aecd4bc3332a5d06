"""The events that a MAT file keeps in variables beside its signal."""

import itertools
import logging
import re
from pathlib import Path

import numpy as np

from rtbci.core.arrays import Samples
from rtbci.core.errors import listing
from rtbci.core.limits import check_events
from rtbci.core.recording import Event
from rtbci.dsp.labels import is_trigger
from rtbci.formats.readers.matlab.content import text_of
from rtbci.formats.readers.matlab.variables import Variables, last, parent
from rtbci.formats.triggers import is_analogue, trigger_events

logger = logging.getLogger(__name__)

# Ninapro's restimulus is its stimulus, moved to where the muscles really worked.
_CLASSES = (
    "restimulus|stimulus|y|(true_?|class_?)?labels?|class(es)?|targets?|gestures?|conditions?"
)
_ONSETS = re.compile("trials?|pos|onsets?|trig")
_CLASS_NAMES = re.compile("class(es|_?names?)")
_ANY = re.compile(".*")
_SHARE_MISSING = 0.001  # Ninapro's labels may end a few samples before or after the signal


def is_about_events(name: str) -> bool:
    return is_trigger(name) or re.fullmatch(f"({_CLASSES})(_?(train|test))?", name) is not None


def class_variables(variables: Variables, signal: str) -> list[str]:
    """List those that may hold classes, the likeliest first. x_train's are y_train."""
    suffix = re.search("(_?(train|test))?$", signal)
    pattern = re.compile(f"({_CLASSES})({suffix[0] if suffix else ''})?")
    names = [name for name in variables.beside(signal, pattern) if name in variables.numbers]
    return sorted(names, key=lambda name: last(name) != "restimulus")


class EventFinder:
    """Finds a class for each sample, onset or part, and channels of triggers.

    ``lengths`` are those of the signal's parts, which are runs or epochs.
    """

    def __init__(
        self, path: Path, variables: Variables, signal: str, lengths: list[int], rate: float
    ) -> None:
        self._path, self._variables, self._signal = path, variables, signal
        self._lengths, self._rate = lengths, rate

    def events(self) -> list[list[Event]]:
        """Return each part's own."""
        found: list[list[Event]] = [[] for _ in self._lengths]
        names = class_variables(self._variables, self._signal)
        for name in names:
            found = [self._classes(name, part) for part in range(len(found))]
            if any(found):
                break
        has_classes, used = any(found), self._onsets_of(name) if any(found) else None
        for name in self._variables.beside(self._signal, _ANY):
            if is_trigger(last(name)) and name in self._variables.numbers and name != used:
                if has_classes and name in names:
                    continue
                names.append(name)
                for part, events in enumerate(found):
                    if self._is_per_sample(values := self._of_part(name, part), part):
                        events += trigger_events([values], self._rate, last(name))
        if names and not any(found):
            logger.warning(
                "%s has no events: no class for each sample or trial, and no trigger, is in %s.",
                *(self._path, listing(dict.fromkeys(names))),
            )
        return found

    def _of_part(self, name: str, part: int) -> Samples:
        arrays, count = self._variables.numbers[name], len(self._lengths)
        if len(arrays) == count:
            return arrays[part]
        is_one_each = len(arrays) == 1 and arrays[0].shape == (count,)
        return arrays[0][part : part + 1] if is_one_each else np.empty(0)

    def _is_per_sample(self, values: Samples, part: int) -> bool:
        length = self._lengths[part]
        is_as_long = abs(len(values) - length) <= _SHARE_MISSING * length
        return values.ndim == 1 and length > 1 and is_as_long

    def _onsets_of(self, name: str) -> str | None:
        """BNCI's files have `trial` beside `y`, and BBCI's have `pos`."""
        sizes = [each.shape[-1] for each in self._variables.numbers[name]]
        for other, arrays in self._variables.numbers.items():
            is_onsets = parent(other) == parent(name) and _ONSETS.fullmatch(last(other))
            if is_onsets and [(n,) for n in sizes] == [each.shape for each in arrays]:
                return None if self._is_per_sample(self._of_part(other, 0), 0) else other
        return None

    def _classes(self, name: str, part: int) -> list[Event]:
        values, length = self._of_part(name, part).astype(np.float64), self._lengths[part]
        if (
            onsets := self._onsets_of(name)
        ) and values.ndim == 2:  # a row of 0 and 1 for each class
            values = np.where(values.any(axis=0), values.argmax(axis=0) + 1, np.nan)
        if values.ndim != 1 or (np.nan_to_num(values) % 1).any():
            return []
        if onsets:
            check_events(len(values))
            places = self._of_part(onsets, part).tolist()
            pairs = zip(places, self._named(name, values), strict=True)
            return [Event((at - 1) / self._rate, 0.0, text) for at, text in pairs if abs(at) < 1e15]
        if len(values) == 1:
            return [Event(0.0, length / self._rate, text_of(values[0]) or "unlabelled")]
        if not self._is_per_sample(values, part):
            return []
        values = np.nan_to_num(values[:length], nan=np.inf, posinf=np.inf)
        edges = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist(), len(values)]
        if is_analogue(len(edges), length):
            return []
        check_events(len(edges))
        return [
            Event(first / self._rate, (end - first) / self._rate, text)
            for first, end in itertools.pairwise(edges)
            if (text := text_of(values[first]))
        ]

    def _named(self, name: str, codes: Samples) -> list[str]:
        """Codes that count from 1 take the names of the classes, if the file has them."""
        texts = self._variables.texts
        listed = (
            texts[each] for each in self._variables.beside(name, _CLASS_NAMES) if each in texts
        )
        names = dict(enumerate(next(listed, []), 1))
        if not set(codes[np.isfinite(codes)].tolist()) <= names.keys():
            names = {}
        return [names.get(code) or text_of(code) or "unlabelled" for code in codes.tolist()]

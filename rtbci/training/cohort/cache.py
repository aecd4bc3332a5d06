"""Extracted features on disk, so that they take no memory and an interrupted run resumes.

An entry's name is a hash of all that went into it, the code included. Nothing here is a stored
format: any entry may be deleted, and no other release reads it.
"""

import contextlib
import functools
import hashlib
import logging
import tempfile
import time
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import msgspec
import numpy as np

from rtbci.core.arrays import Samples
from rtbci.core.errors import RtbciError
from rtbci.core.files import replacing
from rtbci.models.stages import stages_of
from rtbci.training.cohort.extraction import Arrays, Request

logger = logging.getLogger(__name__)

FileFeatures = Mapping[str, Samples]

_ENDING = ".rtbci-features"
_KEPT_DAYS = 30
_HELD_BYTES = 2**26
_AFTER_FEATURES = (
    *("name", "description", "classes", "selection", "classifier", "alarm", "score_per"),
    *("smooth_s", "vote_s", "min_confidence", "noise_uv"),
)


class Cache:
    """The first entries also stay in memory, which is all of a small cohort's."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._room = folder, _HELD_BYTES

    def get(self, request: Request) -> FileFeatures | None:
        path = self._path(request)
        try:
            with zipfile.ZipFile(path) as archive:
                if archive.testzip():
                    return None
            path.touch()
            return self._part(path)
        except (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile):
            return None

    def put(self, request: Request, arrays: Arrays) -> FileFeatures:
        try:
            with replacing(path := self._path(request)) as file:
                np.savez(file, allow_pickle=False, **arrays)
        except OSError as error:
            raise RtbciError(
                f"Features can't be written to {self.folder} ({error.strerror}). Make room there, "
                "or name another folder with --cache."
            ) from None
        return self._part(path)

    def _part(self, path: Path) -> FileFeatures:
        if (size := path.stat().st_size) > self._room:
            return _Stored(path)
        self._room -= size
        with np.load(path) as arrays:
            return dict(arrays)

    def _path(self, request: Request) -> Path:
        recipe, cohort_file = request.recipe, request.cohort_file
        table = msgspec.to_builtins(recipe)
        by_event = any(stage.kept_per_event for stage in stages_of(recipe))
        facts = (
            [_code_stamp(), *(feature.code_stamp() for feature in recipe.features)],
            {key: value for key, value in table.items() if key not in _AFTER_FEATURES},
            (request.sections.tobytes(), list(request.pick), request.without, request.alteration),
            request.noise_uv,
            (cohort_file.stamp, cohort_file.channels, cohort_file.units, cohort_file.rate),
            [(event.onset, event.duration) for event in cohort_file.events if by_event],
            [event.onset for event in request.flashes],
        )
        digest = hashlib.blake2b(repr(facts).encode(), digest_size=16).hexdigest()
        return self.folder / f"{digest}{_ENDING}"


@contextlib.contextmanager
def opened_cache(folder: Path | None) -> Iterator[Cache]:
    """Without a folder that can be written, the entries last only as long as the run."""
    try:
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        logger.warning("%s can't be written (%s), so nothing is cached.", folder, error.strerror)
        folder = None
    if folder:
        _clear_out(folder)
        yield Cache(folder)
    else:
        with tempfile.TemporaryDirectory(prefix="rtbci-") as passing:
            yield Cache(Path(passing))


def _clear_out(folder: Path) -> None:
    for path in folder.glob(f"*{_ENDING}*"):  # with the drafts that a killed run has left
        with contextlib.suppress(OSError):
            if time.time() - path.stat().st_mtime > _KEPT_DAYS * 86_400:
                path.unlink()


class _Stored(Mapping[str, Samples]):
    """Reads an array each time that it is asked for."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def __getitem__(self, name: str) -> Samples:
        try:
            with np.load(self._path) as arrays:
                return np.asarray(arrays[name])
        except OSError:
            raise RtbciError(f"{self._path} has gone from the cache. Run this again.") from None

    def __iter__(self) -> Iterator[str]:
        with np.load(self._path) as arrays:
            return iter(list(arrays))

    def __len__(self) -> int:
        return sum(1 for _ in self)


@functools.cache
def _code_stamp() -> str:
    files = sorted(Path(__file__).parents[2].rglob("*.py"))
    return hashlib.blake2b(b"".join(file.read_bytes() for file in files)).hexdigest()

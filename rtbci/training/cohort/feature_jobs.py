"""Opening a run's files and computing their features in parallel, less those that fail."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from rtbci.core.errors import RtbciError, caught
from rtbci.core.parallel import Workers
from rtbci.formats.read_options import ReadOptions
from rtbci.training.cohort.cache import Cache, FileFeatures
from rtbci.training.cohort.extraction import Request, attempt
from rtbci.training.cohort.file import CohortFile

logger = logging.getLogger(__name__)

_Result = TypeVar("_Result")

_HELD_VALUES = 2**24
_WORTH_PROCESSES = 2**26  # values, which take longer than processes do to start


class FeatureJobs:
    """By default it has all cores and no cache, for recordings that are in memory.

    Attributes:
        faults: Why each file that was left out was, beginning with its name.
    """

    def __init__(self, workers: Workers | None = None, cache: Cache | None = None) -> None:
        self.workers, self._cache = workers or Workers(), cache
        self.faults: list[str] = []

    def open(self, files: Sequence[Path], reading: ReadOptions) -> list[CohortFile]:
        """Look into each file. The first ones' samples stay at hand."""
        room = _HELD_VALUES

        def look(file: Path) -> CohortFile:
            nonlocal room
            cohort_file = CohortFile.read(file, reading)
            room -= cohort_file.n_values
            return cohort_file if room >= 0 else cohort_file.without_samples()

        found = list(self.workers.map(lambda file: caught(look, file), files, "Opening files"))
        return list(self.sift(found).values())

    def passing(
        self, files: Sequence[CohortFile], check: Callable[[CohortFile], object]
    ) -> list[CohortFile]:
        """Return those for which the check raises nothing. Only files are left out."""

        def checked(cohort_file: CohortFile) -> CohortFile | RtbciError:
            try:
                check(cohort_file)
            except RtbciError as error:
                if cohort_file.file is None:
                    raise
                return error
            return cohort_file

        return list(self.sift([checked(cohort_file) for cohort_file in files]).values())

    def sift(self, results: Sequence[_Result | RtbciError]) -> dict[int, _Result]:
        """Report the faults, and return the rest by place. With no rest, the first is raised."""
        faults = [each for each in results if isinstance(each, RtbciError)]
        if faults and len(faults) == len(results):
            raise faults[0]
        for fault in faults:
            logger.warning("Left out %s", fault)
            self.faults.append(str(fault))
        return {k: each for k, each in enumerate(results) if not isinstance(each, RtbciError)}

    def extract(
        self, requests: Sequence[Request], progress: str = ""
    ) -> list[FileFeatures | RtbciError]:
        cache, found = self._cache, dict[int, FileFeatures | RtbciError]()
        for number, request in enumerate(requests):
            if cache and request.cohort_file.file and (part := cache.get(request)) is not None:
                found[number] = part
        if found and progress:
            logger.info("%s: %d of %d are cached", progress, len(found), len(requests))
        rest = [pair for pair in enumerate(requests) if pair[0] not in found]
        files = [request.cohort_file for _, request in rest]
        is_long = len(rest) > 1 and sum(each.n_values for each in files) > _WORTH_PROCESSES
        in_processes = all(each.file for each in files) and (is_long or self.workers.client)
        spread = self.workers.map_in_processes if rest and in_processes else self.workers.map
        for number, result in spread(attempt, rest, progress):
            if isinstance(result, RtbciError) or not (cache and requests[number].cohort_file.file):
                found[number] = result
            else:
                found[number] = cache.put(requests[number], result)
        return [found[number] for number in range(len(requests))]

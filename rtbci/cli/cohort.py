"""The labelled files that train and evaluate take, and the options that go with them."""

import contextlib
import dataclasses
import functools
import logging
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rtbci.cli import options
from rtbci.cli.console import warn_only_once
from rtbci.core.files import cache_folder
from rtbci.formats.read_options import ReadOptions

if TYPE_CHECKING:
    from rtbci.models.recipe import Recipe
    from rtbci.training.cohort.feature_jobs import FeatureJobs
    from rtbci.training.cohort.file import CohortFile

logger = logging.getLogger(__name__)

_LONGEST_TRIAL_S = 1e9


def _parse_trial(
    _context: click.Context, _option: click.Parameter, text: str | None
) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        start, end = map(float, text.replace(",", ".").replace("−", "-").split(":"))
    except ValueError:
        start = end = math.nan
    if not -_LONGEST_TRIAL_S < start < end < _LONGEST_TRIAL_S:
        raise click.BadParameter(
            f"{text!r} is not a start and a later end in seconds, as in 0:4 or -0.5:3."
        )
    return start, end


_OPTIONS = (
    options.recordings,
    click.option(
        "--relabel", multiple=True, metavar="OLD=NEW", help="Rename events, as in T1=left."
    ),
    click.option(
        "--trial",
        callback=_parse_trial,
        metavar="START:END",
        help="Make a trial of these seconds after each marker of a class, as in 0.5:4.",
    ),
    click.option(
        "--marker-length",
        type=options.POSITIVE,
        metavar="SECONDS",
        help="Let each point marker last this long, or until the next.",
    ),
    click.option(
        "--person",
        metavar="LEVEL|REGEX",
        help="Each file's person: the folder this many levels up, or this part of its path.  "
        "[default: the nearest folder that is no visit's]",
    ),
    options.pick,
    click.option("--jobs", type=click.IntRange(1), metavar="N", help="Cores.  [default: all]"),
    click.option("--scheduler", metavar="ADDRESS", help="Compute features on this Dask cluster."),
    click.option(
        "--cache",
        type=options.PATH,
        metavar="FOLDER",
        help="Where to keep features.  [default: your cache folder]",
    ),
    click.option("--no-cache", is_flag=True, help="Keep no features after the run."),
)


@dataclass(frozen=True)
class Cohort:
    paths: Sequence[Path]
    relabel: Sequence[str]
    trial: tuple[float, float] | None
    marker_length: float | None
    person: str | None
    pick: Sequence[str]
    jobs: int | None
    scheduler: str | None
    cache: Path | None
    no_cache: bool
    reading: ReadOptions

    @functools.cached_property
    def files(self) -> list[Path]:
        from rtbci.formats.readers import find_recordings

        return find_recordings(self.paths)

    @contextlib.contextmanager
    def opened(
        self, recipe: "Recipe", *, to_train: bool
    ) -> "Iterator[tuple[list[CohortFile], FeatureJobs]]":
        """Yield the files that can be used, labelled, and the means to work on them."""
        from rtbci.core.parallel import open_workers
        from rtbci.training.cohort.cache import opened_cache
        from rtbci.training.cohort.feature_jobs import FeatureJobs
        from rtbci.training.cohort.labelling import labelled, parse_renames
        from rtbci.training.cohort.people import parse_person_rule, with_labs, with_people
        from rtbci.training.resolve_recipe import check_suits

        warn_only_once()
        renames = parse_renames(self.relabel)
        person_rule = parse_person_rule(self.person) if self.person else None
        folder = None if self.no_cache else self.cache or cache_folder()
        with open_workers(self.jobs, self.scheduler) as workers, opened_cache(folder) as cache:
            logger.info("Reading %d recording(s)", len(self.files))
            feature_jobs = FeatureJobs(workers, cache)
            opened = feature_jobs.open(self.files, self.reading)
            opened = with_labs(with_people(opened, person_rule), self.paths)
            opened = labelled(opened, recipe.classes, renames, self.marker_length, self.trial)
            if to_train:
                opened = feature_jobs.passing(opened, lambda m: check_suits(recipe, m, self.pick))
            yield opened, feature_jobs


def takes_cohort(command: Callable[..., None]) -> Callable[..., None]:
    """Add the files and their options, which the command gets as one ``cohort``."""

    @functools.wraps(command)
    def gathered(**given: Any) -> None:
        named = {field.name: given.pop(field.name) for field in dataclasses.fields(Cohort)}
        if named["trial"] and named["marker_length"]:
            raise click.UsageError("Give --trial or --marker-length, not both.")
        command(cohort=Cohort(**named), **given)

    declared = options.reading(gathered)
    for option in reversed(_OPTIONS):
        option(declared)
    return declared

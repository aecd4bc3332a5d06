"""``rtbci train``."""

import dataclasses
import logging
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rtbci.cli import options
from rtbci.cli.cohort import Cohort, takes_cohort
from rtbci.core.errors import RtbciError
from rtbci.core.files import check_target

if TYPE_CHECKING:
    from rtbci.models.fitted import Fitted

logger = logging.getLogger(__name__)


@click.command()
@click.option("--recipe", "recipe_name", metavar="NAME|TOML", help="The method.")
@click.option(
    "--from", "source", metavar="NAME|FILE", help="Adapt this model to a few seconds instead."
)
@click.option("--out", required=True, type=options.PATH, metavar="MODEL", help="A .rtbci file.")
@options.overwrite
@options.changes
@click.option(
    "--no-score", is_flag=True, help="Skip cross-validation, which takes most of the time."
)
@takes_cohort
def train(
    *,
    recipe_name: str | None,
    source: str | None,
    cohort: Cohort,
    out: Path,
    overwrite: bool,
    changes: tuple[str, ...],
    no_score: bool,
) -> None:
    """Train a model on labelled recordings, or adapt one to them.

    An annotation's text is the class of the windows inside it. Keep each person's files in a
    folder of their own, so that the score can hold whole people out.
    """
    if source and (recipe_name or changes):
        raise click.UsageError("--from keeps the model's recipe, so leave out --recipe and --set.")
    if not (start := source or recipe_name):
        raise click.UsageError("Missing option '--recipe'. To adapt a model, give '--from'.")
    from rtbci.cli.model_view import print_model
    from rtbci.models.model_file import write_model

    check_target(out, overwrite=overwrite, inputs=[Path(start), *cohort.files])
    fitted = _adapted(start, cohort) if source else _trained(start, changes, cohort, not no_score)
    write_model(fitted, out)
    print_model(fitted)
    logger.info("Saved %s", out)


def _trained(recipe_name: str, changes: Sequence[str], cohort: Cohort, score: bool) -> "Fitted":
    from rtbci.models.catalogue import load_recipe
    from rtbci.training.train import fit

    recipe = load_recipe(recipe_name, changes)
    with cohort.opened(recipe, to_train=True) as (files, jobs):
        return fit(recipe, files, score=score, pick=cohort.pick, jobs=jobs)


def _adapted(source: str, cohort: Cohort) -> "Fitted":
    from rtbci.models.adaptation.adapt import adapt, why_not_adaptable
    from rtbci.models.catalogue import load_fitted

    fitted = load_fitted(source)
    if cause := why_not_adaptable(fitted.recipe):
        raise RtbciError(cause)
    with cohort.opened(fitted.recipe, to_train=False) as (files, _):
        recordings = [dataclasses.replace(each.open().load(), events=each.events) for each in files]
    return adapt(fitted, recordings, cohort.pick)

"""``rtbci train``."""

import logging
from pathlib import Path

import click

from rtbci.cli import options
from rtbci.cli.cohort import Cohort, takes_cohort
from rtbci.core.files import check_target

logger = logging.getLogger(__name__)


@click.command()
@click.option("--recipe", "recipe_name", required=True, metavar="NAME|TOML", help="The method.")
@click.option("--out", required=True, type=options.PATH, metavar="MODEL", help="A .rtbci file.")
@options.overwrite
@options.changes
@click.option(
    "--no-score", is_flag=True, help="Skip cross-validation, which takes most of the time."
)
@takes_cohort
def train(
    *,
    recipe_name: str,
    cohort: Cohort,
    out: Path,
    overwrite: bool,
    changes: tuple[str, ...],
    no_score: bool,
) -> None:
    """Train a model on labelled recordings.

    An annotation's text is the class of the windows inside it. Keep each person's files in a
    folder of their own, so that the score can hold whole people out.
    """
    from rtbci.cli.model_view import print_model
    from rtbci.models.catalogue import load_recipe
    from rtbci.models.model_file import write_model
    from rtbci.training.train import fit

    recipe = load_recipe(recipe_name, changes)
    check_target(out, overwrite=overwrite, inputs=[Path(recipe_name), *cohort.files])
    with cohort.opened(recipe, to_train=True) as (files, jobs):
        fitted = fit(recipe, files, score=not no_score, pick=cohort.pick, jobs=jobs)
    write_model(fitted, out)
    print_model(fitted)
    logger.info("Saved %s", out)

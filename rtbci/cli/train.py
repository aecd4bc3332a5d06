"""``rtbci train``."""

import logging
from pathlib import Path

import click

from rtbci.acquisition.read_options import ReadOptions
from rtbci.cli import options
from rtbci.files import check_target

logger = logging.getLogger(__name__)


@click.command()
@click.option("--recipe", "recipe_name", required=True, metavar="NAME|TOML", help="The method.")
@options.recordings
@click.option("--out", required=True, type=options.PATH, metavar="MODEL", help="A .rtbci file.")
@options.overwrite
@options.changes
@options.relabel
@options.marker_length
@options.pick
@click.option(
    "--no-score", is_flag=True, help="Skip cross-validation, which takes most of the time."
)
@options.reading
def train(
    *,
    recipe_name: str,
    paths: tuple[Path, ...],
    out: Path,
    overwrite: bool,
    changes: tuple[str, ...],
    relabel: tuple[str, ...],
    marker_length: float | None,
    reading: ReadOptions,
    pick: list[str],
    no_score: bool,
) -> None:
    """Train a model on labelled recordings.

    An annotation's text is the class of the windows inside it. Keep each person's files in a
    folder of their own, so that the score can hold whole people out.
    """
    from rtbci.acquisition.readers import find_recordings
    from rtbci.cli.labelled import read_labelled
    from rtbci.cli.model_view import print_model
    from rtbci.models.catalog import load_recipe
    from rtbci.models.model_file import write_model
    from rtbci.models.training import fit

    recipe, files = load_recipe(recipe_name, changes), find_recordings(paths)
    check_target(out, overwrite=overwrite, inputs=[Path(recipe_name), *files])
    fitted = fit(
        recipe, read_labelled(files, relabel, reading, marker_length), score=not no_score, pick=pick
    )
    write_model(fitted, out)
    print_model(fitted)
    logger.info("Saved %s", out)

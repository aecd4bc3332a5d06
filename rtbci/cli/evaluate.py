"""``rtbci evaluate``."""

import logging
from pathlib import Path

import click

from rtbci.acquisition.read_options import ReadOptions
from rtbci.cli import options
from rtbci.cli.console import print_fields, print_json, print_table
from rtbci.errors import RtbciError, about
from rtbci.files import check_target, write_atomically

logger = logging.getLogger(__name__)


@click.command()
@click.option("--recipe", metavar="NAME|TOML", help="Train and test this method.")
@click.option("--model", metavar="NAME|FILE", help="Test this model as it is.")
@options.recordings
@click.option(
    "--split",
    type=click.Choice(["person", "file", "trial", "shuffled", "leave-one-out"]),
    help="What to hold out; the last two are the papers' optimistic protocols.  [default: person, "
    "or with one person file, or else trial]",
)
@click.option("--folds", type=click.IntRange(2), metavar="N", help="At most N folds.  [default: 5]")
@click.option(
    "--test-files",
    metavar="PATTERN",
    help="Test on each person's files named so, as '*E.edf', after training on their others.",
)
@options.changes
@options.relabel
@options.marker_length
@options.pick
@options.as_json
@click.option("--report", type=options.PATH, metavar="HTML", help="Also write a page with plots.")
@options.overwrite
@options.reading
def evaluate(
    *,
    recipe: str | None,
    model: str | None,
    paths: tuple[Path, ...],
    split: str | None,
    folds: int | None,
    test_files: str | None,
    changes: tuple[str, ...],
    relabel: tuple[str, ...],
    marker_length: float | None,
    reading: ReadOptions,
    pick: list[str],
    as_json: bool,
    report: Path | None,
    overwrite: bool,
) -> None:
    """Score a recipe or a model on labelled recordings, through the live decoder.

    Selection and tuning see only each fold's training side. An unknown decision counts as wrong.
    """
    if (recipe is None) == (model is None):
        raise click.UsageError("Name one of --recipe and --model.")
    if model and (split or folds or test_files or changes):
        raise click.UsageError("--split, --folds, --test-files and --set go with --recipe.")
    if test_files and (split or folds):
        raise click.UsageError("--test-files is a split of its own, without --split or --folds.")

    import msgspec

    from rtbci.acquisition.readers import find_recordings
    from rtbci.cli.labelled import read_labelled
    from rtbci.models.catalog import load_recipe, model_path
    from rtbci.models.dataset import Dataset
    from rtbci.models.evaluation import protocols, tables
    from rtbci.models.evaluation.page import html_page
    from rtbci.models.fitted import Fitted
    from rtbci.models.model_file import read_model
    from rtbci.models.settling import settle
    from rtbci.models.splits import TEST_FOLDS

    subject = read_model(model_path(model)) if model else load_recipe(str(recipe), changes)
    files = find_recordings(paths)
    if report:
        check_target(report, overwrite=overwrite, inputs=[Path(model or str(recipe)), *files])
    recordings = read_labelled(files, relabel, reading, marker_length)
    if simulated := [recording.name for recording in recordings if recording.simulated]:
        raise RtbciError(f"{simulated[0]} is simulated, and a score on that would mean nothing.")
    if isinstance(subject, Fitted):
        result = protocols.score_model(subject, recordings, pick)
    elif test_files:
        result = protocols.calibrate_and_test(subject, recordings, test_files, pick)
    else:
        dataset = Dataset(settle(subject, recordings, pick), recordings, pick=pick)
        result = protocols.cross_validate(dataset, split or "auto", folds or TEST_FOLDS)

    if as_json:
        print_json(msgspec.to_builtins(result))
    else:
        print_fields(tables.summary(result))
        for title, rows in tables.details(result).items():
            click.echo(f"\n{title}")
            print_table(rows)
    if report:
        with about(report):
            write_atomically(report, html_page(result).encode(errors="replace"))
        logger.info("Wrote %s", report)

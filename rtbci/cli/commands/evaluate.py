"""``rtbci evaluate``."""

import logging
from pathlib import Path

import click

from rtbci.cli import options
from rtbci.cli.cohort import Cohort, takes_cohort
from rtbci.cli.console import print_fields, print_json, print_table
from rtbci.core.errors import RtbciError, about
from rtbci.core.files import check_target, write_atomically

logger = logging.getLogger(__name__)


@click.command()
@click.option("--recipe", metavar="NAME|TOML", help="Train and test this method.")
@click.option("--model", metavar="NAME|FILE", help="Test this model as it is.")
@click.option(
    "--split",
    type=click.Choice(["person", "file", "trial", "lab", "shuffled", "leave-one-out"]),
    help="What to hold out. Each folder named is a lab. The last two are the papers' optimistic "
    "protocols.  [default: person, or with one person file, or else trial]",
)
@click.option("--folds", type=click.IntRange(2), metavar="N", help="At most N folds.  [default: 5]")
@click.option(
    "--test-files",
    metavar="PATTERN",
    help="Test on each person's files named so, as '*E.edf', after training on their others.",
)
@click.option(
    "--stress",
    is_flag=True,
    help="Score again with other gains, noise, hum and a dead channel, and measure the lag.",
)
@options.changes
@options.as_json
@click.option("--report", type=options.PATH, metavar="HTML", help="Also write a page with plots.")
@options.overwrite
@takes_cohort
def evaluate(
    *,
    recipe: str | None,
    model: str | None,
    cohort: Cohort,
    split: str | None,
    folds: int | None,
    test_files: str | None,
    stress: bool,
    changes: tuple[str, ...],
    as_json: bool,
    report: Path | None,
    overwrite: bool,
) -> None:
    """Score a recipe or a model on labelled recordings, through the live decoder.

    Selection and tuning see only each fold's training side. An unknown decision counts as wrong.
    """
    if (recipe is None) == (model is None):
        raise click.UsageError("Name one of --recipe and --model.")
    if model and (split or folds or test_files):
        raise click.UsageError("--split, --folds and --test-files go with --recipe.")
    if test_files and (split or folds):
        raise click.UsageError("--test-files is a split of its own, without --split or --folds.")
    if split == "lab" and folds:
        raise click.UsageError(
            "--split lab has a fold for each folder named, so leave out --folds."
        )
    if stress and split in ("shuffled", "leave-one-out"):
        raise click.UsageError(
            f"--stress needs whole trials held out, which --split {split} lacks."
        )

    import msgspec

    from rtbci.models.catalogue import load_fitted, load_recipe
    from rtbci.models.fitted import Fitted
    from rtbci.training.cohort.people import apart_by_lab
    from rtbci.training.dataset import Dataset
    from rtbci.training.evaluation import scoring, tables
    from rtbci.training.evaluation.html_report import html_page
    from rtbci.training.folds import TEST_FOLDS
    from rtbci.training.resolve_recipe import resolve_recipe

    subject = load_fitted(model, changes) if model else load_recipe(str(recipe), changes)
    if report:
        inputs = [Path(model or str(recipe)), *cohort.files]
        check_target(report, overwrite=overwrite, inputs=inputs)
    method, pick = subject.recipe if isinstance(subject, Fitted) else subject, cohort.pick
    with cohort.opened(method, to_train=not model) as (files, jobs):
        if simulated := [cohort_file.name for cohort_file in files if cohort_file.simulated]:
            raise RtbciError(f"{simulated[0]} is simulated, so a score would mean nothing.")
        if isinstance(subject, Fitted):
            result = scoring.score_model(subject, files, pick, jobs, stress=stress)
        elif test_files:
            result = scoring.calibrate_and_test(
                subject, files, test_files, pick, jobs, stress=stress
            )
        else:
            files = apart_by_lab(files) if split == "lab" else files
            dataset = Dataset(resolve_recipe(subject, files, pick), files, None, pick, jobs)
            result = scoring.cross_validate(
                dataset, split or "auto", folds or TEST_FOLDS, stress=stress
            )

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

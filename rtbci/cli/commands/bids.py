"""``rtbci bids``."""

import logging
from pathlib import Path

import click

from rtbci.cli import options
from rtbci.cli.console import warn_only_once
from rtbci.core.errors import RtbciError, counted
from rtbci.formats.read_options import ReadOptions

logger = logging.getLogger(__name__)


@click.command()
@options.recordings
@click.option("--task", required=True, metavar="NAME", help="The task, in letters and digits.")
@click.option("--out", required=True, type=options.PATH, metavar="FOLDER", help="The data set.")
@click.option(
    "--kind",
    type=click.Choice(["eeg", "emg"], case_sensitive=False),
    help="What the signal is, where its labels don't tell.",
)
@click.option(
    "--person", default="", metavar="LEVEL|REGEX", help="Whose each file is, as for train."
)
@click.option("--mains", type=options.POSITIVE, metavar="HZ", help="The mains frequency to state.")
@click.option("--keep-codes", is_flag=True, help="Keep codes and folders that look like names.")
@click.option("--keep-notes", is_flag=True, help="Keep the text of typed notes.")
@click.option("--overwrite", is_flag=True, help="Replace recordings that the data set has.")
@options.reading
def bids(
    *,
    paths: tuple[Path, ...],
    task: str,
    out: Path,
    kind: str | None,
    person: str,
    mains: float | None,
    keep_codes: bool,
    keep_notes: bool,
    overwrite: bool,
    reading: ReadOptions,
) -> None:
    """Export recordings or a whole study as BIDS, without names or dates of birth."""
    from rtbci.experiments.study.bids_export import BidsExport

    warn_only_once()
    choices = keep_codes, keep_notes, overwrite
    exported = BidsExport(paths, task, out, reading, kind, mains, *choices, person).write()
    for failure in exported.failures:
        logger.warning("%s", failure)
    logger.info("%s", exported.text(out))
    if exported.failures:
        raise RtbciError(f"The data set lacks {counted(len(exported.failures), 'recording')}.")

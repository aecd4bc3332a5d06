"""``rtbci convert``."""

import logging
from pathlib import Path

import click

from rtbci.cli import options
from rtbci.core.files import check_target
from rtbci.formats.read_options import ReadOptions

logger = logging.getLogger(__name__)


@click.command()
@click.argument("file", type=options.PATH)
@click.argument("target", type=options.PATH, required=False, metavar="OUT")
@click.option("--out", type=options.PATH, metavar="OUT", help="Another way to name OUT.")
@click.option(
    "--discontinuous", is_flag=True, help="Write gaps as EDF+D, which MNE and pyedflib can't read."
)
@click.option("--keep-patient", is_flag=True, help="Keep the header's name, birth date and codes.")
@options.overwrite
@options.reading
def convert(
    file: Path,
    target: Path | None,
    out: Path | None,
    discontinuous: bool,
    keep_patient: bool,
    overwrite: bool,
    reading: ReadOptions,
) -> None:
    """Export a recording, with its events and gaps. OUT ends in .edf, .bdf or .csv."""
    if (path := target or out) is None or (target and out):
        raise click.UsageError("Name one file to write, as in: rtbci convert run.xdf run.edf")

    from rtbci.formats.export import check_ending, export
    from rtbci.formats.readers import open_track

    check_ending(path)
    check_target(path, overwrite=overwrite, inputs=[file])
    track = open_track(file, reading, for_export=path.suffix.lower() != ".csv")
    export(track, path, discontinuous=discontinuous, keep_patient=keep_patient)
    logger.info(
        "Wrote %s: %d channels, %g s, %d events, %d gaps.",
        *(path, len(track.channels), track.duration, len(track.events), len(track.gaps)),
    )

"""``rtbci record``."""

import logging
from pathlib import Path
from typing import Any

import click

from rtbci.cli import live_options, options
from rtbci.cli.live_options import check_recording
from rtbci.core.stop import stop_on_signals

logger = logging.getLogger(__name__)


@click.command()
@click.option(
    "--stream", "streams", multiple=True, required=True, metavar="NAME...", help="What to record."
)
@click.argument("more", nargs=-1, metavar="")
@click.option("--out", required=True, type=options.PATH, metavar="XDF", help="The file to write.")
@options.overwrite
@options.seconds
@live_options.following
def record(
    *,
    streams: tuple[str, ...],
    more: tuple[str, ...],
    out: Path,
    overwrite: bool,
    seconds: float | None,
    **given: Any,
) -> None:
    """Record streams to XDF, until Ctrl-C.

    Marker streams of this computer and of the senders' are recorded too, as they appear. With
    several streams, give an option for one of them as STREAM=VALUE.
    """
    check_recording(out, overwrite=overwrite)
    names = list(dict.fromkeys([*streams, *more]))
    with stop_on_signals() as stop:
        from rtbci.engine.engine import Engine
        from rtbci.engine.stream_loop import Job

        jobs = [Job(live_options.StreamOptions(given, name, names).choice()) for name in names]
        engine = Engine(
            jobs,
            stop=stop,
            record_to=out,
            overwrite=overwrite,
            nearby_markers=not given["no_markers"],
        )
        engine.run(seconds)
    for loop in engine.loops:
        logger.info("%r: %d samples.", loop.job.choice.name, loop.source.losses.n_received)
    if not any(loop.source.losses.n_received for loop in engine.loops):
        logger.warning("No sample came.")

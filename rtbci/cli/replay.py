"""``rtbci replay``."""

import logging
from pathlib import Path

import click

from rtbci.cli import options
from rtbci.stop import stop_on_signals

logger = logging.getLogger(__name__)


@click.command()
@click.argument("file", type=options.PATH)
@click.option("--name", help="The stream's name.  [default: the file's, without its ending]")
@click.option("--speed", type=float, default=1.0, metavar="X", help="From 0.1 to 100 times.")
@click.option("--loop", is_flag=True, help="Start again at the end, until stopped.")
@click.option(
    "--wait",
    type=options.NOT_NEGATIVE,
    default=2,
    show_default=True,
    metavar="SECONDS",
    help="How long to hold the first sample for a listener.",
)
def replay(file: Path, name: str | None, speed: float, loop: bool, wait: float) -> None:
    """Play a recording as an LSL stream, with its events on NAME-markers."""
    with stop_on_signals() as stop:
        from rtbci.acquisition.readers import read
        from rtbci.acquisition.replay import Player

        recording = read(file)
        name = file.stem if name is None else name
        player = Player(recording, name, speed=speed, loop=loop)
        logger.info(
            "Replaying %s as %r: %d channels at %g Hz, %g s. Ctrl-C stops it.",
            *(file, name, len(recording.channels), recording.rate, recording.duration),
        )
        player.play(stop, wait)

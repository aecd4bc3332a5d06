"""``rtbci streams``."""

import dataclasses
import logging

import click

from rtbci.cli import options
from rtbci.cli.console import print_json, print_table

logger = logging.getLogger(__name__)


@click.command()
@options.as_json
@click.option(
    "--wait",
    type=options.POSITIVE,
    default=1.5,
    show_default=True,
    metavar="SECONDS",
    help="How long to listen for answers.",
)
def streams(as_json: bool, wait: float) -> None:
    """List the LSL streams that can be reached."""
    from rtbci.acquisition.lsl.discovery import NOTHING_FOUND, list_streams

    adverts = list_streams(wait)
    if not adverts:
        logger.info("No stream was found. %s", NOTHING_FOUND)
    if as_json:
        print_json([dataclasses.asdict(basics) for basics in adverts])
    elif adverts:
        rows = [
            (a.name, a.type, a.channel_count, f"{a.rate:g} Hz" if a.rate else "irregular", a.host)
            for a in adverts
        ]
        print_table([("Name", "Type", "Channels", "Rate", "Host"), *rows])

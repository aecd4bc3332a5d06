"""``rtbci replay``."""

import contextlib
import logging
import signal
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rtbci.cli import options
from rtbci.core.errors import RtbciError, listing
from rtbci.core.stop import Stop, stop_on_signals
from rtbci.formats.read_options import ReadOptions

if TYPE_CHECKING:
    from rtbci.acquisition.replay.player import Player

logger = logging.getLogger(__name__)

_ORDERS = "Type pause, play, seek SECONDS, speed X or quit, and Enter."


@click.command()
@click.argument("file", type=options.PATH)
@click.option("--name", help="The stream's name.  [default: its own in XDF, or else the file's]")
@click.option("--speed", type=float, default=1.0, metavar="X", help="From 0.1 to 100 times.")
@click.option("--loop", is_flag=True, help="Start again at the end, until stopped.")
@click.option("--start", type=options.NOT_NEGATIVE, metavar="SECONDS", help="Begin this far in.")
@click.option(
    "--wait",
    type=options.NOT_NEGATIVE,
    default=2,
    show_default=True,
    metavar="SECONDS",
    help="How long to hold the first sample for a listener.",
)
@click.option("--control", is_flag=True, help="Take orders from a pipe too, as from a terminal.")
@options.integer_markers
@options.reading
def replay(
    *,
    file: Path,
    name: str | None,
    speed: float,
    loop: bool,
    start: float | None,
    wait: float,
    control: bool,
    integer_markers: bool,
    reading: ReadOptions,
) -> None:
    """Play a recording as an LSL stream, with its events on NAME-markers.

    All streams of an XDF file play together. While it runs, type pause, play, seek SECONDS,
    speed X or quit.
    """
    with stop_on_signals() as stop:
        from rtbci.acquisition.replay.player import Player, check_speed
        from rtbci.acquisition.replay.streams import open_replay

        check_speed(speed)
        streams = open_replay(file, name, reading, with_codes=integer_markers)
        player = Player(streams, speed=speed, loop=loop)
        if start:
            player.seek(start)
        titles = listing(streams.titles)
        logger.info("Replaying %g s of %s as %s. Ctrl-C stops it.", player.duration, file, titles)
        if control or (sys.stdin and sys.stdin.isatty()):
            logger.info(_ORDERS)
            if hasattr(signal, "SIGTTIN"):  # or reading would suspend a job in the background
                signal.signal(signal.SIGTTIN, signal.SIG_IGN)
            threading.Thread(target=_take_orders, args=(player, stop), daemon=True).start()
        player.play(stop, wait)


def _take_orders(player: "Player", stop: Stop) -> None:
    # Unbuffered, since Python can't exit while a thread waits in its buffered input.
    with contextlib.suppress(OSError), open(sys.stdin.fileno(), "rb", 0, closefd=False) as lines:
        for line in lines:
            try:
                _carry_out(
                    player, stop, line.decode(errors="replace").lower().replace(",", ".").split()
                )
            except ValueError:
                logger.warning(_ORDERS)
            except RtbciError as error:
                logger.warning("%s", error)


def _carry_out(player: "Player", stop: Stop, words: list[str]) -> None:
    match words:
        case ["pause" | "play" | "resume"] | []:
            player.pause(words == ["pause"] or not (words or player.is_paused))
            logger.info(
                "%s at %.1f s.", "Paused" if player.is_paused else "Playing", player.position
            )
        case ["seek", seconds]:
            player.seek(float(seconds))
        case ["speed", speed]:
            player.set_speed(float(speed))
        case ["quit"]:
            stop.request()
        case _:
            raise ValueError

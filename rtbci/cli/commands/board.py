"""``rtbci board``."""

import logging
from typing import Any

import click

from rtbci.cli import options
from rtbci.cli.console import print_json, print_table
from rtbci.core.errors import counted
from rtbci.core.stop import stop_on_signals

logger = logging.getLogger(__name__)


@click.command()
@click.argument("board", metavar="BOARD|list")
@click.option("--name", metavar="STREAM", help="The stream's name.  [default: the board's]")
@click.option("--port", "--serial-port", metavar="PORT", help="Such as COM3 or /dev/ttyUSB0.")
@click.option("--mac", metavar="ADDRESS", help="Which Bluetooth board, where several are on.")
@click.option("--serial-number", metavar="TEXT", help="Which board, by its number or name.")
@click.option("--ip-address", metavar="ADDRESS", help="Of a board on the network.")
@click.option("--ip-port", type=click.IntRange(1, 65_535), metavar="N", help="Its port.")
@click.option("--other-info", metavar="TEXT", help="BrainFlow's setting of that name.")
@click.option("--file", type=options.PATH, help="BrainFlow's own file, for playback_file.")
@click.option("--master", metavar="BOARD", help="Whose samples playback_file or streaming has.")
@click.option(
    "--command",
    "commands",
    multiple=True,
    metavar="TEXT",
    help="Send this to the board before it starts, as to set a gain. Repeatable.",
)
@click.option("--channels", metavar="A,B,...", help="The electrodes' labels, in the board's order.")
@click.option("--unit", metavar="UNIT", help="Their true unit: V, mV, uV or nV.")
@click.option("--rate", type=options.POSITIVE, metavar="HZ", help="Where a command changes it.")
@click.option("--sensors", is_flag=True, help="Publish its other sensors too, as STREAM-sensors.")
@click.option(
    "--wait",
    type=options.NOT_NEGATIVE,
    default=0,
    metavar="SECONDS",
    help="How long to hold the start for a listener.",
)
@options.seconds
@options.as_json
def board(*, wait: float, seconds: float | None, as_json: bool, **given: Any) -> None:
    """Publish an amplifier as an LSL stream, through BrainFlow.

    Its markers go on STREAM-markers. It runs until Ctrl-C, and connects the board again whenever
    that has been away. 'rtbci board list' names the boards and the serial ports.
    """
    if given["board"].casefold() == "list":
        _list_boards(as_json)
        return
    with stop_on_signals() as stop:
        from rtbci.acquisition.boards.choice import BoardChoice
        from rtbci.acquisition.boards.publisher import Publisher

        given["channels"] = tuple(options.split_labels(given["channels"]))
        choice = BoardChoice(**{key: value for key, value in given.items() if value is not None})
        losses = Publisher(choice, stop).run(seconds=seconds, wait_s=wait)
    logger.info("Sent %s. Lost: %s.", counted(losses.n_received, "sample"), losses)
    if as_json:
        print_json({"samples": losses.n_received, "lost": losses.n_lost, "gaps": losses.n_gaps})


def _list_boards(as_json: bool) -> None:
    from rtbci.acquisition.boards.catalogue import all_boards, descriptions
    from rtbci.acquisition.boards.layout import electrodes
    from rtbci.acquisition.boards.ports import serial_ports

    boards = [
        {
            "board": each.name,
            "maker": each.maker,
            "electrodes": None if each.is_relay else len(electrodes(each)),
            "rate": descriptions(each)[0].get("sampling_rate"),
            "connection": each.link.value,
        }
        for each in all_boards().values()
    ]
    ports = [{"port": each.device, "description": each.description} for each in serial_ports()]
    if as_json:
        print_json({"boards": boards, "serial_ports": ports})
        return
    cells = [["" if cell is None else cell for cell in each.values()] for each in boards]
    print_table([("Board", "Maker", "Electrodes", "Hz", "Reached through"), *cells])
    click.echo()
    print_table([("Serial ports", ""), *([[*each.values()] for each in ports] or [["none", ""]])])

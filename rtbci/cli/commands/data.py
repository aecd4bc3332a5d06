"""``rtbci data``."""

import logging
import sys
from pathlib import Path

import click

from rtbci.cli import options
from rtbci.cli.console import print_json, print_table
from rtbci.core.errors import RtbciError
from rtbci.formats.public_data.catalogue import DATA_SETS, PHYSIONET, find_data_set

logger = logging.getLogger(__name__)


@click.group()
def data() -> None:
    """List and download public data sets."""


@data.command("list")
@options.as_json
def list_sets(as_json: bool) -> None:
    """List the sets that train and evaluate take as they are."""
    if as_json:
        keys = ("name", "content", "credit", "recipe", "home")
        print_json([{k: getattr(s, k) for k in keys} | {"open": bool(s.folder)} for s in DATA_SETS])
        return
    rows = [(s.name, s.content, s.credit) for s in DATA_SETS if s.folder]
    print_table([("To fetch", "Content", "Credit"), *rows])
    click.echo()
    print_table([("By hand", "From"), *((s.name, s.home) for s in DATA_SETS if not s.folder)])


@data.command()
@click.argument("name")
@click.option(
    "--person", "people", multiple=True, metavar="A,B,...", help="Only these, as in chb01 or 1."
)
@click.option("--out", type=options.PATH, metavar="FOLDER", help="[default: replay_data/NAME]")
@click.option("--mirror", default=PHYSIONET, show_default=True, metavar="URL", help="The server.")
@click.option("--overwrite", is_flag=True, help="Replace files that differ from the published.")
def fetch(
    name: str, people: tuple[str, ...], out: Path | None, mirror: str, overwrite: bool
) -> None:
    """Download an open set from PhysioNet, and print its folder. Run it again to resume."""
    data_set = find_data_set(name)
    if not data_set.folder:
        raise RtbciError(
            f"{data_set.name} has a login, a form or terms of its own. Get it from "
            f"{data_set.home} and unpack it. Its files open as they are."
        )
    if not mirror.startswith(("http://", "https://")):
        raise RtbciError(f"--mirror takes an address that begins with https://, not {mirror!r}.")

    from rtbci.formats.public_data import download

    folder = out or Path("replay_data", data_set.name)
    chosen = [person for text in people for person in options.split_labels(text)]
    show_bars = sys.stderr.isatty()
    files = download.fetch(
        data_set, folder, chosen, mirror, overwrite=overwrite, show_bars=show_bars
    )
    logger.info("All %d files match their checksums.", len(files))
    logger.info("Credit: %s. How to cite it: %s", data_set.credit, data_set.home)
    click.echo(folder)

"""Options that several commands share."""

import dataclasses
import functools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from rtbci.cli.paths import PathType, all_paths
from rtbci.formats.read_options import ReadOptions


class _Number(click.FloatRange):
    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail("nan is not a number.", param, ctx)
        return number


def split_labels(text: str | None) -> list[str]:
    return [label.strip() for label in text.split(",")] if text else []


POSITIVE = _Number(0, min_open=True)
NOT_NEGATIVE = _Number(0)
SHARE = _Number(0, 1)
PATH = PathType(path_type=Path, readable=False)

as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
overwrite = click.option("--overwrite", is_flag=True, help="Replace the output file if it exists.")
recordings = click.argument(
    "paths",
    nargs=-1,
    required=True,
    type=PATH,
    callback=lambda _context, _argument, paths: all_paths(paths),
    metavar="FILE|FOLDER...",
)
changes = click.option(
    "--set",
    "changes",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change the recipe, as in mains_hz=60, features=katz or classifier=knn. Repeatable.",
)
pick = click.option(
    "--pick",
    metavar="A,B,...",
    callback=lambda _context, _option, text: split_labels(text),
    help="For a method without fixed channels, those that it may use.",
)

seconds = click.option("--seconds", type=POSITIVE, metavar="N", help="Stop after N seconds.")
integer_markers = click.option(
    "--integer-markers", is_flag=True, help="Also send int32 codes, for programs like OpenViBE."
)
encoding = click.option("--encoding", metavar="NAME", help="Of text and labels, such as cp1251.")
salvage = click.option("--salvage", is_flag=True, help="Take what is whole of a damaged file.")

_READING = (
    click.option("--stream", metavar="NAME", help="Which signal to take, of a file with several."),
    click.option("--channels", metavar="A,B,...", help="The true labels, in the file's order."),
    click.option("--unit", metavar="UNIT", help="The true unit: V, mV, uV or nV."),
    click.option("--rate", type=POSITIVE, metavar="HZ", help="The true rate."),
    encoding,
    salvage,
)


def reading(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options for reading files, which the command gets as one ``reading``."""

    @functools.wraps(command)
    def gathered(**given: Any) -> None:
        given["channels"] = split_labels(given["channels"]) or None
        named = {field.name: given.pop(field.name) for field in dataclasses.fields(ReadOptions)}
        command(reading=ReadOptions(**named), **given)

    for option in reversed(_READING):
        option(gathered)
    return gathered

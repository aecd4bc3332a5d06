"""Options that several commands share."""

import math
from pathlib import Path
from typing import Any

import click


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
PATH = click.Path(path_type=Path, readable=False)

as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
overwrite = click.option("--overwrite", is_flag=True, help="Replace the output file if it exists.")
recordings = click.argument("paths", nargs=-1, required=True, type=PATH, metavar="FILE|FOLDER...")
changes = click.option(
    "--set",
    "changes",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change the recipe, as in mains_hz=60, features=katz or classifier=knn. Repeatable.",
)
relabel = click.option(
    "--relabel", multiple=True, metavar="OLD=NEW", help="Rename events, as in T1=left. Repeatable."
)
pick = click.option(
    "--pick",
    metavar="A,B,...",
    callback=lambda _context, _option, text: split_labels(text),
    help="For a method without fixed channels, those that it may use.",
)

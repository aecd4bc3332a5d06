"""Writing for people: results on standard output, progress and warnings on standard error."""

import json
import logging
import shutil
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import click

from rtbci.core.text import printable


class _Stderr(logging.Handler):
    said: set[str] | None = None

    def emit(self, record: logging.LogRecord) -> None:
        if self.said is not None and record.levelno >= logging.WARNING:
            if record.getMessage() in self.said:
                return
            self.said.add(record.getMessage())
        prefix = f"{record.levelname.title()}: " if record.levelno >= logging.WARNING else ""
        with suppress(OSError):  # the terminal has been closed, and the run must still end well
            click.echo(prefix + printable(record.getMessage()), err=True)


@contextmanager
def log_to_stderr() -> Iterator[None]:
    logger, handler = logging.getLogger("rtbci"), _Stderr()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def warn_only_once() -> None:
    """For a command that opens each file many times."""
    for handler in logging.getLogger("rtbci").handlers:
        if isinstance(handler, _Stderr):
            handler.said = set()


def print_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2))


def print_table(rows: Sequence[Sequence[object]]) -> None:
    """Print aligned columns; the first row is the heading."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for number, row in enumerate(cells):
        line = "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        click.secho(line.rstrip(), bold=number == 0 or None)


def print_fields(fields: Sequence[tuple[str, object]]) -> None:
    """Print names and values, leaving out empty values."""
    indent = max(len(name) for name, _ in fields) + 2
    width = max(60, shutil.get_terminal_size((10_000, 0)).columns)
    for name, value in fields:
        if value != "":
            text = name.ljust(indent) + printable(str(value))
            click.echo(textwrap.fill(text, width, subsequent_indent=" " * indent))

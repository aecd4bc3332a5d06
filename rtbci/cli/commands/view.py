"""``rtbci view``."""

import gc
from pathlib import Path

import click

from rtbci.cli import options
from rtbci.core.errors import RtbciError
from rtbci.core.files import check_target
from rtbci.formats.read_options import ReadOptions
from rtbci.gui.screen_check import require_display
from rtbci.review.times import parse_time


def _parse_at(_context: click.Context, _option: click.Parameter, text: str | None) -> float:
    try:
        return 0.0 if text is None else parse_time(text)
    except RtbciError as error:
        raise click.BadParameter(str(error)) from None


@click.command()
@click.argument("file", type=options.PATH)
@click.option("--model", metavar="NAME|FILE", help="Decode it with this model.")
@click.option("--at", callback=_parse_at, metavar="SECONDS", help="Start here; also as 1:30:00.")
@click.option(
    "--screenshot",
    type=options.PATH,
    metavar="PNG",
    help="Save the window once the file is decoded, and close.",
)
@options.overwrite
@options.reading
def view(
    file: Path,
    model: str | None,
    at: float,
    screenshot: Path | None,
    overwrite: bool,
    reading: ReadOptions,
) -> None:
    """Review a recording in the window: read it beside a model's decisions, and annotate it."""
    from concurrent.futures import ThreadPoolExecutor

    # Imports make much and free little. Once the window is there, it collects garbage itself.
    gc.disable()
    click.get_current_context().call_on_close(gc.enable)
    with ThreadPoolExecutor(1) as threads:
        # The check waits for another process, and meanwhile the file can be opened.
        has_display = threads.submit(require_display, unseen_ok=screenshot is not None)

        from rtbci.models.catalogue import model_path
        from rtbci.review.file import FileChoice, ReviewFile

        inputs = [model_path(model)] if model else []
        opened = ReviewFile(FileChoice(file, reading))
        if screenshot:
            check_target(screenshot, overwrite=overwrite, inputs=[*inputs, *opened.parts])
        has_display.result()

    from rtbci.gui.application import open_review

    open_review(opened, model, at, screenshot)

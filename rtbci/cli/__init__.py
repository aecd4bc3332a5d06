"""Private. The command line. Each command has a file in `commands`; what they share lies here.

A command imports what it needs when it runs, so that each starts as fast as it can.
"""

import io
import sys
from collections.abc import Sequence
from typing import Any

import click

from rtbci import __version__
from rtbci.cli.commands.bench import bench
from rtbci.cli.commands.check import check
from rtbci.cli.commands.convert import convert
from rtbci.cli.commands.data import data
from rtbci.cli.commands.demo import demo
from rtbci.cli.commands.evaluate import evaluate
from rtbci.cli.commands.info import info
from rtbci.cli.commands.models import models
from rtbci.cli.commands.profiles import profiles
from rtbci.cli.commands.recipe import recipe
from rtbci.cli.commands.record import record
from rtbci.cli.commands.replay import replay
from rtbci.cli.commands.run import run
from rtbci.cli.commands.streams import streams
from rtbci.cli.commands.summary import summary
from rtbci.cli.commands.train import train
from rtbci.cli.commands.view import view
from rtbci.cli.console import log_to_stderr
from rtbci.cli.paths import with_home
from rtbci.core.errors import RtbciError
from rtbci.core.text import printable


class _Commands(click.Group):
    def main(self, args: Sequence[str] | None = None, *given: Any, **options: Any) -> Any:
        arguments = [with_home(each) for each in (sys.argv[1:] if args is None else args)]
        options["windows_expand_args"] = False
        return super().main(arguments, *given, **options)

    def invoke(self, ctx: click.Context) -> Any:
        for output in (sys.stdout, sys.stderr):
            if isinstance(output, io.TextIOWrapper):
                # A console may lack µ or a label's script.
                output.reconfigure(errors="backslashreplace")
        ctx.with_resource(log_to_stderr())
        try:
            return super().invoke(ctx)
        except RtbciError as error:
            raise click.ClickException(printable(str(error))) from None


@click.group(
    cls=_Commands,
    commands=[
        *(bench, check, convert, data, demo, evaluate, info, models, profiles, recipe, record),
        *(replay, run, streams, summary, train, view),
    ],
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="rtbci")
@click.pass_context
def main(ctx: click.Context) -> None:
    """Real-time EEG and EMG decoding. With no command, open the window.

    Research software, not a medical device.
    """
    if ctx.invoked_subcommand is None:
        from rtbci.gui.screen_check import require_display

        require_display()

        from rtbci.gui.application import open_window

        open_window()

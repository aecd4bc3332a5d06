"""Private. The command line. Each file in `commands` holds the command of its name.

What they share lies here. A command imports what it needs when it runs, so that each starts as fast
as it can.
"""

import contextlib
import importlib
import io
import pkgutil
import sys
from collections.abc import Sequence
from typing import Any

import click

from rtbci import __version__
from rtbci.cli import commands
from rtbci.cli.console import log_to_stderr
from rtbci.cli.paths import with_home
from rtbci.core.crash_log import logging_crashes
from rtbci.core.errors import RtbciError
from rtbci.core.text import printable


class _Commands(click.Group):
    def main(self, args: Sequence[str] | None = None, *given: Any, **options: Any) -> Any:
        arguments = [with_home(each) for each in (sys.argv[1:] if args is None else args)]
        options["windows_expand_args"] = False
        command = next((each for each in arguments if each in self.commands), "window")
        # A caller in Python has its own ways with errors.
        with logging_crashes(command) if args is None else contextlib.nullcontext():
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
        getattr(importlib.import_module(f"{commands.__name__}.{name}"), name)
        for _, name, _ in pkgutil.iter_modules(commands.__path__)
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

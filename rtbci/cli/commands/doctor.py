"""``rtbci doctor``."""

import itertools

import click

from rtbci.cli import options
from rtbci.cli.console import print_fields, print_json


@click.command()
@options.as_json
@click.pass_context
def doctor(ctx: click.Context, *, as_json: bool) -> None:
    """Check the installation and this computer, and give a remedy for whatever is amiss.

    The exit code is 1 if there is a problem. Nothing is sent to the network or to a serial port.
    """
    from rtbci.desktop import checks
    from rtbci.desktop.finding import summary_of
    from rtbci.desktop.lsl_checks import lsl
    from rtbci.gui.preferences import load_preferences
    from rtbci.gui.screen_and_sound import screen_and_sound

    findings = list(
        itertools.chain(
            *(checks.versions(), lsl(), screen_and_sound(), checks.boards(), checks.ports()),
            *(checks.disk(load_preferences().recordings), checks.launcher(), checks.crashes()),
        )
    )
    if as_json:
        print_json({"findings": [each._asdict() for each in findings]})
    else:
        rows = [((f"{a.subject:13} {a.state}", a.text), ("", a.remedy)) for a in findings]
        print_fields(list(itertools.chain(*rows)))
        click.echo(f"\n{summary_of(findings)}")
    ctx.exit(int(any(each.state == "problem" for each in findings)))

"""``rtbci launcher``."""

import click


@click.group()
def launcher() -> None:
    """Add rtbci to the desktop's menu, or remove it."""


@launcher.command()
@click.option("--no-compile", is_flag=True, help="Leave the compiling to the first start.")
def add(*, no_compile: bool) -> None:
    """Add an entry that opens the window, and compile the kernels ahead of the first visit.

    Run it again after an update of rtbci.
    """
    from rtbci.desktop.launcher import ICON_SIZES, add_launcher
    from rtbci.gui.screen_check import require_display

    require_display(unseen_ok=True)  # from the menu, no one would see this message

    from rtbci.gui.ahead import compile_ahead, icon_pictures

    click.echo(f"rtbci is in the desktop's menu: {add_launcher(icon_pictures(ICON_SIZES))}")
    if not no_compile:
        compile_ahead()
        click.echo("Its kernels are compiled.")


@launcher.command()
def remove() -> None:
    """Remove the entry. Settings and recordings stay."""
    from rtbci.desktop.launcher import remove_launcher

    entry = remove_launcher()
    click.echo(f"Removed {entry}" if entry else "The desktop's menu has no entry for rtbci.")

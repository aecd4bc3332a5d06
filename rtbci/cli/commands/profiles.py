"""``rtbci profiles``."""

import click

from rtbci.cli.console import print_table


@click.command()
def profiles() -> None:
    """List the device profiles, and say where your own go."""
    from rtbci.formats.profiles import all_profiles, user_folder

    rows = [
        (name, "by itself" if each.match else "with --profile", each.description)
        for name, each in all_profiles().items()
    ]
    print_table([("Profile", "Applies", "For"), *rows])
    click.echo(f"\nYour own, and remembered labels, are the TOML files in {user_folder()}")

"""``rtbci recipe``."""

import click


@click.command()
@click.argument("name")
def recipe(name: str) -> None:
    """Print a recipe's TOML, to copy and edit."""
    from rtbci.core.errors import about
    from rtbci.core.text import read_text
    from rtbci.models.catalogue import recipe_path

    path = recipe_path(name)
    with about(name):
        text = read_text(path)
    click.echo(text.encode(), nl=False)  # bytes, since TOML is UTF-8 whatever the console uses

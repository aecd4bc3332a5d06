"""``rtbci models``."""

import click

from rtbci.cli import options
from rtbci.cli.console import print_json, print_table


@click.command()
@options.as_json
def models(as_json: bool) -> None:
    """List the pretrained models and the built-in recipes."""
    from rtbci.cli.model_view import model_json
    from rtbci.models.catalogue import builtin_recipes, load_recipe, pretrained_models, ready_models
    from rtbci.models.model_file import read_model

    pretrained = {name: read_model(path) for name, path in pretrained_models().items()}
    recipes = {name: load_recipe(name).description for name in builtin_recipes()}
    if as_json:
        print_json(
            {"models": [model_json(each) for each in pretrained.values()], "recipes": recipes}
        )
        return
    rows = [("Pretrained model", "Balanced accuracy", "Classes")]
    for name, fitted in pretrained.items():
        score = fitted.card.score
        figure = (
            f"{score.balanced_accuracy:.2f}, {score.split.partition(',')[0]}" if score else "none"
        )
        rows.append((name, figure, ", ".join(fitted.recipe.classes)))
    print_table(rows)
    click.echo()
    print_table([("Recipe", "Method"), *recipes.items()])
    untrained = ", ".join(name for name in ready_models() if name not in pretrained)
    click.echo(f"\nThese recipes run as models, with no training: {untrained}.")
    click.echo("`rtbci info NAME` shows a model's card, with its data and limits.")

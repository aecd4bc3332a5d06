"""A model and its card, for people and for programs."""

from typing import Any

import msgspec

from rtbci.cli.console import print_fields
from rtbci.models.card import Score
from rtbci.models.fitted import Fitted
from rtbci.settings import Choice


def model_json(fitted: Fitted) -> dict[str, Any]:
    recipe = fitted.recipe
    return {
        "kind": "model",
        "name": recipe.name,
        "classes": recipe.classes,
        "channels": recipe.channels,
        "rate": recipe.rate_hz,
        "recipe": msgspec.to_builtins(recipe),
        "card": msgspec.to_builtins(fitted.card),
    }


def score_text(score: Score | None) -> str:
    if score is None:
        return "none"
    return (
        f"{score.balanced_accuracy:.3f} balanced accuracy, {score.split} "
        f"(chance {score.chance:.2f}; {score.unknown} of {score.windows} windows unknown)"
    )


def print_model(fitted: Fitted) -> None:
    recipe, card = fitted.recipe, fitted.card
    chosen = "".join(f", {name} = {value:g}" for name, value in card.chosen.items())
    print_fields(
        [
            ("Model", recipe.name),
            ("Method", recipe.description),
            ("Classes", ", ".join(f"{name} ({n} windows)" for name, n in card.windows.items())),
            ("Channels", ", ".join(recipe.channels)),
            ("Rate", f"{recipe.rate_hz:g} Hz, from any source of {recipe.lowest_rate_hz:g} Hz up"),
            ("Window", f"{recipe.window_s:g} s, every {recipe.hop_s:g} s"),
            ("Features", ", ".join(map(_kind, recipe.features))),
            ("Classifier", _kind(recipe.classifier) + chosen),
            ("Data", card.data),
            ("Credit", card.credit),
            ("Score", score_text(card.score)),
            *(("" if number else "Limits", limit) for number, limit in enumerate(card.limits)),
        ]
    )


def _kind(choice: Choice) -> str:
    return str(choice.__struct_config__.tag)

"""A model and its card, for people and for programs."""

from typing import Any

import msgspec

from rtbci.cli.console import print_fields
from rtbci.models.card import Score
from rtbci.models.fitted import Fitted
from rtbci.models.recipe import Recipe
from rtbci.models.stages.flashes import FlashStage

_ANY = {"scalp": "any scalp montage with 10-20 names", "single": "any one channel"}


def model_json(fitted: Fitted) -> dict[str, Any]:
    recipe = fitted.recipe
    return {
        "kind": "model",
        "name": recipe.name,
        "classes": recipe.classes,
        "channels": recipe.plain_channels,
        "rate": recipe.rate_hz,
        "recipe": msgspec.to_builtins(recipe),
        "card": msgspec.to_builtins(fitted.card),
    }


def score_text(score: Score | None) -> str:
    if score is None:
        return "none"
    low, high = score.confidence_interval
    return (
        f"{score.balanced_accuracy:.3f} balanced accuracy, {score.split} (95 % interval {low:.2f} "
        f"to {high:.2f}; chance {score.chance:.2f}; {score.unknown} of {score.count} {score.unit}s "
        "unknown)"
    )


def _channels_text(recipe: Recipe) -> str:
    named = ", ".join(recipe.channels)
    if recipe.available_channels:
        return f"whichever a source has of {named}"
    if recipe.montage == "all":
        return f"{named}, or any {len(recipe.channels)} in their order"
    return _ANY.get(recipe.montage, named)


def print_model(fitted: Fitted) -> None:
    recipe, card = fitted.recipe, fitted.card
    chosen = "".join(f", {name} = {value:g}" for name, value in card.chosen.items())
    step = "from each flash" if FlashStage.of(recipe) else f"every {recipe.hop_s:.3g} s"
    counts = [f"{name} ({n} windows)" for name, n in card.windows.items()]
    print_fields(
        [
            ("Model", recipe.name),
            *(("" if number else "In use", text) for number, text in enumerate(card.in_use)),
            ("Method", recipe.description),
            ("Classes", ", ".join(counts or recipe.classes)),
            ("Channels", _channels_text(recipe)),
            ("Rate", f"{recipe.rate_hz:g} Hz, from any source of {recipe.lowest_rate_hz:g} Hz up"),
            ("Window", f"{recipe.window_s:.3g} s, {step}"),
            ("Features", ", ".join(dict.fromkeys(each.title for each in recipe.features))),
            ("Classifier", recipe.classifier.kind + chosen if card.windows else ""),
            ("Data", card.data),
            *(
                ("" if number else "Made from", f"{each.name}, {each.data}")
                for number, each in enumerate(reversed(card.lineage))
            ),
            ("Credit", card.credit),
            ("Score", score_text(card.score)),
            *(("" if number else "Limits", limit) for number, limit in enumerate(card.limits)),
        ]
    )

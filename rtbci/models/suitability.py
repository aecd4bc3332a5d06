"""Whether a method suits a signal, before any sample has come."""

import math

from rtbci.core.errors import RtbciError, listing
from rtbci.dsp.labels import parse_label
from rtbci.dsp.montage import missing_channels
from rtbci.dsp.scalp import place
from rtbci.formats.stream_description import Signal
from rtbci.models.decoding.binding import bind
from rtbci.models.recipe import Recipe
from rtbci.models.stages import stages_of


def misfit(recipe: Recipe, signal: Signal) -> str:
    """Say in a few words why a trained recipe doesn't suit the signal; nothing if it does."""
    labels, is_for_emg = signal.channels, any(each.is_for_emg for each in stages_of(recipe))
    if is_for_emg and any(place(parse_label(label).electrode) for label in labels):
        return "It is for EMG, and these are scalp electrodes."
    if not is_for_emg and (signal.kind.upper() == "EMG" or all("EMG" in x.upper() for x in labels)):
        return "It is for EEG, and this is EMG."
    if signal.rate < recipe.lowest_rate_hz:
        return f"It needs {math.ceil(recipe.lowest_rate_hz)} Hz or more, not {signal.rate:g} Hz."
    is_named = recipe.montage == "named" and not recipe.available_channels
    if (is_named or recipe.montage == "scalp") and signal.is_unlabelled:
        return "It needs labelled channels."
    if is_named and (missing := missing_channels(recipe.channels, labels)):
        return f"It needs {listing((name.rpartition('|')[2] for name in missing), 10)}."
    try:
        bind(recipe, labels, signal.units)
    except RtbciError as error:
        return str(error).split(". ")[0].split(": ")[0].rstrip(".") + "."
    return ""

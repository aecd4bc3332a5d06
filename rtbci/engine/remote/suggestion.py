"""Which model to offer first for a source.

That a model fits says only that it can run. Nearly any cap has C3 and C4, and any unlabelled
channels could be an armband's.
"""

from collections.abc import Collection, Mapping

from rtbci.dsp.labels import is_bookkeeping, parse_label
from rtbci.dsp.montage import used_columns
from rtbci.formats.stream_description import Signal
from rtbci.models.recipe import Recipe

_MOST = 0.6  # of the channels
_NEEDLE_HZ = 3800


def suggested_model(
    fitting: Mapping[str, Recipe], signal: Signal, event_labels: Collection[str]
) -> str | None:
    """Return the one that the source gives a reason for, if any. The earlier one wins a tie."""
    named = {name: len({*each.classes} & {*event_labels}) for name, each in fitting.items()}
    if any(named.values()):
        return max(named, key=named.__getitem__)
    labels = [label for label in signal.channels if not is_bookkeeping(label)]
    if signal.kind.upper() == "EMG" or all("EMG" in label.upper() for label in labels):
        is_needle = signal.rate >= _NEEDLE_HZ and len(labels) == 1
        wanted = "single" if is_needle else "all"
        return next((name for name, each in fitting.items() if each.montage == wanted), None)
    is_bipolar = sum(not parse_label(x).is_referential for x in labels) >= _MOST * len(labels)
    for name, recipe in fitting.items():
        if recipe.montage == "scalp" and is_bipolar:  # as only clinics record
            return name
        is_its_headset = len(used_columns(recipe.channels, labels)) >= _MOST * len(labels)
        if recipe.montage == "named" and is_its_headset:
            return name
    return None

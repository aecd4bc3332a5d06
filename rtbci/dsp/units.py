"""Voltage units, as files and senders spell them."""

import re
from collections.abc import Sequence

_PREFIXES = {
    "": 1e6,
    "m": 1e3,
    "milli": 1e3,
    "u": 1.0,
    "\N{GREEK SMALL LETTER MU}": 1.0,  # the micro sign folds to this letter
    "micro": 1.0,
    "n": 1e-3,
    "nano": 1e-3,
}
_UNSTATED = {"", "none", "n/a", "na", "unknown", "?", "-"}


def microvolts_per(unit: str) -> float | None:
    """Return how many µV one ``unit`` is, or None when it is no voltage."""
    text = unit.strip().casefold()
    if re.fullmatch(r"0|-[1-9]", text):  # mne-lsl sends the power of ten of a volt
        return 10.0 ** (int(text) + 6)
    match = re.fullmatch(r"(.*?)[ -]?(?:v|volts?)", text)
    return _PREFIXES.get(match[1]) if match else None


def in_microvolts(units: Sequence[str]) -> tuple[list[float], list[str]]:
    """Return each channel's factor and new unit. What is no voltage stays as it is."""
    scales = [microvolts_per(unit) for unit in units]
    names = ["µV" if scale else unit for scale, unit in zip(scales, units, strict=True)]
    return [scale or 1.0 for scale in scales], names


def is_unstated(unit: str) -> bool:
    """Tell whether the source left the unit open."""
    return unit.strip().casefold() in _UNSTATED

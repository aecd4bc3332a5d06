"""Voltage units, as files and senders spell them."""

import re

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


def is_unstated(unit: str) -> bool:
    """Tell whether the source left the unit open."""
    return unit.strip().casefold() in _UNSTATED

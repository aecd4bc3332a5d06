"""A bipolar montage from whichever scalp electrodes a source has."""

import math
import re
from collections.abc import Sequence

from rtbci.dsp.labels import parse_label
from rtbci.dsp.montage import missing_channels

# With fewer of the preferred pairs than this, the other electrodes are put to use as well.
_ENOUGH_PAIRS = 12
_ROWS = {"fp": -4, "af": -3, "f": -2, "fc": -1, "ft": -1, "c": 0, "t": 0}
_ROWS |= {"cp": 1, "tp": 1, "p": 2, "po": 3, "o": 4}
_SHORTEST = 1.2  # in 10 % steps; closer electrodes would give much smaller signals


def scalp_pairs(preferred: Sequence[str], labels: Sequence[str]) -> list[str]:
    """Return the preferred pairs that can be bound, and for a sparse set more to go with them.

    Each electrode left over is paired with its nearest neighbour, by preference on its own side and
    front to back. A recorded bipolar channel of two scalp electrodes is taken as it is.
    """
    missing = missing_channels(preferred, labels)
    pairs = [name for name in preferred if name not in missing]
    if len(pairs) >= _ENOUGH_PAIRS:
        return pairs
    sites = {parse_label(label): label for label in labels if place(parse_label(label).electrode)}
    taken = {frozenset(parse_label(name)) for name in pairs}
    used = {electrode for pair in taken for electrode in pair}
    for site, label in sites.items():
        pair, name = frozenset(site), label
        if site.is_referential:
            others = [each.electrode for each in sites if each.reference == site.reference]
            if site.electrode in used or not (other := _neighbour(site.electrode, others)):
                continue
            pair = frozenset((site.electrode, other))
            name = "-".join(map(_spell, sorted(pair, key=lambda each: (place(each) or ())[::-1])))
        elif not place(site.reference):
            continue
        if pair not in taken:
            taken.add(pair)
            pairs.append(name)
    return pairs


def place(electrode: str) -> tuple[float, float] | None:
    """Return a 10-10 name's rough place on a flattened head: rightward and backward."""
    match = re.fullmatch(r"([a-z]+?)(z|[1-9]|10)", electrode)
    if not match or match[1] not in _ROWS:
        return None
    number = 0 if match[2] == "z" else int(match[2])
    row = _ROWS[match[1]]
    narrowing = 1.0 if abs(row) == 4 else math.cos(row * math.pi / 10)
    return narrowing * ((number + 1) // 2) * (-1 if number % 2 else 1), row


def _neighbour(electrode: str, others: Sequence[str]) -> str | None:
    x, y = place(electrode) or (0, 0)
    offsets = {other: (p[0] - x, p[1] - y) for other in others if (p := place(other))}
    costs = {
        other: (x * (x + dx) < 0, math.hypot(2 * dx, dy))
        for other, (dx, dy) in offsets.items()
        if math.hypot(dx, dy) >= _SHORTEST
    }
    return min(sorted(costs), key=costs.__getitem__, default=None)


def _spell(electrode: str) -> str:
    return electrode.upper().replace("FP", "Fp").replace("Z", "z")

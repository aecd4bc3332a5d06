"""Each channel's usual values: a running median that learns nothing from a rise."""

import math
from collections.abc import Sequence
from typing import Annotated

import msgspec
import numpy as np

from rtbci.core.arrays import Flags, Floats, Ints
from rtbci.core.jit import kernel
from rtbci.core.settings import Positive, Seconds, Settings
from rtbci.dsp.lanes import (
    LANES,
    aligned_zeros,
    higher,
    if_below,
    load,
    lower,
    padded,
    spread,
    store,
)

_KEPT = 60  # values behind each median
_RISE_S = 4.0  # the time constant over which a rise is averaged
_WIDESPREAD = 0.25  # when more than this share of the channels are raised, none learns


class BackgroundRule(Settings, frozen=True, kw_only=True):
    """How a background is learnt. Its values are natural logs of power.

    Attributes:
        learn_s: A channel has a background once it has given this much signal.
        memory_s: The background is the median of this much of the newest signal that was learnt.
        max_rise: A channel learns nothing while its values are, on average, further above it.
        hold_s: A rise that has lasted this long is learnt all the same.
        max_fall: A value further below the background counts as this far.
    """

    learn_s: Annotated[float, msgspec.Meta(ge=1, le=1e6)] = 20.0
    memory_s: Annotated[float, msgspec.Meta(ge=1, le=1e6)] = 60.0
    max_rise: Positive = 0.7
    hold_s: Seconds = 3600.0
    max_fall: Positive = 1.0


class Background:
    """Counts time in hops, so it needs no clock.

    Attributes:
        counts: How many windows each channel has learnt.
        history, ordered: Channels × the newest of those × values, as a ring and sorted. Places
            that are still empty hold infinity, as does one more at the end of the sorted ones.
        is_given: Whether it began from a baseline recording.
    """

    def __init__(
        self, rule: BackgroundRule, channels: Sequence[str], n_values: int, hop_s: float
    ) -> None:
        self.channels, n = list(channels), len(channels)
        period_s = rule.memory_s / _KEPT
        self._needed = min(_KEPT, math.ceil(rule.learn_s / period_s - 1e-9))
        self._per_hop, self._due = hop_s / period_s, 0.0
        share = -math.expm1(-hop_s / _RISE_S)
        self._limits = np.array([share, rule.max_rise, rule.max_fall, rule.hold_s / hop_s])
        self.counts, self._held = np.zeros(n, np.int64), np.zeros(n, np.int64)
        self.history, self.ordered = (
            aligned_zeros(n, size, padded(n_values)) for size in (_KEPT, _KEPT + 1)
        )
        self.history[:] = self.ordered[:] = np.inf
        self._newest = aligned_zeros(n, padded(n_values))
        self._changes, self._rises = np.zeros((n, n_values)), np.zeros(n)
        self.is_given = False

    @property
    def is_learnt(self) -> bool:
        """Whether at least half of the channels have a background."""
        return bool(2 * np.count_nonzero(self.counts >= self._needed) >= len(self.counts))

    def begin_from(self, other: "Background") -> None:
        """Take over what the other has learnt of the channels that both have."""
        for own, name in enumerate(self.channels):
            if name in other.channels:
                theirs = other.channels.index(name)
                self.counts[own] = other.counts[theirs]
                self.history[own] = other.history[theirs]
                self.ordered[own] = other.ordered[theirs]
        self.is_given = True

    def subtract(self, values: Floats, table: Ints, fit: Flags) -> None:
        """Replace the values at ``table`` (channels × places) with their changes, and learn.

        A channel without a background yet shows no change.
        """
        self._due += self._per_hop
        repeats = int(self._due + 1e-9)
        self._due -= repeats
        _subtract_and_learn(
            *(values, table, fit, min(repeats, _KEPT), self._needed, self._limits),
            *(self.counts, self._held, self.history, self.ordered, self._newest),
            *(self._changes, self._rises),
        )


@kernel
def _subtract_and_learn(
    values: Floats,
    table: Ints,
    fit: Flags,
    repeats: int,
    needed: int,
    limits: Floats,
    counts: Ints,
    held: Ints,
    history: Floats,
    ordered: Floats,
    newest: Floats,
    changes: Floats,
    rises: Floats,
) -> None:
    share, max_rise, max_fall, most_held = limits[0], limits[1], limits[2], limits[3]
    n_values, n_usable, n_raised = table.shape[1], 0, 0
    for c in range(len(table)):
        rises[c] = 0.0 if fit[c] else np.nan
        for v in range(n_values):
            newest[c, v] = values[table[c, v]]
            rises[c] += 0.0 * newest[c, v]  # NaN once any value is not finite
        if math.isnan(rises[c]):
            continue
        for v in range(n_values if counts[c] >= needed else 0):
            change = newest[c, v] - ordered[c, min(counts[c], _KEPT) // 2, v]
            changes[c, v] += share * (change - changes[c, v])
            rises[c] += max(changes[c, v], 0.0) / n_values
        n_usable += 1
        n_raised += rises[c] > max_rise
    is_widespread = n_raised > _WIDESPREAD * n_usable
    for c in range(len(table)):
        if math.isnan(rises[c]):
            continue
        is_known = counts[c] >= needed
        held[c] = held[c] + 1 if is_widespread or rises[c] > max_rise else 0
        n_learnt = 0 if 0 < held[c] <= most_held else repeats
        for v in range(n_values):
            change = newest[c, v] - ordered[c, min(counts[c], _KEPT) // 2, v] if is_known else 0.0
            values[table[c, v]] = max(change, -max_fall)
        for k in range(n_learnt):
            _replace(newest[c], history[c, (counts[c] + k) % _KEPT], ordered[c])
        counts[c] += n_learnt


@kernel
def _replace(newest: Floats, oldest: Floats, ordered: Floats) -> None:
    """Put the newest values in place of the oldest, there and in the sorted copy."""
    for v in range(0, len(newest), LANES):
        new, old, before = load(newest, v), load(oldest, v), spread(-np.inf)
        store(new, oldest, v)
        for k in range(_KEPT):
            here = load(ordered, k, v)
            remaining = if_below(here, old, here, load(ordered, k + 1, v))
            store(higher(before, lower(remaining, new)), ordered, k, v)
            before = remaining

"""How many hits guessing would give."""

import math

_ALPHA = 0.05


def hits_needed(n_trials: int, n_classes: int) -> int:
    """Return the fewest hits that guessing reaches with a probability of at most 5 %."""
    tail, chance = 0.0, 1 / n_classes
    for hits in range(n_trials, -1, -1):
        ways = math.lgamma(n_trials + 1) - math.lgamma(hits + 1) - math.lgamma(n_trials - hits + 1)
        tail += math.exp(ways + hits * math.log(chance) + (n_trials - hits) * math.log1p(-chance))
        if tail > _ALPHA:
            return hits + 1
    return 0

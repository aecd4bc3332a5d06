"""How much information a choice carries."""

import math


def bits_per_choice(n_commands: int, right: int, wrong: int) -> float:
    """Return the bits in one command by Wolpaw's formula, or 0 at chance and below."""
    if right * n_commands <= right + wrong:
        return 0.0
    p = right / (right + wrong)
    lost = (1 - p) * math.log2((1 - p) / (n_commands - 1)) if wrong else 0.0
    return math.log2(n_commands) + p * math.log2(p) + lost

"""What every feature provides."""

from collections.abc import Callable

from rtbci.arrays import Floats
from rtbci.settings import Choice

# Reads a window (channels × samples, µV) and fills its values, channel after channel.
Compute = Callable[[Floats, Floats], None]


class Feature(Choice, frozen=True, kw_only=True):
    """A feature's settings, as a recipe gives them."""

    def width(self, n_channels: int) -> int:
        """Return the number of values per window."""
        return n_channels

    def check(self, n_samples: int, rate_hz: float) -> None:
        """Refuse settings that don't fit the window."""

    def prepare(self, n_channels: int, n_samples: int, rate_hz: float) -> Compute:
        """Work out all that doesn't depend on the samples, and return the per-window step."""
        raise NotImplementedError

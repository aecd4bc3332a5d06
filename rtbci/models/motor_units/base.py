"""What every decomposition provides."""

from collections.abc import Callable
from typing import NamedTuple

from rtbci.core.arrays import Floats, Ints
from rtbci.core.settings import Choice, Positive

_FEWEST = 5


class NeedleWindow(NamedTuple):
    """One window in µV, and its MUAPs' first samples, peaks and last samples within it.

    ``origin`` is the number of its first sample.
    """

    filtered: Floats
    unfiltered: Floats
    spans: Ints
    rate_hz: float
    origin: int


class Decomposition(Choice, frozen=True, kw_only=True):
    """A way to tell a window's motor units apart.

    Attributes:
        min_rate_hz: A unit with fewer firings a second, or fewer than five, is left out.
    """

    min_rate_hz: Positive = 2.0

    def prepare(self, length: int, rate_hz: float) -> Callable[[NeedleWindow], list[Ints]]:
        """Return what takes one source's windows in turn, each of this many samples.

        It gives each unit's firings in order, as places in the window.
        """
        raise NotImplementedError

    def warm_up(self) -> None:
        """Compile the kernels that a first window may not reach."""

    def fewest(self, length: int, rate_hz: float) -> float:
        return max(_FEWEST, self.min_rate_hz * length / rate_hz)

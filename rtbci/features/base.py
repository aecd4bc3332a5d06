"""What every feature provides."""

from collections.abc import Callable
from typing import Annotated, ClassVar, NamedTuple

import msgspec

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.core.settings import Choice, Positive
from rtbci.dsp.muaps import Muaps
from rtbci.dsp.spectrum import Place, Welch

# Reads a window (channels × samples, µV) and fills its values, channel after channel. See
# `Feature.takes_batches` for more windows than one.
Compute = Callable[[Floats, Floats], None]

Bands = Annotated[tuple[tuple[Positive, Positive], ...], msgspec.Meta(min_length=1, max_length=256)]


class Layout(NamedTuple):
    """The windows that a feature will get, and for needle EMG the MUAPs in the newest."""

    n_channels: int
    n_samples: int
    rate_hz: float
    hop_s: float
    muaps: Muaps | None = None
    place: Place | None = None

    @property
    def hop(self) -> int:
        """The samples from one window to the next."""
        return round(self.hop_s * self.rate_hz)

    def welch(self, length: int, *, hann: bool = True, n_bins: int | None = None) -> Welch:
        """Return the window's spectrum, which the features that ask for the same one share."""
        shared, key = (self.place or Place()).spectra, (length, hann, n_bins)
        if (welch := shared.get(key)) is None:
            shape = self.n_channels, self.n_samples, length, self.rate_hz
            welch = shared[key] = Welch(*shape, hann=hann, n_bins=n_bins, place=self.place)
        return welch


class Feature(Choice, frozen=True, kw_only=True):
    """A feature's settings, as a recipe gives them.

    Attributes:
        log: Take the natural log of the values.
        contrast: When pooling, subtract their median over the channels.
        baseline: Subtract their mean over the person's baseline.
        background: Subtract each channel's running background.
        cold_start: Use them only until there is a background.
        classifier_weight: The SD that they are scaled to, where other features have 1. A smaller
            one makes a penalised or distance-based classifier lean less on them.
    """

    per_channel: ClassVar[bool] = True  # whether each value comes from one channel alone
    needs_muaps: ClassVar[bool] = False

    log: bool = False
    contrast: bool = False
    baseline: bool = False
    background: bool = False
    cold_start: bool = False
    classifier_weight: Annotated[float, msgspec.Meta(ge=1e-3, le=1e3)] = 1.0

    @property
    def n_distances(self) -> int:
        """How many of its last values are zeros, which the baseline replaces with distances.

        Each sums up an equal share of the values before them.
        """
        return 0

    @property
    def needs_baseline(self) -> bool:
        return self.baseline or bool(self.n_distances)

    @property
    def title(self) -> str:
        return self.kind

    def code_stamp(self) -> str:
        """Return something that changes with its code, if that is not rtbci's."""
        return ""

    def width(self, n_channels: int) -> int:
        """Return the number of values per window."""
        return n_channels

    def check(self, layout: Layout) -> None:
        """Refuse settings that don't fit the window."""

    def takes_batches(self, layout: Layout) -> bool:
        """Tell whether its step also takes a longer stretch, with a window at every hop.

        It then fills window after window, as many as there is room for in its output. Each must
        get the very values that it gets alone.
        """
        return False

    def prepare(self, layout: Layout) -> Compute:
        """Work out all that doesn't depend on the samples, and return the per-window step."""
        raise NotImplementedError

    def _require_samples(self, least: int, layout: Layout) -> None:
        if layout.n_samples < least:
            raise RtbciError(
                f"With these settings, {self.kind} needs a window of {least} samples, not "
                f"{layout.n_samples}. Change them, or lengthen window_s."
            )

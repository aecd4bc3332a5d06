"""Which stream to follow, and what to believe instead of its own description."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

from rtbci.core.errors import RtbciError
from rtbci.core.limits import check_rate
from rtbci.formats.profiles import with_profiles
from rtbci.formats.stream_description import Signal, StreamBasics


@dataclass(frozen=True)
class StreamChoice:
    name: str
    channels: Sequence[str] | None = None
    unit: str | None = None
    rate: float | None = None
    wait_s: float = 10.0  # for the stream to appear
    reconnect_s: float = math.inf  # for it to come back
    profile: str | None = None
    remember: bool = False  # the labels, for the next time
    may_pause: bool = False  # so that silence is no stall

    def corrected(self, basics: StreamBasics, signal: Signal) -> Signal:
        """What the user says comes first, then the profiles, and then the stream itself."""
        if not basics.is_numeric or (basics.is_markers and not self.rate):
            return signal
        signal = with_profiles(basics, signal, self.profile, live=True, relabel=not self.channels)
        n_channels = len(signal.channels)
        if self.channels is not None and len(self.channels) != n_channels:
            raise RtbciError(
                f"It has {n_channels} channels, and {len(self.channels)} labels were given. "
                "Give one for each, in the stream's order."
            )
        if self.rate is not None:
            check_rate(self.rate)
        return dataclasses.replace(
            signal,
            channels=list(self.channels or signal.channels),
            units=[self.unit] * n_channels if self.unit else signal.units,
            rate=self.rate or signal.rate,
        )

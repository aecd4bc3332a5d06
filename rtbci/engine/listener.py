"""What the engine tells its outputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rtbci.acquisition.lsl.losses import Losses
from rtbci.acquisition.lsl.source import State
from rtbci.acquisition.recorder import RecordingProgress
from rtbci.core.arrays import Floats, Samples
from rtbci.core.decision import Decision
from rtbci.core.recording import Event
from rtbci.formats.stream_description import Signal

SENDER, DECODING, OUTPUTS, TOTAL = LATENCY_PARTS = ("sender", "decoding", "outputs", "total")


class Spread(NamedTuple):
    median_s: float
    p99_s: float


@dataclass(frozen=True)
class Status:
    """How the engine is doing. A figure is None until it has been measured.

    Attributes:
        latencies: The delay of each of `LATENCY_PARTS`. The total runs from a chunk's arrival to
            the moment that all outputs have had its decision.
        lag_s: How old the newest sample was on arrival, by its stamp.
        n_marker_breaks: How often a marker stream has reconnected, and so may have missed some.
    """

    state: State
    measured_hz: float | None = None
    latencies: Mapping[str, Spread] = field(default_factory=dict)
    lag_s: float | None = None
    backlog_s: float = 0.0
    n_skipped: int = 0  # windows, for want of time
    quality: Sequence[str] = ()  # see `ChannelQuality.verdicts`
    recording: RecordingProgress | None = None
    losses: Losses = field(default_factory=Losses)
    n_marker_breaks: int = 0


class Listener:
    """An output. It is called on the engine's thread, so it must never wait."""

    def on_connect(self, signal: Signal, channels: Sequence[str]) -> None:
        """The model has bound these channels of the signal, and samples are about to flow."""

    def on_decision(self, decision: Decision) -> None:
        """A window is complete."""

    def on_gaps(self, places: Sequence[int], n_counted_lost: int) -> None:
        """These places of the chunk that `on_samples` gets next follow a gap."""

    def on_samples(self, samples: Samples, stamps: Floats) -> None:
        """A chunk has arrived. Its decisions have gone out already."""

    def on_marker(self, marker: Event) -> None:
        """The signal has reached a marker. Its onset is on the clock of the stamps."""

    def on_status(self, status: Status) -> None:
        """Called twice a second, and when the state changes."""

    def close(self) -> None:
        """The run is over."""

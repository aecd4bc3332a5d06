"""What the engine tells its outputs."""

from collections.abc import Sequence
from dataclasses import dataclass

from rtbci.acquisition.description import Signal
from rtbci.acquisition.source import State
from rtbci.arrays import Samples
from rtbci.decision import Decision


@dataclass(frozen=True)
class Status:
    """How the engine is doing. A figure is None until it has been measured.

    Latency runs from a chunk's arrival to the moment that all outputs have had its decision.
    """

    state: State
    measured_hz: float | None = None
    latency_median_s: float | None = None
    latency_p99_s: float | None = None


class Listener:
    """An output. It is called on the engine's thread, so it must never wait."""

    def on_connect(self, signal: Signal, channels: Sequence[str]) -> None:
        """The model has bound these channels of the signal, and samples are about to flow."""

    def on_decision(self, decision: Decision) -> None:
        """A window is complete."""

    def on_samples(self, samples: Samples) -> None:
        """A chunk has arrived. Its decisions have gone out already."""

    def on_marker(self, text: str) -> None:
        """A replay has reached an event."""

    def on_status(self, status: Status) -> None:
        """Called twice a second, and when the state changes."""

    def close(self) -> None:
        """The run is over."""

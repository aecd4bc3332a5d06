"""What the engine tells its outputs."""

from collections.abc import Sequence
from dataclasses import dataclass

from rtbci.acquisition.description import Signal
from rtbci.acquisition.source import State
from rtbci.acquisition.xdf.recorder import Progress
from rtbci.arrays import Floats, Samples
from rtbci.decision import Decision
from rtbci.recording import Event


@dataclass(frozen=True)
class Status:
    """How the engine is doing. A figure is None until it has been measured.

    Latency runs from a chunk's arrival to the moment that all outputs have had its decision.
    """

    state: State
    measured_hz: float | None = None
    latency_median_s: float | None = None
    latency_p99_s: float | None = None
    backlog_s: float = 0.0
    health: Sequence[str] = ()  # see `Health.verdicts`
    recording: Progress | None = None


class Listener:
    """An output. It is called on the engine's thread, so it must never wait."""

    def on_connect(self, signal: Signal, channels: Sequence[str]) -> None:
        """The model has bound these channels of the signal, and samples are about to flow."""

    def on_decision(self, decision: Decision) -> None:
        """A window is complete."""

    def on_samples(self, samples: Samples, stamps: Floats) -> None:
        """A chunk has arrived. Its decisions have gone out already."""

    def on_marker(self, marker: Event) -> None:
        """The signal has reached a marker. Its onset is on the clock of the stamps."""

    def on_status(self, status: Status) -> None:
        """Called twice a second, and when the state changes."""

    def close(self) -> None:
        """The run is over."""

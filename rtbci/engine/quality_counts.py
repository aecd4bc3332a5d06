"""Counting each channel's verdicts over a stretch of signal."""

from collections import Counter
from collections.abc import Sequence

from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import RtbciError
from rtbci.dsp.channel_quality import ChannelQuality
from rtbci.engine.listener import Listener, Status
from rtbci.formats.stream_description import Signal


class QualityCounts(Listener):
    def __init__(self) -> None:
        self.measured_hz: float | None = None
        self._counts: list[Counter[str]] = []

    def on_connect(self, signal: Signal, channels: Sequence[str]) -> None:
        if not signal.rate:
            raise RtbciError(f"{signal.name!r} declares no rate. If it has one, name it (--rate).")
        self.signal, self._quality = (
            signal,
            ChannelQuality(signal.channels, signal.units, signal.rate),
        )
        self._counts = [Counter() for _ in signal.channels]

    def on_samples(self, samples: Samples, stamps: Floats) -> None:
        self.add(samples)

    def on_status(self, status: Status) -> None:
        self.measured_hz = status.measured_hz or self.measured_hz

    def add(self, samples: Samples) -> None:
        for verdicts in self._quality.push(samples):
            for counts, verdict in zip(self._counts, verdicts, strict=True):
                counts.update([verdict] if verdict else [])

    def verdicts(self) -> list[tuple[str, Counter[str]]]:
        """Return each signal channel's label, and for how many seconds it had each verdict."""
        return [(self.signal.channels[c], each) for c, each in enumerate(self._counts) if each]

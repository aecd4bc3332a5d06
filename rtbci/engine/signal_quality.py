"""Each channel's quality over a run: warning of lasting faults, and counting verdicts."""

import logging
from collections import Counter
from collections.abc import Sequence

from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import RtbciError, listing
from rtbci.dsp import channel_quality, origin, quality
from rtbci.dsp.channel_quality import ChannelQuality
from rtbci.engine import channel_sizes
from rtbci.engine.channel_sizes import ChannelSizes
from rtbci.engine.listener import Listener, Status
from rtbci.formats.stream_description import Signal
from rtbci.models.decoding.decoder import DecoderCore

logger = logging.getLogger(__name__)

_LASTING = 3  # verdicts in a row

ADVICE = {
    quality.NON_FINITE: "The sender has no values for them.",
    quality.FLAT: "Check their contact and leads.",
    quality.RAILED: "Check their contact, or lower the gain.",
    origin.MAINS: "Check their contact and the ground, and move power cables away.",
    channel_quality.TINY: "They may be volts or millivolts taken for µV: name the unit (--unit).",
    channel_quality.HUGE: "They may be loose, or the unit may be wrong (--unit).",
    channel_sizes.LARGE: "Check their contact, and that their leads lie still.",
    channel_sizes.SMALL: "Check their leads, and that no gel joins them to the reference.",
    origin.NOISE: "Check that the electrodes are plugged in and on the person.",
    origin.UNRELATED: "Electrodes on one body share some signal. Check that they are on it.",
    origin.TEST_SIGNAL: "Switch off the amplifier's test or calibration mode.",
    origin.HEARTBEAT: "Check that these are not ECG leads, and that the reference is in place.",
}
_WORDING: dict[str, str] = {
    origin.MAINS: "full of mains noise",
    origin.NOISE: "nothing but noise",
    origin.UNRELATED: "unrelated, as noise is",
    origin.TEST_SIGNAL: "a test signal",
    origin.HEARTBEAT: "an ECG",
}


class ChannelVerdicts:
    """Judges each channel by itself, and then beside the others."""

    def __init__(self, signal: Signal) -> None:
        self._quality = ChannelQuality(signal.channels, signal.units, signal.rate)
        self._sizes = ChannelSizes(signal)
        self._most = max(1, round(signal.rate))

    def push(self, samples: Samples) -> list[list[str]]:
        """Take samples, and return the verdicts on each second that they complete."""
        found = []
        for first in range(0, len(samples), self._most):
            piece = samples[first : first + self._most]
            self._sizes.push(piece)
            found += [self._with_sizes(each) for each in self._quality.push(piece)]
        return found

    def latest(self, decoder: DecoderCore | None = None) -> list[str]:
        decoders = decoder.verdicts if decoder else {}
        return self._with_sizes(channel_quality.with_decoder(self._quality.verdicts, decoders))

    def _with_sizes(self, verdicts: list[str]) -> list[str]:
        sizes = self._sizes.verdicts
        return [
            sizes.get(column, verdict) if verdict == quality.GOOD else verdict
            for column, verdict in enumerate(verdicts)
        ]


class QualityWarnings:
    """Says each fault of each channel once."""

    def __init__(self, signal: Signal) -> None:
        self._signal = signal
        self._quality = ChannelVerdicts(signal)
        self._runs: dict[tuple[int, str], int] = {}
        self._said: set[tuple[int, str]] = set()

    def verdicts(self, decoder: DecoderCore | None) -> list[str]:
        """Return each channel's. Those that the decoder takes show what it made of them."""
        return self._quality.latest(decoder)

    def push(self, samples: Samples) -> None:
        for verdicts in self._quality.push(samples):
            self._note(verdicts)

    def _note(self, verdicts: list[str]) -> None:
        faults = (each for each in enumerate(verdicts) if each[1] in ADVICE)
        self._runs = {fault: self._runs.get(fault, 0) + 1 for fault in faults}
        new = {fault for fault, run in self._runs.items() if run >= _LASTING} - self._said
        self._said |= new
        for verdict in sorted({verdict for _, verdict in new}):
            labels = [self._signal.channels[c] for c, each in sorted(new) if each == verdict]
            logger.warning(
                "Channels of %r are %s: %s. %s",
                self._signal.name,
                _WORDING.get(verdict, verdict),
                *(listing(labels, 8), ADVICE[verdict]),
            )


class QualityCounts(Listener):
    def __init__(self) -> None:
        self.measured_hz: float | None = None
        self._counts: list[Counter[str]] = []

    def on_connect(self, signal: Signal, channels: Sequence[str]) -> None:
        if not signal.rate:
            raise RtbciError(f"{signal.name!r} declares no rate. If it has one, name it (--rate).")
        self.signal, self._quality = signal, ChannelVerdicts(signal)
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

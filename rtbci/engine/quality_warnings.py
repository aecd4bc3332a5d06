"""Warning of electrodes that stay bad."""

import logging

from rtbci.core.arrays import Samples
from rtbci.core.errors import listing
from rtbci.dsp import channel_quality
from rtbci.formats.stream_description import Signal

logger = logging.getLogger(__name__)

_LASTING = 3  # verdicts in a row

ADVICE = {
    channel_quality.NON_FINITE: "The sender has no values for them.",
    channel_quality.FLAT: "Check their contact and leads.",
    channel_quality.RAILED: "Check their contact, or lower the gain.",
    channel_quality.MAINS: "Check their contact and the ground, and move power cables away.",
    channel_quality.TINY: "They may be volts or millivolts taken for µV: name the unit (--unit).",
    channel_quality.HUGE: "They may be loose, or the unit may be wrong (--unit).",
}


class QualityWarnings:
    """Says each fault of each channel once."""

    def __init__(self, signal: Signal) -> None:
        self._signal = signal
        self._quality = channel_quality.ChannelQuality(signal.channels, signal.units, signal.rate)
        self._runs: dict[tuple[int, str], int] = {}
        self._said: set[tuple[int, str]] = set()

    @property
    def verdicts(self) -> list[str]:
        return self._quality.verdicts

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
                "full of mains noise" if verdict == channel_quality.MAINS else verdict,
                *(listing(labels, 8), ADVICE[verdict]),
            )

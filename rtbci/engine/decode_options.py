"""How a run binds its model."""

from collections.abc import Sequence
from dataclasses import dataclass

from rtbci.core.recording import Recording
from rtbci.formats.stream_description import Signal
from rtbci.models.decoding.decoder import DecoderCore, core_of
from rtbci.models.model import Model


@dataclass(frozen=True)
class DecodeOptions:
    """See `Model.decoder`."""

    hop_s: float | None = None
    pick: Sequence[str] = ()
    baseline: Recording | None = None
    vote_s: float | None = None
    min_confidence: float | None = None

    def bind(self, model: Model, signal: Signal) -> DecoderCore:
        decoder = model.decoder(
            signal.channels,
            signal.rate,
            units=signal.units,
            hop_s=self.hop_s,
            pick=self.pick,
            baseline=self.baseline,
            vote_s=self.vote_s,
            min_confidence=self.min_confidence,
        )
        return core_of(decoder)

"""What a user can tell a reader, where a file leaves something open."""

from collections.abc import Sequence
from dataclasses import dataclass

from rtbci.core.errors import RtbciError

NO_SIGNAL = "The file holds no signal."
NO_RATE = "It states no sampling rate. Name it with --rate (rate= in Python)."


@dataclass(frozen=True)
class ReadOptions:
    """See `rtbci.read`."""

    stream: str | None = None
    channels: Sequence[str] | None = None
    unit: str | None = None
    rate: float | None = None
    encoding: str | None = None
    salvage: bool = False

    def refuse_stream(self) -> None:
        if self.stream is not None:
            raise RtbciError("It holds one signal, so there is no stream to choose.")

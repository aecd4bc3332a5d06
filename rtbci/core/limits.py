"""What input may claim. All are well above real use, and are checked before memory is taken."""

import math

from rtbci.core.errors import RtbciError

MAX_SOURCE_CHANNELS = 4096
MAX_RATE_HZ = 1e6
MAX_LIVE_VALUES_PER_S = 2**24  # rate × channels
MAX_HEADER_BYTES = 2**24
MAX_STREAMS = 1024  # in one file
MAX_EVENTS = 10**6
MAX_HELD_VALUES = 2**30  # samples × channels in memory at once
MAX_TEXT_BYTES = 2**31


def check_channels(count: int) -> None:
    if not 0 < count <= MAX_SOURCE_CHANNELS:
        raise RtbciError(
            f"It claims {count} channels, and rtbci takes from 1 to {MAX_SOURCE_CHANNELS}."
        )


def check_rate(rate_hz: float) -> None:
    if not 1 / MAX_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise RtbciError(
            f"Its rate is {rate_hz:g} Hz, and the limit is above 0 and up to {MAX_RATE_HZ:.0f} Hz."
        )


def check_held(*shape: int) -> None:
    if (count := math.prod(shape)) > MAX_HELD_VALUES:
        raise RtbciError(
            f"It has {count} values, and the limit in memory is {MAX_HELD_VALUES}. Split it; or, "
            "as EDF or XDF, let `rtbci run --file` take it piece by piece."
        )


def check_events(count: int) -> None:
    if count > MAX_EVENTS:
        raise RtbciError(f"It has more than {MAX_EVENTS} events, which is the limit.")


def check_stream(n_channels: int, rate_hz: float) -> None:
    """liblsl sets memory aside for what a stream claims."""
    check_channels(n_channels)
    if rate_hz:
        check_rate(rate_hz)
    if n_channels * rate_hz > MAX_LIVE_VALUES_PER_S:
        raise RtbciError(
            f"It claims {n_channels} channels at {rate_hz:g} Hz, and the limit is "
            f"{MAX_LIVE_VALUES_PER_S} values a second."
        )

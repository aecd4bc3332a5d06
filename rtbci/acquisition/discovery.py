"""Finding streams."""

import time
from collections.abc import Callable, Iterable
from typing import Any

import pylsl

from rtbci.acquisition.description import Advert
from rtbci.errors import RtbciError, listing
from rtbci.stop import Stop

# liblsl asks its KnownPeers half a second into a search. Sooner, a namesake could go unseen.
FULL_ROUND_S = 0.7
NOTHING_FOUND = (
    "Check that the sender is running and that no firewall blocks it (UDP 16571, TCP and UDP "
    "16572-16604). Across subnets or a VPN, add its address to KnownPeers in lsl_api.cfg."
)

_LOOK_EVERY_S = 0.02

Found = dict[Advert, Any]  # each advert with liblsl's handle to it


class Search:
    """Looks for streams in the background for as long as it lives."""

    def __init__(self) -> None:
        self._resolver = pylsl.ContinuousResolver(forget_after=3.0)
        self._began = time.monotonic()

    def results(self) -> Found:
        return {Advert.of(info): info for info in self._resolver.results()}

    def wait(
        self, accept: Callable[[Advert], bool], timeout_s: float, stop: Stop, *, all_of_them: bool
    ) -> Found:
        """Return the acceptable streams as soon as there is one, or none after the timeout."""
        earliest = self._began + FULL_ROUND_S if all_of_them else 0.0
        deadline = max(earliest, time.monotonic() + timeout_s)
        while not stop.requested:
            now = time.monotonic()
            found = {advert: info for advert, info in self.results().items() if accept(advert)}
            if (found and now >= earliest) or now >= deadline:
                return found
            time.sleep(_LOOK_EVERY_S)
        return {}


def list_streams(wait_s: float) -> list[Advert]:
    """Return the streams that answer within the time."""
    return in_order(Advert.of(info) for info in pylsl.resolve_streams(wait_s))


def in_order(adverts: Iterable[Advert]) -> list[Advert]:
    return sorted(adverts, key=lambda advert: (advert.name.casefold(), advert.host, advert.uid))


def find_stream(search: Search, wanted: str, timeout_s: float, stop: Stop) -> Found:
    """Find the one stream that a name, ``name@host``, source id or uid means; none if stopped."""

    def accept(advert: Advert) -> bool:
        names = (advert.name, f"{advert.name}@{advert.host}", advert.source_id, advert.uid)
        return wanted.casefold() in [name.casefold() for name in names if name]

    found = search.wait(accept, timeout_s, stop, all_of_them=True)
    if stop.requested:
        return {}
    if not found:
        others = [advert.name for advert in in_order(search.results())]
        seen = f"Streams found: {listing(others)}." if others else "No stream was found at all."
        raise RtbciError(
            f"No stream named {wanted!r} appeared within {timeout_s:g} s. {seen} {NOTHING_FOUND}"
        )
    # Some senders give all their streams one name; the signal is the one meant.
    preferences: list[Callable[[Advert], bool]] = [
        lambda advert: advert.is_numeric and advert.rate > 0,
        lambda advert: advert.name == wanted,
        lambda advert: advert.type.upper() in ("EEG", "EMG"),
    ]
    for prefer in preferences:
        found = {advert: info for advert, info in found.items() if prefer(advert)} or found
    if len(found) > 1:
        choices = [f"{each.name}@{each.host} (uid {each.uid})" for each in in_order(found)]
        raise RtbciError(
            f"{len(found)} streams match {wanted!r}: {listing(choices)}. "
            "Name one as NAME@HOST or by its uid, or close the others."
        )
    return found

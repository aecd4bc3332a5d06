"""Finding streams."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

from rtbci.acquisition.lsl.library import pylsl
from rtbci.core.errors import RtbciError, listing
from rtbci.core.stop import Stop
from rtbci.core.text import from_bytes
from rtbci.formats.stream_description import FORMATS, StreamBasics

# liblsl asks its KnownPeers half a second into a search. Sooner, a namesake could go unseen.
FULL_ROUND_S = 0.7
NOTHING_FOUND = (
    "Check that the sender is running and that no firewall blocks it (UDP 16571, TCP and UDP "
    "16572-16604). Across subnets or a VPN, add its address to KnownPeers in lsl_api.cfg."
)

_LOOK_EVERY_S = 0.02
_EAGER_EVERY_S, _EAGER_FOR_S = 0.19, 120.0

Found = dict[StreamBasics, Any]  # each stream with liblsl's handle to it


class Search:
    """Looks for streams in the background for as long as it lives."""

    def __init__(self) -> None:
        self._resolver = pylsl.ContinuousResolver(forget_after=3.0)
        self._began = time.monotonic()

    def results(self) -> Found:
        return {basics_of(info): info for info in self._resolver.results()}

    def wait(
        self,
        accept: Callable[[StreamBasics], bool],
        timeout_s: float,
        stop: Stop,
        *,
        all_of_them: bool,
    ) -> Found:
        """Return the acceptable streams as soon as there is one, or none after the timeout."""
        earliest = self._began + FULL_ROUND_S if all_of_them else 0.0
        deadline = max(earliest, time.monotonic() + timeout_s)
        while not stop.requested:
            now = time.monotonic()
            found = {basics: info for basics, info in self.results().items() if accept(basics)}
            if (found and now >= earliest) or now >= deadline:
                return found
            time.sleep(_LOOK_EVERY_S)
        return {}


class EagerSearch:
    """Asks several times a second at first, where one search would wait over a second in between.

    A sender that returns may send at once, so each moment until it is found loses samples.
    """

    def __init__(self) -> None:
        self._searches = deque([Search()], maxlen=math.ceil(FULL_ROUND_S / _EAGER_EVERY_S))
        self._began = self._renewed = time.monotonic()

    def results(self) -> Found:
        found = {basics: info for each in self._searches for basics, info in each.results().items()}
        now = time.monotonic()
        if now > self._began + _EAGER_FOR_S:
            while len(self._searches) > 1:
                self._searches.popleft()
        elif now > self._renewed + _EAGER_EVERY_S:
            self._renewed = now
            self._searches.append(Search())
        return found


def basics_of(info: Any) -> StreamBasics:
    def text(getter: Callable[[], str]) -> str:
        try:
            return getter().strip()
        except UnicodeDecodeError as error:  # a Windows sender's own code page
            return from_bytes(error.object).strip()

    rate, form = info.nominal_srate(), info.channel_format()
    return StreamBasics(
        *(text(info.name), text(info.type), info.channel_count()),
        *(rate if 0 <= rate < math.inf else 0.0, FORMATS[form if 0 <= form < len(FORMATS) else 0]),
        *(text(info.hostname), text(info.source_id), text(info.uid)),
    )


def list_streams(wait_s: float) -> list[StreamBasics]:
    """Return the streams that answer within the time."""
    return in_order(basics_of(info) for info in pylsl.resolve_streams(wait_s))


def in_order(adverts: Iterable[StreamBasics]) -> list[StreamBasics]:
    return sorted(adverts, key=lambda basics: (basics.name.casefold(), basics.host, basics.uid))


def find_stream(search: Search, wanted: str, timeout_s: float, stop: Stop) -> Found:
    """Find the one stream that is meant; none if stopped."""

    def is_named(basics: StreamBasics) -> bool:
        names = (basics.name, f"{basics.name}@{basics.host}", f"{basics.name}/{basics.type}")
        return wanted.casefold() in [name.casefold() for name in names]

    def accept(basics: StreamBasics) -> bool:
        ids = (basics.source_id.casefold(), basics.uid.casefold())
        return is_named(basics) or wanted.casefold() in filter(None, ids)

    found = search.wait(accept, timeout_s, stop, all_of_them=True)
    if stop.requested:
        return {}
    if not found:
        others = [basics.name for basics in in_order(search.results())]
        seen = f"Streams found: {listing(others)}." if others else "No stream was found at all."
        raise RtbciError(
            f"No stream named {wanted!r} appeared within {timeout_s:g} s. {seen} {NOTHING_FOUND}"
        )
    # Some senders give all their streams one name; the signal is the one meant.
    preferences: list[Callable[[StreamBasics], bool]] = [
        is_named,
        lambda basics: basics.is_signal,
        lambda basics: basics.name == wanted,
        lambda basics: basics.type.upper() in ("EEG", "EMG"),
    ]
    for prefer in preferences:
        found = {basics: info for basics, info in found.items() if prefer(basics)} or found
    if len(found) > 1:
        choices = [
            f"{each.name}@{each.host} ({each.type}, uid {each.uid})" for each in in_order(found)
        ]
        raise RtbciError(
            f"{len(found)} streams match {wanted!r}: {listing(choices)}. "
            "Name one as NAME@HOST, as NAME/TYPE or by its uid, or close the others."
        )
    return found

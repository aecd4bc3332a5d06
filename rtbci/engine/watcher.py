"""Watching for streams from a child process.

liblsl's settings hold for a whole process, and the demo's differ from live mode's. So the window's
own process never uses LSL.
"""

from collections.abc import Callable

from rtbci.acquisition.description import OUTPUT_ID, Advert
from rtbci.acquisition.discovery import Search, in_order
from rtbci.engine.child import Child
from rtbci.stop import Stop


def watch_streams() -> Child:
    """Start a child that sends the list of signal streams whenever that changes."""
    return Child(_watch)


def _watch(send: Callable[[list[Advert]], None], stop: Stop) -> None:
    search = Search()
    known: list[Advert] = []
    while not stop.requested:
        found = in_order(
            each
            for each in search.results()
            if each.is_numeric and not each.is_markers and not each.source_id.startswith(OUTPUT_ID)
        )
        if found != known:
            send(known := found)
        stop.sleep(0.3)

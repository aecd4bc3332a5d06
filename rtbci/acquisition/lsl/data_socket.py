"""Seeing whether liblsl still has its connection, which a recovering inlet never tells.

An idle connection of our own would tell too, but can crash a sender when it closes its outlet.
"""

import contextlib
import os
import socket
import threading
from collections.abc import Callable, Collection
from typing import Any

import psutil

_one_at_a_time = threading.Lock()


class DataSocket:
    """liblsl closes it once it has read all that came before the connection's end."""

    def __init__(self, connection: Any) -> None:
        self._connection, self._is_closed = connection, False

    @classmethod
    def opened_by(cls, connect: Callable[[], None], ports: Collection[int]) -> "DataSocket | None":
        """Call ``connect``, and return the connection that it makes to such a port, if it shows."""
        with _one_at_a_time:
            before = _connections(ports)
            connect()
            new = [each for ends, each in _connections(ports).items() if ends not in before]
        return cls(new[0]) if len(new) == 1 else None

    @property
    def is_closed(self) -> bool:
        self._is_closed = self._is_closed or not self._is_there()
        return self._is_closed

    def _is_there(self) -> bool:
        ours = self._connection
        if ours.fd < 0:  # Windows names no descriptors, but lists its connections quickly
            return (ours.laddr, ours.raddr) in _connections([ours.raddr.port])
        # The descriptor may have been given to something else since, which need be no socket.
        with contextlib.suppress(OSError), contextlib.ExitStack() as cleanup:
            cleanup.callback(os.close, descriptor := os.dup(ours.fd))
            copy = socket.socket(ours.family, ours.type, 0, descriptor)
            cleanup.callback(copy.detach)
            return bool(copy.getsockname()[1:2] == (ours.laddr.port,))
        return False


def _connections(ports: Collection[int]) -> dict[tuple[Any, Any], Any]:
    try:
        found = psutil.Process().net_connections("tcp")
    except (psutil.Error, OSError):
        return {}
    return {
        (each.laddr, each.raddr): each for each in found if each.raddr and each.raddr.port in ports
    }

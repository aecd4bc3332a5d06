"""Breaking the connections of an outlet in this process, as a network would. Linux only."""

import contextlib
import ctypes
import os
import socket
from xml.etree import ElementTree

import psutil


def _descriptors(outlet):
    port = int(ElementTree.fromstring(outlet.get_info().as_xml()).findtext("v4data_port"))
    return [
        each.fd
        for each in psutil.Process().net_connections("tcp4")
        if each.laddr.port == port and each.status == psutil.CONN_ESTABLISHED
    ]


def count_connections(outlet):
    return len(_descriptors(outlet))


def reset(outlet):
    """Reset each connection, and leave the outlet open."""
    descriptors = _descriptors(outlet)
    assert descriptors
    for descriptor in descriptors:
        # Connecting a socket to no address aborts its connection.
        ctypes.CDLL(None).connect(descriptor, bytes(16), 16)


class Freeze:
    """Holds back what an outlet sends on its present connections, which seem open at both ends."""

    def __init__(self, outlet):
        self._held = []
        for descriptor in _descriptors(outlet):
            original, (near, far) = socket.socket(fileno=os.dup(descriptor)), socket.socketpair()
            near.setblocking(False)
            far.setblocking(False)
            os.dup2(near.fileno(), descriptor)
            near.close()
            self._held.append((descriptor, original, far))
        assert self._held

    @property
    def n_bytes(self):
        """The most that any one connection holds back."""
        sizes = [0]
        for *_, far in self._held:
            with contextlib.suppress(BlockingIOError):
                sizes.append(len(far.recv(2**20, socket.MSG_PEEK)))
        return max(sizes)

    def thaw(self):
        """Deliver it all after all. The outlet must be idle meanwhile."""
        for descriptor, original, far in self._held:
            os.dup2(original.fileno(), descriptor)
            with contextlib.suppress(BlockingIOError):
                while held := far.recv(2**16):
                    original.sendall(held)
        self.close()

    def close(self):
        for _, original, far in self._held:
            original.close()
            far.close()
        self._held = []

"""The engine in a process of its own, so that the window can never delay a decision."""

from rtbci.engine.plan import Plan
from rtbci.engine.remote.child import Child, Parent
from rtbci.engine.remote.messages import Connected, Ended, Message, UpdateRing, sample_ring
from rtbci.engine.remote.rings import Ring, SharedBlock

_SAMPLE_BYTES = 48 * 2**20  # 24 s of 256 channels at 2 kHz


class EngineProcess:
    """The window's handle on a running plan. Neither starting nor polling waits for the engine."""

    def __init__(self, plan: Plan) -> None:
        self._sample_block, update_block = SharedBlock(_SAMPLE_BYTES), UpdateRing.allocate()
        self._updates = UpdateRing(update_block)
        self._ended = False
        self.samples: Ring | None = None
        self.child = Child(_serve, plan, self._sample_block, update_block)

    def poll(self) -> list[Message]:
        """Return what has happened since the last call. The last message is always an `Ended`."""
        if self._ended:
            return []
        exit_code = self.child.exit_code  # read first, so that nothing can be sent after it
        piped = self.child.receive()
        news: list[Message] = [message for message in piped if not isinstance(message, Ended)]
        for message in news:
            if isinstance(message, Connected):
                self.samples = sample_ring(self._sample_block, message.signal)
        ended = next((message for message in piped if isinstance(message, Ended)), None)
        if ended is None and exit_code is not None:
            ended = Ended(f"The engine stopped unexpectedly, with exit code {exit_code}.")
        if self.samples is not None:  # updates make sense only after `Connected`
            news += self._updates.receive()
        if ended:
            self._ended = True
            news.append(ended)
        return news


def _serve(parent: Parent, plan: Plan, samples: SharedBlock, updates: SharedBlock) -> None:
    from rtbci.engine.remote.server import serve  # which the window's own process has no use for

    serve(parent, plan, samples, updates)

"""A board that the window has connected, published from a process of its own."""

import logging
import multiprocessing

import msgspec

from rtbci.acquisition.boards.choice import BoardChoice
from rtbci.core.errors import RtbciError
from rtbci.engine.remote.child import Child, Parent


class Sending(msgspec.Struct):
    """Samples have begun to flow in the stream with this uid or, without one, have stopped."""

    uid: str


class Remark(msgspec.Struct):
    text: str
    is_error: bool = False


def publish_board(choice: BoardChoice) -> Child:
    """Start a child that sends `Sending` and `Remark`, and ends after an error."""
    return Child(_publish, choice)


class _Remarks(logging.Handler):
    def __init__(self, parent: Parent) -> None:
        super().__init__(logging.WARNING)
        self._parent = parent

    def emit(self, record: logging.LogRecord) -> None:
        self._parent.send(Remark(record.getMessage()))


def _publish(parent: Parent, choice: BoardChoice) -> None:
    from rtbci.acquisition.boards.publisher import Publisher

    multiprocessing.current_process().daemon = False  # or it couldn't start the driver's process
    logging.getLogger("rtbci.acquisition.boards").addHandler(_Remarks(parent))
    logging.getLogger("rtbci").addHandler(logging.NullHandler())  # the engine tells of losses
    try:
        Publisher(choice, parent.stop, lambda uid: parent.send(Sending(uid))).run()
    except RtbciError as error:
        parent.send(Remark(str(error), is_error=True))

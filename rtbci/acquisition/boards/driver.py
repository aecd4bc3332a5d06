"""The process that runs a board's driver, which is its maker's code and may crash or hang.

It sends `READY`, waits for a word to start, and then sends a `Block` for whatever has arrived. An
error is sent as it is. When the pipe's other end closes, for any reason, it releases the board.
"""

import contextlib
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from rtbci.acquisition.boards.catalogue import Board, Link, brainflow, descriptions, find_board
from rtbci.acquisition.boards.choice import BoardChoice, cells_of
from rtbci.acquisition.boards.ports import claimed
from rtbci.acquisition.lsl.library import pylsl
from rtbci.core.arrays import Floats
from rtbci.core.crash_log import logging_crashes
from rtbci.core.errors import RtbciError
from rtbci.core.stop import Stop, stop_when_terminal_closes

READY = "ready"

_LOOK_EVERY_S = 0.002  # BrainFlow has no call that waits for a sample
_BUFFERED_SAMPLES = 60_000
_NO_ANSWER = {
    Link.SERIAL: "switch it on, check the port, and close any other program that uses it",
    Link.BLUETOOTH: "switch it and Bluetooth on, and close any other program that uses it",
    Link.NETWORK: "switch it on, and check its address and the firewall",
}


class Block(NamedTuple):
    """BrainFlow's rows by samples, and when they were read, on LSL's clock."""

    preset: int
    rows: Floats
    read_at: float


class _FileMarkers:
    """BrainFlow plays a file without its markers."""

    def __init__(self, choice: BoardChoice) -> None:
        assert choice.file
        described = descriptions(choice.source_board())[0]
        self._row, self._count = described["marker_channel"], 0
        self._codes: dict[int, float] = {}
        with choice.file.open("rb") as file:
            whole = (a for a in map(cells_of, file) if len(a) == described["num_rows"])
            for place, cells in enumerate(whole):
                with contextlib.suppress(ValueError):
                    if code := float(cells[self._row]):
                        self._codes[place] = code

    def restore(self, rows: Floats) -> None:
        places = range(self._count, self._count + rows.shape[1])
        rows[self._row], self._count = [self._codes.get(a, 0.0) for a in places], places.stop


def drive(pipe: Any, choice: BoardChoice, presets: Sequence[int]) -> None:
    stop = Stop()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to act on
    signal.signal(signal.SIGTERM, lambda *_: stop.request())
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, signal.SIG_IGN)
    gone = contextlib.suppress(EOFError, ConnectionError)
    with logging_crashes("board"), stop_when_terminal_closes(stop), gone:
        try:
            restore_markers = _FileMarkers(choice).restore if choice.file else None
            with _session(choice) as shim:
                pipe.send(READY)
                pipe.recv()
                shim.start_stream(_BUFFERED_SAMPLES)
                while not (stop.requested or pipe.poll()):
                    for preset in filter(shim.get_board_data_count, presets):
                        rows = shim.get_board_data(preset=preset)
                        if restore_markers:
                            restore_markers(rows)
                        pipe.send(Block(preset, rows, pylsl.local_clock()))
                    time.sleep(_LOOK_EVERY_S)
        except RtbciError as error:
            pipe.send(error)


@contextlib.contextmanager
def _session(choice: BoardChoice) -> Iterator[Any]:
    library, board = brainflow(), find_board(choice.board)
    library.BoardShim.disable_board_logger()
    with contextlib.ExitStack() as stack:
        if board.link is Link.SERIAL:
            stack.enter_context(claimed(choice.port))
        if choice.file:  # on Windows, BrainFlow opens only paths in ASCII
            stack.enter_context(contextlib.chdir(choice.file.parent))
        shim = library.BoardShim(board.id, _parameters(choice, board))
        try:
            shim.prepare_session()
            for command in choice.commands:
                try:
                    shim.config_board(command)
                except library.BrainFlowError:
                    raise RtbciError(f"The {board.name} refuses the command {command!r}.") from None
            yield shim
        except library.BrainFlowError as error:
            code = library.BrainFlowExitCodes(error.exit_code).name
            raise RtbciError(_explained(code, board, choice)) from None
        finally:
            with contextlib.suppress(library.BrainFlowError):
                shim.release_session()  # which stops the stream too


def _parameters(choice: BoardChoice, board: Board) -> Any:
    given = brainflow().BrainFlowInputParams()
    given.serial_port, given.mac_address = choice.port, choice.mac
    given.ip_address, given.ip_port = choice.ip_address, choice.ip_port
    given.serial_number, given.other_info = choice.serial_number, choice.other_info
    if board.is_relay:
        given.master_board = choice.source_board().id
    if choice.file:
        given.file = choice.file.name
    return given


def _explained(code: str, board: Board, choice: BoardChoice) -> str:
    if code == "UNSUPPORTED_BOARD_ERROR":
        return f"BrainFlow has no driver for the {board.name} on this system."
    if code == "INVALID_ARGUMENTS_ERROR" and choice.file:
        return f"BrainFlow can't open {choice.file}, so give it a name in English letters."
    if code == "INVALID_ARGUMENTS_ERROR":
        return f"The {board.name} needs other settings, which BrainFlow's manual lists for it."
    place = choice.port or choice.ip_address or choice.mac or choice.serial_number
    remedy = _NO_ANSWER.get(board.link, "check that it is plugged in and has its driver")
    return f"No {board.name} answers{f' at {place}' if place else ''}, so {remedy} ({code})."

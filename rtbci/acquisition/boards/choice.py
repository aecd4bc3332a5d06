"""Which board to connect, and how to publish it."""

from dataclasses import dataclass
from pathlib import Path

from rtbci.acquisition.boards.catalogue import Board, Link, descriptions, find_board
from rtbci.acquisition.boards.ports import ports_here
from rtbci.core.errors import RtbciError, about

_LONGEST_LINE = 8192  # of BrainFlow's own reader


def cells_of(line: bytes) -> list[bytes]:
    """Split a line of BrainFlow's own file."""
    return line.strip().split(b"\t" if b"\t" in line else b",") if line.strip() else []


@dataclass(frozen=True, kw_only=True)
class BoardChoice:
    """What is empty is left to BrainFlow.

    Attributes:
        master: The board whose samples a file or a relayed stream holds.
        commands: They are sent to the board after each connection, before it starts.
        channels, unit, rate: They replace what BrainFlow says of the electrodes.
        sensors: Whether to publish the board's other sensors too.
    """

    board: str
    name: str = ""
    port: str = ""
    mac: str = ""
    serial_number: str = ""
    ip_address: str = ""
    ip_port: int = 0
    other_info: str = ""
    file: Path | None = None
    master: str = ""
    commands: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    unit: str = ""
    rate: float | None = None
    sensors: bool = False

    @property
    def stream_name(self) -> str:
        return self.name.strip() or find_board(self.board).name

    def source_board(self) -> Board:
        """Return the board that the samples are from."""
        board = find_board(self.board)
        if not board.is_relay:
            return board
        if not self.master or (master := find_board(self.master)).is_relay:
            raise RtbciError(f"Name the board that the samples of {board.name} are from: --master.")
        return master

    def check(self) -> None:
        """Refuse what BrainFlow would answer only with a code, or with silence."""
        board, source = find_board(self.board), self.source_board()
        if board.link is Link.SERIAL and not self.port:
            raise RtbciError(f"Name the {board.name}'s serial port with --port; {ports_here()}.")
        if board.link is not Link.FILE:
            if self.file:
                raise RtbciError(f"The {board.name} plays no file, as playback_file does.")
            return
        if self.file is None:
            raise RtbciError("Name the file to play with --file.")
        with about(self.file), self.file.open("rb") as file:
            found = len(cells_of(file.readline(_LONGEST_LINE)))
            if found != (wanted := descriptions(source)[0]["num_rows"]):
                raise RtbciError(
                    f"Its first line has {found} values, and BrainFlow writes {wanted} for a "
                    f"{source.name}."
                )

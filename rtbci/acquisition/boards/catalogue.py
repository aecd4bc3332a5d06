"""BrainFlow's boards, by the names that users type."""

import difflib
import enum
import functools
import importlib.resources
import sys
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from rtbci.core.errors import RtbciError, listing

INSTALL = 'pip install "brainflow>=5.24"'


class Link(enum.Enum):
    """How a board is reached."""

    SERIAL = "serial port"
    BLUETOOTH = "Bluetooth"
    NETWORK = "network"
    DIRECT = "its own driver"
    FILE = "file"
    NONE = "nothing"


# The first pattern that fits a name holds. Most boards that a later BrainFlow adds use Bluetooth.
_LINKS = {
    Link.NONE: "synthetic",
    Link.FILE: "playback_file",
    Link.NETWORK: "*_wifi streaming galea* notion_* crown emotibit biolistener",
    Link.SERIAL: "cyton* ganglion *_bled freeeeg* ironbci* neuropawn* shimmer*",
    Link.DIRECT: "ant_neuro* pieeg",
    Link.BLUETOOTH: "*",
}
_MAKERS = {
    "OpenBCI": "cyton* ganglion* galea*",
    "Neurosity": "notion_* crown",
    "Interaxon": "muse*",
    "g.tec": "unicorn",
    "Mentalab": "explore*",
    "OYMotion": "gforce* synchroni* ob[0-9]*",
    "BrainFlow": "synthetic playback_file streaming",
    "": "*",
}
_RELAYS = ("playback_file", "streaming")


class Board(NamedTuple):
    name: str
    id: int
    link: Link
    maker: str

    @property
    def is_relay(self) -> bool:
        """Tell whether it passes on another board's samples, and so has no layout of its own."""
        return self.name in _RELAYS


def brainflow() -> Any:
    """Return its module of boards. That loads no driver until a board is asked about."""
    try:
        module: Any = importlib.import_module("brainflow.board_shim")
    except ImportError:
        raise RtbciError(f"Boards need BrainFlow, which you install with: {INSTALL}") from None
    if sys.version_info < (3, 12):
        # Its own way to its library fails there, and falls back on pkg_resources, which is gone.
        module.files = lambda _: importlib.resources.files("brainflow")
    return module


def all_boards() -> dict[str, Board]:
    ids = {each.name.replace("_BOARD", "").lower(): each.value for each in brainflow().BoardIds}
    del ids["no"]
    return {
        name: Board(name, ids[name], _first_fit(name, _LINKS), _first_fit(name, _MAKERS))
        for name in sorted(ids)
    }


def find_board(typed: str) -> Board:
    boards = all_boards()
    name = typed.strip().lower().replace("-", "_").replace(" ", "_").replace("_board", "")
    if board := boards.get("playback_file" if name == "playback" else name):
        return board
    alike = [each for each in boards if name and each.startswith(name)]
    if alike := alike or difflib.get_close_matches(name, boards):
        raise RtbciError(f"BrainFlow has no board {typed!r}, but it has {listing(alike)}.")
    raise RtbciError(f"BrainFlow has no board {typed!r}; rtbci board list names those it has.")


@functools.cache
def descriptions(board: Board) -> dict[int, dict[str, Any]]:
    """Return what BrainFlow says of the rows of each preset, a group of sensors with one rate."""
    try:
        shim = brainflow().BoardShim
        shim.disable_board_logger()
        presets = sorted(shim.get_board_presets(board.id))
        return {preset: shim.get_board_descr(board.id, preset) for preset in presets}
    except OSError as error:
        raise RtbciError(f"BrainFlow's library can't be loaded here ({error}).") from None


def _first_fit(name: str, table: dict[Any, str]) -> Any:
    return next(
        key for key, text in table.items() if any(fnmatchcase(name, each) for each in text.split())
    )

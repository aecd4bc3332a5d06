"""What the window remembers from one start to the next."""

import contextlib
import json
import logging
from pathlib import Path

import msgspec
import platformdirs

from rtbci.core.files import config_folder, write_atomically
from rtbci.engine.outputs.devices.settings import DeviceSettings

logger = logging.getLogger(__name__)

FORMAT = 1

_MOST_RECENT = 6


class Preferences(msgspec.Struct, kw_only=True):
    """``geometry`` and ``layout`` are Qt's own. ``devices`` only fills in the form."""

    format: int = FORMAT
    theme: str = "dark"
    geometry: bytes = b""
    layout: bytes = b""
    folder: str = ""
    files: list[str] = []
    models: list[str] = []
    protocols: list[str] = []
    board: dict[str, str] = {}  # what the form "Connect a board" last held
    devices: DeviceSettings = msgspec.field(default=DeviceSettings(), name="wiring")

    @property
    def recordings(self) -> Path:
        return Path(self.folder) if self.folder else platformdirs.user_documents_path() / "rtbci"


def with_recent(recent: list[str], path: str) -> list[str]:
    return list(dict.fromkeys([path, *recent]))[:_MOST_RECENT]


def load_preferences() -> Preferences:
    """A damaged file gives the defaults. A newer release's does too, and is then left as it is."""
    try:
        content = json.loads(_path().read_bytes())
        if isinstance(content, dict) and (version := content.get("format", FORMAT)) > FORMAT:
            return Preferences(format=version)
        return msgspec.convert(content, Preferences)
    except FileNotFoundError:
        return Preferences()
    except (OSError, ValueError, TypeError, RecursionError, msgspec.ValidationError) as error:
        logger.warning("%s can't be read (%s), so the window starts afresh.", _path(), error)
        return Preferences()


def save_preferences(preferences: Preferences) -> None:
    if preferences.format == FORMAT:
        with contextlib.suppress(OSError):
            config_folder().mkdir(parents=True, exist_ok=True)
            write_atomically(
                _path(), json.dumps(msgspec.to_builtins(preferences), indent=2).encode()
            )


def _path() -> Path:
    return config_folder() / "window.json"

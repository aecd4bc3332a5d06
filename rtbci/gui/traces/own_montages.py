"""The user's own montages, which are kept in ``montages.json`` between launches."""

import json
from pathlib import Path
from typing import Annotated

import msgspec

from rtbci.core.errors import RtbciError
from rtbci.core.files import config_folder, unused_path, write_atomically
from rtbci.gui.traces.montages import STANDARD

FORMAT = 1
MOST_TRACES, LONGEST_NAME = 512, 60

_MOST_BYTES = 2**20

OwnMontages = dict[str, list[str]]  # each montage's name, and the names of its traces


class NewerFileError(RtbciError):
    """A later release wrote the file, so it must be left as it is."""


class _Stored(msgspec.Struct):
    name: str
    traces: Annotated[list[str], msgspec.Meta(max_length=MOST_TRACES)]


def montages_path() -> Path:
    return config_folder() / "montages.json"


def check_name(name: str) -> None:
    if not name:
        raise RtbciError("Give the montage a name.")
    if len(name) > LONGEST_NAME:
        raise RtbciError(f"A montage's name can have {LONGEST_NAME} letters at most.")
    if name.casefold() in map(str.casefold, STANDARD):
        raise RtbciError(f"{name} is the name of a standard montage, so choose another.")


def load_montages(path: Path | None = None) -> OwnMontages:
    """No file means no montages."""
    path = path or montages_path()
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise RtbciError(f"{path} can't be read: {error.strerror}.") from None
    try:
        return _parse(content)
    except NewerFileError:
        raise NewerFileError(f"{path} is from a newer rtbci, so update rtbci to use it.") from None
    except RtbciError as error:
        raise RtbciError(f"{path} is damaged: {error}") from None


def save_montages(montages: OwnMontages) -> Path | None:
    """A damaged file is first moved aside, and its new path is returned."""
    path, aside = montages_path(), None
    try:
        load_montages()
    except NewerFileError:
        raise
    except RtbciError:
        aside = unused_path(path.parent, "montages-damaged", ".json")
    stored = [{"name": name, "traces": traces} for name, traces in montages.items()]
    text = json.dumps({"format": FORMAT, "montages": stored}, indent=2, ensure_ascii=False)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if aside:
            path.rename(aside)
        write_atomically(path, f"{text}\n".encode(errors="replace"))
    except OSError as error:
        raise RtbciError(f"{path} can't be written: {error.strerror}.") from None
    return aside


def _parse(content: bytes) -> OwnMontages:
    if len(content) > _MOST_BYTES:
        raise RtbciError("it is far too large for a list of montages.")
    try:
        parsed = json.loads(content)
    except json.JSONDecodeError as error:
        raise RtbciError(f"it stops being JSON at line {error.lineno}.") from None
    except UnicodeDecodeError:
        raise RtbciError("it isn't text in UTF-8.") from None
    except (ValueError, RecursionError):
        raise RtbciError("it isn't a list of montages.") from None
    version = parsed.get("format") if isinstance(parsed, dict) else None
    if not isinstance(version, int | float) or not version >= 1:
        raise RtbciError('it has no "format" number.')
    if version > FORMAT:
        raise NewerFileError
    if not isinstance(parsed.get("montages"), list):
        raise RtbciError('it has no list of "montages".')
    montages: OwnMontages = {}
    for number, each in enumerate(parsed["montages"], 1):
        try:
            stored = msgspec.convert(each, _Stored)
            check_name(name := " ".join(stored.name.split()))
        except (msgspec.ValidationError, UnicodeError, RtbciError):
            raise RtbciError(
                f'montage {number} needs a "name" of its own and a list of up to {MOST_TRACES} '
                '"traces".'
            ) from None
        if name in montages:
            raise RtbciError(f"two montages are named {name}.")
        montages[name] = [" ".join(trace.split()) for trace in stored.traces]
    return montages

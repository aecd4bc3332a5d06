"""Changing a protocol's file, and leaving its comments, order and other keys as they are."""

import codecs
import shutil
import tomllib
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT

from rtbci.core.errors import RtbciError, about
from rtbci.core.files import unused_path, write_atomically
from rtbci.core.settings import read_toml
from rtbci.core.text import read_text
from rtbci.experiments.protocol import FORMAT, Protocol, protocol_folder
from rtbci.experiments.protocol_file import parse_protocol
from rtbci.experiments.study.writing import saving
from rtbci.models.recipe import Recipe

Key = tuple[str | int, ...]  # such as ("phases", 0, "seconds")


class ProtocolDocument:
    """It may hold a faulty protocol, so that the fault can be put right."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with about(path):
            read_toml(path, "protocol", FORMAT)  # for its limits and its sentences
            self._bytes, self._text = path.read_bytes(), read_text(path)
            try:
                self._document = tomlkit.parse(self._text)
            except TOMLKitError as error:
                raise RtbciError(f"The form can't open this TOML: {error}.") from None

    @property
    def is_changed(self) -> bool:
        return self._document.as_string() != self._text

    def get(self, key: Key) -> Any:
        value: Any = self._document.unwrap()
        for part in key:
            if isinstance(value, list):
                value = dict(enumerate(value))
            if not (isinstance(value, dict) and part in value):
                return None
            value = value[part]
        return value

    def set(self, key: Key, value: object) -> None:
        """None removes the key. An equal value keeps its spelling."""
        if value == self.get(key):
            return
        holder: Any = self._document
        for depth, part in enumerate(key[:-1], 1):
            if not isinstance(self.get(key[:depth]), dict | list):
                holder[part] = tomlkit.inline_table()
            holder = holder[part]
        if value is None:
            del holder[key[-1]]
        elif isinstance(value, str) and "\n" in value and len(key) == 1:
            holder[key[-1]] = tomlkit.string(value, multiline=True)
        else:
            holder[key[-1]] = value

    def add_row(self, name: str, values: dict[str, object]) -> None:
        if not isinstance(self.get((name,)), list):
            self._document[name] = tomlkit.array().multiline(True)
        rows: Any = self._document[name]
        added = tomlkit.table() if isinstance(rows, AoT) else tomlkit.inline_table()
        added.update(values)
        rows.append(added)

    def swap_rows(self, name: str, first: int, second: int) -> None:
        rows: Any = self._document[name]
        rows[first], rows[second] = rows[second], rows[first]

    def checked(self) -> tuple[Protocol, Recipe]:
        """Check the text as it would be saved."""
        try:
            return parse_protocol(tomllib.loads(self._document.as_string()), self.path)
        except tomllib.TOMLDecodeError as error:
            raise RtbciError(f"This would not be valid TOML: {error}.") from None

    def save(self, *, as_copy: bool) -> Path:
        """Return where it is now. A copy goes into the user's folder, with the files it names.

        So does a file that another program has changed meanwhile, and nothing is overwritten.
        """
        protocol, target = self.checked()[0], self.path
        if protocol.needs_format_2:
            self.set(("format",), FORMAT)
        with saving("The protocol", target.parent):
            if as_copy or not target.is_file() or target.read_bytes() != self._bytes:
                target = self._place_for_copy(protocol)
            if self.is_changed or target != self.path:
                write_atomically(target.resolve(), self._content())
        return target

    def _place_for_copy(self, protocol: Protocol) -> Path:
        (folder := protocol_folder()).mkdir(parents=True, exist_ok=True)
        for source in protocol.named_files(self.path.parent):
            if not (copy := folder / source.name).exists():
                shutil.copyfile(source, copy)
            elif copy.read_bytes() != source.read_bytes():
                raise RtbciError(f"{folder} has another {source.name}, so rename one of the two.")
        return unused_path(folder, f"my_{self.path.stem.removeprefix('my_')}", ".toml")

    def _content(self) -> bytes:
        """A line of comment that went with a removed row moves to the end."""
        if not self.is_changed:
            return self._bytes
        text = self._document.as_string()
        comments = [line.strip() for line in self._text.split("\n") if line.lstrip()[:1] == "#"]
        words = repr(tomllib.loads(self._text))  # a text's line may begin with # too
        if lost := [each for each in comments if each not in text and each not in words]:
            text = "\n".join([text.rstrip("\n"), *lost, ""])
        if b"\r\n" in self._bytes.replace(b"\0", b""):
            text = text.replace("\n", "\r\n")
        return text.encode("utf-8-sig" if self._bytes.startswith(codecs.BOM_UTF8) else "utf-8")

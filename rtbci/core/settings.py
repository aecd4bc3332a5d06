"""Tables of settings, checked against their declared types."""

import functools
import tomllib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast

import msgspec

from rtbci.core import plugins
from rtbci.core.errors import RtbciError, listing
from rtbci.core.limits import MAX_HEADER_BYTES
from rtbci.core.text import read_text

_DEEPEST = 32

# The bounds also turn away inf and NaN, which TOML can spell.
Positive = Annotated[float, msgspec.Meta(ge=1e-9, le=1e12)]
Seconds = Annotated[float, msgspec.Meta(ge=0, le=1e6)]
Microvolts = Annotated[float, msgspec.Meta(ge=0, le=1e12)]
Share = Annotated[float, msgspec.Meta(ge=0, le=1)]


class Settings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Settings that never change; running state lives in other objects."""


class Choice(Settings, frozen=True, tag_field="kind"):
    """One of several kinds of a step. A subclass's ``tag`` is its name in a recipe."""

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)


_Settings = TypeVar("_Settings", bound=Settings)
_Choice = TypeVar("_Choice", bound=Choice)


def registry(*choices: type[_Choice]) -> dict[str, type[_Choice]]:
    """Index choices by their names."""
    return {str(choice.__struct_config__.tag): choice for choice in choices}


def parse(table: object, kind: type[_Settings], where: str) -> _Settings:
    """Turn a table into settings. ``where`` names the table in messages."""
    try:
        return msgspec.convert(table, kind)
    except msgspec.ValidationError as error:
        text = str(error).replace("`$.", "`")
        is_nested = " - at " in text
        if text.startswith("Object "):
            text = text.replace("Object contains", "there is an").replace(" - at ", " in ")
            text = text.replace("Object missing", "there is a missing")
        message = f"In {where}: {text}."
        if "unknown field" in text and not is_nested:
            message += f" Its options are: {listing(kind.__struct_fields__)}."
        raise RtbciError(message) from None


class UnknownKindError(RtbciError):
    """Settings name a kind that isn't here, as when a plugin is not installed."""


class Kinds(Mapping[str, type[_Choice]]):
    """Our own kinds of a step, and then the plugins', each as a subclass of ``adapter``."""

    def __init__(self, what: plugins.What, own: Mapping[str, type[_Choice]], adapter: type) -> None:
        self._what, self._own, self._adapter = what, own, adapter

    def __getitem__(self, name: str) -> type[_Choice]:
        if name in self._own or name not in plugins.names(self._what):
            return self._own[name]
        plugin = plugins.load(self._what, name)
        with plugins.reporting_failure(self._what, name):
            return cast("type[_Choice]", _adapted(self._adapter, name, plugin))

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*self._own, *plugins.names(self._what)]))

    def __len__(self) -> int:
        return sum(1 for _ in self)


@functools.cache
def _adapted(adapter: Any, name: str, plugin: Callable[..., Any]) -> type:
    options = plugins.options_of(plugin)
    if taken := {"kind", *dir(adapter)} & {option for option, _, _ in options}:
        raise ValueError(f"rtbci has its own use for the option names {listing(sorted(taken))}")
    members = {"plugin": staticmethod(plugin), "option_names": [name for name, _, _ in options]}
    return msgspec.defstruct(
        name, options, bases=(adapter,), namespace=members, tag=name, frozen=True, kw_only=True
    )


def _frozen(value: Any) -> Any:
    """Turn lists into tuples, since settings are hashed."""
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def parse_choice(table: object, choices: Mapping[str, type[_Choice]], what: str) -> _Choice:
    """Turn a table with a ``kind``, or a kind's bare name, into that kind's settings."""
    fields = table if isinstance(table, dict) else {"kind": table}
    name = fields.get("kind")
    if not isinstance(name, str) or name.lower() not in choices:
        found = f"There is no {what} {name!r}" if name else f"A {what} needs a `kind`"
        raise UnknownKindError(f"{found}. The kinds are: {listing(choices, 80)}.")
    fields = {key: _frozen(value) for key, value in fields.items()}
    return parse({**fields, "kind": name.lower()}, choices[name.lower()], f"the {what} {name}")


def parse_toml(text: str, what: str) -> dict[str, Any]:
    """Refuse deep nesting, since whatever checks or prints a value is recursive."""
    too_deep = RtbciError(f"The {what} is nested more than {_DEEPEST} levels deep.")
    try:
        table = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    level: list[Any] = [table]
    for _ in range(_DEEPEST + 1):
        holders = (each.values() if isinstance(each, dict) else each for each in level)
        level = [value for each in holders for value in each if isinstance(value, dict | list)]
    if level:
        raise too_deep
    return table


def read_toml(path: Path, what: str, newest_format: int) -> dict[str, Any]:
    try:
        table = parse_toml(read_text(path, most_bytes=MAX_HEADER_BYTES), what)
    except tomllib.TOMLDecodeError as error:
        raise RtbciError(f"The {what} is not valid TOML: {error}.") from None
    if isinstance(version := table.get("format"), int) and version > newest_format:
        raise RtbciError(f"The {what} has format {version}, from a newer rtbci. Upgrade rtbci.")
    return table

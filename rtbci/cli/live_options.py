"""The options of the commands that follow streams."""

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rtbci.cli import options
from rtbci.core.errors import RtbciError
from rtbci.core.files import check_target

if TYPE_CHECKING:
    from rtbci.acquisition.lsl.stream_choice import StreamChoice

_Command = Callable[..., None]

_TYPES: "dict[str, click.ParamType[Any]]" = {}


def per_stream(
    flag: str, kind: "click.ParamType[Any]", metavar: str, text: str
) -> Callable[[_Command], _Command]:
    """Declare an option that holds for all streams, or as ``STREAM=VALUE`` for one."""
    _TYPES[flag.removeprefix("--").replace("-", "_")] = kind
    return click.option(flag, multiple=True, metavar=metavar, help=text)


def following(command: _Command) -> _Command:
    declared = (
        per_stream(
            "--channels", click.STRING, "A,B,...", "The true labels, in the source's order."
        ),
        per_stream("--unit", click.STRING, "UNIT", "The true unit: V, mV, uV or nV."),
        per_stream("--rate", options.POSITIVE, "HZ", "The true rate."),
        per_stream("--profile", click.STRING, "NAME|TOML", "A device profile, or none."),
        click.option("--no-markers", is_flag=True, help="Record only the marker streams named."),
        click.option(
            "--wait",
            type=options.NOT_NEGATIVE,
            default=10,
            show_default=True,
            metavar="SECONDS",
            help="How long to wait for a stream to appear.",
        ),
        click.option(
            "--reconnect",
            type=options.NOT_NEGATIVE,
            default=math.inf,
            metavar="SECONDS",
            help="How long to wait for a silent sender.  [default: until stopped]",
        ),
    )
    for option in reversed(declared):
        command = option(command)
    return command


class StreamOptions:
    """A command's options, as they hold for one of its streams."""

    def __init__(self, given: Mapping[str, Any], stream: str, streams: Sequence[str]) -> None:
        self._given, self.stream, self._streams = given, stream, streams

    def is_own(self, name: str) -> bool:
        """Tell whether the option was given for this stream alone."""
        return any(self._split(text)[0] == self.stream for text in self._given[name])

    def __getitem__(self, name: str) -> Any:
        values = dict(map(self._split, self._given[name]))
        if (text := values.get(self.stream, values.get(None))) is None:
            return None
        context = click.get_current_context()
        option = next(each for each in context.command.params if each.name == name)
        return _TYPES[name].convert(text, option, context)

    def labels(self, name: str) -> list[str]:
        return options.split_labels(self[name])

    def choice(self) -> "StreamChoice":
        from rtbci.acquisition.lsl.stream_choice import StreamChoice

        return StreamChoice(
            *(self.stream, self.labels("channels") or None, self["unit"], self["rate"]),
            *(self._given["wait"], self._given["reconnect"], self["profile"]),
            remember=True,
        )

    def _split(self, text: str) -> tuple[str | None, str]:
        for stream in self._streams:
            if text[: len(stream) + 1].casefold() == f"{stream}=".casefold():
                return stream, text[len(stream) + 1 :]
        return None, text


def check_recording(path: Path, *, overwrite: bool) -> None:
    if path.suffix.lower() != ".xdf":
        raise RtbciError(f"{path} must end in .xdf. `rtbci convert` makes other formats of it.")
    check_target(path, overwrite=overwrite)

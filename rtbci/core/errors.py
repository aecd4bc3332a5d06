"""The error that users see, and the pieces that its messages share."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class RtbciError(Exception):
    """Something the user can put right. The message names the cause and the remedy."""


def listing(items: Iterable[object], limit: int = 24) -> str:
    """Join items for a message, cutting a long list short."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - limit} more" if len(names) > limit else ""
    return (", ".join(names[:limit]) or "none") + rest


def counted(count: int, noun: str) -> str:
    """Return, say, "1 site" or "3 sites"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def caught(work: Callable[[_Item], _Result], item: _Item) -> _Result | RtbciError:
    """Return the result or the error, so that work on other items can go on."""
    try:
        return work(item)
    except RtbciError as error:
        return error


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Say which file or stream an error concerns, and make a system error one of ours."""
    try:
        yield
    except RtbciError as error:
        raise RtbciError(f"{subject}: {error}") from None
    except OSError as error:
        raise RtbciError(f"{subject}: {error.strerror or error}.") from None

"""What ``rtbci doctor`` says of one subject."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from rtbci.core.errors import listing


class Finding(NamedTuple):
    """A note is of something that only some work needs."""

    subject: str
    state: Literal["ok", "note", "problem"]
    text: str
    remedy: str = ""


def summary_of(findings: Sequence[Finding]) -> str:
    if subjects := [each.subject for each in findings if each.state == "problem"]:
        return f"Please see to: {listing(subjects)}."
    return "No problem was found."

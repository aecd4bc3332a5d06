"""Times as people type them."""

import re

from rtbci.core.errors import RtbciError

_TIME = re.compile(r"(\d{1,9}:){0,2}(\d{1,12}\.?\d*|\.\d+)")


def parse_time(text: str) -> float:
    """Return the seconds in 90, 1:30 or 0:01:30.0."""
    plain = text.strip().removesuffix("s").strip().replace(",", ".")
    if not _TIME.fullmatch(plain):
        raise RtbciError(f"{text.strip()[:40]!r} is not a time such as 90.5, 1:30 or 2:01:30.")
    return float(sum(float(part) * 60**k for k, part in enumerate(reversed(plain.split(":")))))

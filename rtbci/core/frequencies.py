"""Labels that name a flickering target by its frequency."""

import re

_NAME = re.compile(r"([0-9]{1,4}(?:[.,][0-9]{1,9})?) ?hz", re.IGNORECASE)


def frequency_of(label: str) -> float | None:
    """Return 8.57 for ``8.57Hz``, and None for a label that names no frequency."""
    found = _NAME.fullmatch(label.strip())
    return (float(found[1].replace(",", ".")) or None) if found else None

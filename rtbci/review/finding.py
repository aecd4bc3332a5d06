"""A place in a recording that is worth a look: one entry of the list."""

import enum
from typing import NamedTuple

from rtbci.core.recording import Event


class Kind(enum.Enum):
    ANNOTATION = "Annotation"
    ALARM = "Alarm"
    HIT = "Hit"
    MISS = "Miss"
    FALSE_ALARM = "False alarm"
    DISAGREEMENT = "Disagreement"


class Finding(NamedTuple):
    """Times are the file's own. ``run`` is the title of the model that it concerns."""

    onset_s: float
    end_s: float
    kind: Kind
    label: str
    detail: str = ""
    run: str = ""
    event: Event | None = None  # an annotation's

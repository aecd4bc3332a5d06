"""What a channel's label means."""

import re
from typing import NamedTuple

ALTERNATIVE = "|"  # "FC3-CP3|C3" asks for the first of these that a source can give

_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_COMMON_REFERENCES = {"ref", "le", "re", "ar", "av", "avg", "car"}
_EARS = {"a1", "a2", "m1", "m2", "a1a2", "m1m2", "a1+a2", "m1+m2"}

# These match a label in lower case, with only its letters and digits.
_CLOCK = re.compile(
    r"(or|original|rawpc|rawdevice|lsl|unix)?time(stamps?)?(formatted|[mu]?s|sec|seconds)?"
    r"|date(time)?"
)
_COUNTER = re.compile(r"(sample|packet|frame)?(counter|index)|sample(number|no|id)?|n?seq")
_TRIGGER = re.compile(
    r"(hardware)?markers?(channel|hardware|valueint|\d+)?|status|trig(gers?)?\d*|trg|sti(m|\d+)"
    r"|events?|annotations?|elements"
)
_HOUSEKEEPING = re.compile(
    r"interpolated?|rawcq|(cq|eq|hsi|battery|validation|impedance|fw).*|.*quality.*|headbandon"
    r"|sync|notused|marker(index|type|duration)|(gyro(scope)?|acc(el(erometer)?)?)[xyz]"
)


class Derivation(NamedTuple):
    """An electrode and what it is measured against, in one spelling."""

    electrode: str
    reference: str = ""

    @property
    def is_referential(self) -> bool:
        """Tell whether this is an electrode's own signal, not a bipolar pair."""
        return not self.reference or self.reference in _COMMON_REFERENCES | _EARS


def parse_label(label: str) -> Derivation:
    """Read labels such as ``EEG Fp1-Ref``, ``Fc3.``, ``T3`` or ``FP1-F7``."""
    text = re.sub(r"^eeg[\s._:-]+(?=[a-z])", "", label.casefold().strip(" \t\0"))
    electrode, _, reference = (part.strip(" .") for part in text.partition("-"))
    return Derivation(_OLD_NAMES.get(electrode, electrode), _OLD_NAMES.get(reference, reference))


def is_clock(label: str) -> bool:
    return _CLOCK.fullmatch(_bare(label)) is not None


def is_counter(label: str) -> bool:
    return _COUNTER.fullmatch(_bare(label)) is not None


def is_trigger(label: str) -> bool:
    return _TRIGGER.fullmatch(_bare(label)) is not None


def is_bookkeeping(label: str) -> bool:
    """Tell whether a channel is no body signal, though senders often type it as EEG."""
    kinds = (_CLOCK, _COUNTER, _TRIGGER, _HOUSEKEEPING)
    return any(kind.fullmatch(_bare(label)) for kind in kinds)


def _bare(label: str) -> str:
    return re.sub(r"^eeg[\s._:-]|[\W_]", "", label.casefold())

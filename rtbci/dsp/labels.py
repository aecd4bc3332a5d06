"""What a channel's label means."""

import re
from typing import NamedTuple

ALTERNATIVE = "|"  # "FC3-CP3|C3" asks for the first of these that a source can give

_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_COMMON_REFERENCES = {"ref", "le", "re", "ar", "av", "avg", "car"}
_EARS = {"a1", "a2", "m1", "m2", "a1a2", "m1m2", "a1+a2", "m1+m2"}
_BOOKKEEPING = re.compile(
    r"time ?stamp|(sample ?)?counter|interpolated?|(hardware)?markers?|status|trig(ger)?\d*"
)


class Site(NamedTuple):
    """An electrode and what it is measured against, in one spelling."""

    electrode: str
    reference: str = ""

    @property
    def is_referential(self) -> bool:
        """Tell whether this is an electrode's own signal, not a bipolar pair."""
        return not self.reference or self.reference in _COMMON_REFERENCES | _EARS


def parse_label(label: str) -> Site:
    """Read labels such as ``EEG Fp1-Ref``, ``Fc3.``, ``T3`` or ``FP1-F7``."""
    text = re.sub(r"^eeg[\s._:-]+(?=[a-z])", "", label.casefold().strip(" \t\0"))
    electrode, _, reference = (part.strip(" .") for part in text.partition("-"))
    return Site(_OLD_NAMES.get(electrode, electrode), _OLD_NAMES.get(reference, reference))


def is_bookkeeping(label: str) -> bool:
    """Tell whether a channel is a counter, clock or trigger, which senders often type as EEG."""
    return _BOOKKEEPING.fullmatch(parse_label(label).electrode) is not None

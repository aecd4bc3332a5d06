"""What the display is given: a source's channels, and stretches of their samples."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtbci.core.arrays import Samples
from rtbci.dsp.labels import is_bookkeeping, parse_together
from rtbci.dsp.scalp import place
from rtbci.dsp.units import is_unstated, microvolts_per

MICROVOLTS = "µV"

_NEEDLE_HZ = 3800  # from here up, single potentials are what matters


class Stretch(NamedTuple):
    """Samples with no gap among them.

    Attributes:
        start_s: The time of the first.
        samples: Samples × all the source's channels, unfiltered and in the source's own units.
        rate_hz: Their true rate, where it differs a little from the declared one.
    """

    start_s: float
    samples: Samples
    rate_hz: float | None = None


class Channels:
    """A source's channels. A channel is known by its column in the samples.

    Attributes:
        signals: The columns that are no counters, clocks or the like.
        voltages: Those of them in a voltage. A channel with no unit is taken to be in µV if it
            is among EEG or other voltages. Otherwise it may as well be a converter's counts.
        scales, units: Each column's factor to the unit in which it is shown, and that unit.
        unit: The unit of the sensitivity. A channel in another is scaled to fit its row.
    """

    def __init__(self, labels: Sequence[str], units: Sequence[str], rate_hz: float) -> None:
        self.labels, self.rate_hz = list(labels), rate_hz
        columns = list(range(len(labels)))
        self.signals = [c for c in columns if not is_bookkeeping(labels[c])] or columns
        self.scales = np.array([microvolts_per(unit) or 1.0 for unit in units])
        is_eeg = any(place(site.electrode) for site in parse_together(labels))
        is_eeg = is_eeg or any("EEG" in label.upper() for label in labels)
        unstated = MICROVOLTS if is_eeg or any(map(microvolts_per, units)) else "units"
        self.units = [_shown_unit(unit, unstated) for unit in units]
        self.voltages = [c for c in self.signals if self.units[c] == MICROVOLTS]
        others = [self.units[c] for c in self.signals]
        self.unit = MICROVOLTS if self.voltages or not others else max(others, key=others.count)

    @property
    def main(self) -> list[int]:
        """The signal columns that are in `unit`."""
        return [c for c in self.signals if self.units[c] == self.unit]

    @property
    def is_needle(self) -> bool:
        return self.rate_hz >= _NEEDLE_HZ and len(self.signals) < 9

    def name(self, column: int) -> str:
        """Return a label on one line, without the word or the dots that EDF files add."""
        label = " ".join(self.labels[column].removeprefix("EEG ").split())
        return label.rstrip(".") or label


def _shown_unit(unit: str, unstated: str) -> str:
    if microvolts_per(unit):
        return MICROVOLTS
    return unstated if is_unstated(unit) else " ".join(unit.split())[:10]

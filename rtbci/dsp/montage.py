"""Finding a model's channels in a source, by what their labels mean."""

import logging
from collections.abc import Iterable, Sequence

import numpy as np

from rtbci.core.arrays import Floats, Ints
from rtbci.core.errors import RtbciError, listing
from rtbci.core.jit import kernel
from rtbci.dsp.labels import ALTERNATIVE, Derivation, label_identity, parse_label, parse_together
from rtbci.dsp.lanes import LANES, load, spread, store
from rtbci.dsp.units import is_unstated, microvolts_per

logger = logging.getLogger(__name__)

_NONE = -1  # the missing side of a channel that is no difference


class Montage:
    """Picks source columns, converts them to µV and derives bipolar pairs.

    Attributes:
        electrodes: The labels of the source columns in use, as the source spells them.
        columns, scales: Their places in the source, and their factors to µV.
        channels: The names of the channels that it gives.
        pairs: For each channel, the electrode to add and the one to subtract, or −1 for none.
    """

    def __init__(self, wanted: Sequence[str], labels: Sequence[str], units: Sequence[str]) -> None:
        if len(units) != len(labels):
            raise RtbciError(f"There are {len(units)} units for {len(labels)} channels.")
        self.channels = list(wanted)
        found = _pairs(wanted, labels)
        if missing := [name.rpartition(ALTERNATIVE)[2] for name in wanted if name not in found]:
            raise RtbciError(
                f"The model needs channels that are missing: {listing(missing)}. "
                f"The signal has: {listing(labels)}. "
                "Correct the labels, or train a model on the channels you have."
            )
        used = _columns(found.values())
        self.columns = np.array(used, dtype=np.int64)
        self.electrodes = [labels[column] for column in used]
        self.scales = _scales(self.electrodes, [units[column] for column in used])
        place = {column: index for index, column in enumerate(used)} | {_NONE: _NONE}
        self.pairs = np.array([[place[a], place[b]] for a, b in found.values()], np.int64)
        sites = [label_identity(label) for label in labels]
        if repeated := [labels[column] for column in used if sites.count(sites[column]) > 1]:
            logger.warning("More than one channel is %s; using the first.", listing(repeated))


def missing_channels(wanted: Sequence[str], labels: Sequence[str]) -> list[str]:
    """Return the wanted channels that can be neither found nor derived."""
    found = _pairs(wanted, labels)
    return [name for name in wanted if name not in found]


def used_columns(wanted: Sequence[str], labels: Sequence[str]) -> list[int]:
    """Return the source columns that the wanted channels come from."""
    return _columns(_pairs(wanted, labels).values())


def _columns(pairs: Iterable[tuple[int, int]]) -> list[int]:
    return sorted({column for pair in pairs for column in pair} - {_NONE})


def _pairs(wanted: Sequence[str], labels: Sequence[str]) -> dict[str, tuple[int, int]]:
    # The most literal reading wins, so that T8-P8-1 is never taken for T8-P8-0.
    readings = [
        (label_identity, [label_identity(label) for label in labels]),
        (parse_label, [parse_label(label) for label in labels]),
        (parse_label, parse_together(labels)),
    ]
    found = {}
    for name in wanted:
        pairs = (
            _locate(parse(each), sites)
            for each in name.split(ALTERNATIVE)
            for parse, sites in readings
        )
        if pair := next(filter(None, pairs), None):
            found[name] = pair
    return found


def _locate(wanted: Derivation, sites: list[Derivation]) -> tuple[int, int] | None:
    """Return the columns to add and to subtract."""
    if wanted in sites:
        return sites.index(wanted), _NONE
    if (reverse := Derivation(wanted.reference, wanted.electrode)) in sites:
        return _NONE, sites.index(reverse)
    for column, site in enumerate(sites):
        if site.electrode != wanted.electrode:
            continue
        # A shared reference cancels in the difference; unlike references would not.
        if wanted.reference and (other := Derivation(wanted.reference, site.reference)) in sites:
            return column, sites.index(other)
        if wanted.is_referential and site.is_referential:
            return column, _NONE
    return None


def _scales(labels: Sequence[str], units: Sequence[str]) -> Floats:
    for label, unit in zip(labels, units, strict=True):
        if microvolts_per(unit) is None and not is_unstated(unit):
            raise RtbciError(
                f"Channel {label} is in {unit!r}, which is not a voltage. "
                "If the sender's unit is wrong, name the true one (--unit)."
            )
    if unstated := [label for label, unit in zip(labels, units, strict=True) if is_unstated(unit)]:
        logger.warning("No unit is stated for %s; taking µV.", listing(unstated))
    return np.array([microvolts_per(unit) or 1.0 for unit in units])


@kernel
def derive(
    rows: Floats,
    n: int,
    columns: Ints,
    scales: Floats,
    pairs: Ints,
    electrodes: Floats,
    channels: Floats,
) -> None:
    """From ``n`` samples of each source column, fill those of each electrode and channel.

    All three have a row for each, padded to whole lanes.
    """
    for e in range(len(columns)):
        column, scale = columns[e], scales[e]
        for i in range(0, n, LANES):
            store(scale * load(rows, column, i), electrodes, e, i)
    for c in range(len(pairs)):
        plus, minus = pairs[c, 0], pairs[c, 1]
        for i in range(0, n, LANES):
            added = spread(0.0) if plus == _NONE else load(electrodes, plus, i)
            taken = spread(0.0) if minus == _NONE else load(electrodes, minus, i)
            store(added - taken, channels, c, i)

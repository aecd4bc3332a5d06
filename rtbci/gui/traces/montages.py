"""Which traces a montage makes of a source's channels."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from rtbci.dsp.labels import label_identity, parse_together
from rtbci.dsp.montage import Montage, missing_channels
from rtbci.dsp.scalp import place
from rtbci.gui.traces.channels import MICROVOLTS, Channels

AS_RECORDED, AVERAGE = "As recorded", "Average"
LONGITUDINAL, TRANSVERSE = "Longitudinal bipolar", "Transverse bipolar"
STANDARD = (AS_RECORDED, LONGITUDINAL, TRANSVERSE, AVERAGE)

# Each electrode is measured against the next in its chain.
_CHAINS = {
    LONGITUDINAL: (
        *("Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2"),
        *("Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz"),
    ),
    TRANSVERSE: (
        *("F7 Fp1 Fp2 F8", "F7 F3 Fz F4 F8", "T7 C3 Cz C4 T8"),
        *("P7 P3 Pz P4 P8", "P7 O1 O2 P8"),
    ),
}
_FEWEST_PAIRS = 5
_AGAINST_AVERAGE = re.compile(r"(.+)-\s*(?:avg|average)", re.IGNORECASE)
_HEART_OR_EYES = re.compile(r"e[cko]g", re.IGNORECASE)
_NOT_FOR_AVERAGE = re.compile(r"e[cko]g|resp", re.IGNORECASE)


class Trace(NamedTuple):
    """One row of the display: a column, less another or less the average.

    Attributes:
        plus, minus: Columns. None stands for nothing.
        group: Traces of one chain share it.
    """

    label: str
    plus: int | None
    minus: int | None = None
    is_against_average: bool = False
    group: int = 0

    @property
    def columns(self) -> list[int]:
        return [column for column in (self.plus, self.minus) if column is not None]


def as_recorded(channels: Channels, reference: int | None = None) -> list[Trace]:
    """Return every signal channel. A ``reference`` column is taken from those like it."""
    referenced = set() if reference is None else set(averaged_columns(channels))
    return [
        Trace(channels.name(column), column, reference if column in referenced else None)
        for column in channels.signals
    ]


def averaged_columns(channels: Channels) -> list[int]:
    """Return the columns that share a reference: the scalp's, if the labels name any."""
    sites = parse_together(channels.labels)
    if scalp := [c for c in channels.main if place(sites[c].electrode)]:
        return [c for c in scalp if sites[c].is_referential]
    return [c for c in channels.main if not _NOT_FOR_AVERAGE.search(channels.labels[c])]


def standard_montages(channels: Channels) -> dict[str, list[Trace]]:
    """Return, by name, those that the channels allow."""
    montages = {AS_RECORDED: as_recorded(channels)}
    for name, chains in _CHAINS.items():
        groups = {
            f"{first}-{second}": group
            for group, chain in enumerate(map(str.split, chains))
            for first, second in pairwise(chain)
        }
        pairs = _find(groups, channels)
        if len(pairs) >= _FEWEST_PAIRS:
            montages[name] = [pair._replace(group=groups[pair.label]) for pair in pairs.values()]
            montages[name] += [
                Trace(channels.name(column), column, group=len(chains))
                for column in channels.signals
                if _HEART_OR_EYES.search(channels.labels[column])
            ]
    if len(averaged := set(averaged_columns(channels))) > 1:
        montages[AVERAGE] = [
            trace._replace(is_against_average=trace.plus in averaged)
            for trace in montages[AS_RECORDED]
        ]
    return montages


def own_montage(names: Sequence[str], channels: Channels) -> tuple[list[Trace], list[str]]:
    """Return the traces that can be made, and the names of those that can't.

    A name is a channel's, a pair such as ``C3-P3``, or ``C3-Avg``. An empty one starts a new group.
    """
    columns = {channels.name(c).casefold(): c for c in reversed(range(len(channels.labels)))}
    singles = {name: match[1] for name in names if (match := _AGAINST_AVERAGE.fullmatch(name))}
    found = _find([*names, *singles.values()], channels)
    averaged = averaged_columns(channels)
    traces, missing, group = [], [], 0
    for name in names:
        single = found.get(singles.get(name, ""))
        if not name:
            group += 1
        elif name.casefold() in columns:
            traces.append(Trace(name, columns[name.casefold()], group=group))
        elif single and single.minus is None and single.plus in averaged:
            traces.append(single._replace(label=name, is_against_average=True, group=group))
        elif trace := found.get(name) or _literal_pair(name, columns, channels):
            traces.append(trace._replace(group=group))
        else:
            missing.append(name)
    return traces, missing


def _literal_pair(name: str, columns: dict[str, int], channels: Channels) -> Trace | None:
    """Read two whole labels with a hyphen between them. Either may hold hyphens itself."""
    for hyphen in re.finditer("-", name):
        sides = name[: hyphen.start()], name[hyphen.end() :]
        plus, minus = (columns.get(side.strip().casefold()) for side in sides)
        if plus is not None and minus is not None and channels.units[plus] == channels.units[minus]:
            return Trace(name, plus, minus)
    return None


def _find(names: Iterable[str], channels: Channels) -> dict[str, Trace]:
    """Find traces by what the labels mean, as a model finds its channels."""
    firsts = {label_identity(channels.labels[c]): c for c in reversed(channels.main)}
    columns = sorted(firsts.values())
    labels = [channels.labels[column] for column in columns]
    wanted = [name for name in dict.fromkeys(names) if name]
    missing = set(missing_channels(wanted, labels))
    if not (wanted := [name for name in wanted if name not in missing]):
        return {}
    montage = Montage(wanted, labels, [MICROVOLTS] * len(labels))
    sources = [*(columns[index] for index in montage.columns), None]  # a side of −1 is none
    return {
        name: Trace(name, sources[plus], sources[minus])
        for name, (plus, minus) in zip(wanted, montage.pairs, strict=True)
    }

"""Choosing among the rates of one file."""

import logging
from collections.abc import Mapping, Sequence

from rtbci.core.errors import RtbciError, listing
from rtbci.dsp.labels import is_bookkeeping
from rtbci.dsp.units import microvolts_per

logger = logging.getLogger(__name__)


def one_rate(
    name: object,
    labels: Sequence[str],
    units: Sequence[str],
    rates: Sequence[float],
    wanted: str | None,
) -> list[int]:
    """Return the signals at one rate: the wanted rate or label's, or else that of most voltages."""
    groups: dict[float, list[int]] = {}
    for column, rate in enumerate(rates):
        groups.setdefault(rate, []).append(column)
    if wanted is not None:
        return _wanted_group(groups, labels, wanted)

    def weight(rate: float) -> tuple[int, int, float]:
        signals = [c for c in groups[rate] if not is_bookkeeping(labels[c])]
        return sum(bool(microvolts_per(units[c])) for c in signals), len(signals), rate

    main = max(groups, key=weight)
    if others := [f"{labels[c]} ({rate:g} Hz)" for c, rate in enumerate(rates) if rate != main]:
        logger.warning(
            "%s: left out, since not at %g Hz: %s. --stream takes another rate or label.",
            *(name, main, listing(others, 8)),
        )
    return groups[main]


def _wanted_group(
    groups: Mapping[float, list[int]], labels: Sequence[str], wanted: str
) -> list[int]:
    key = wanted.casefold().strip()
    for rate, columns in groups.items():
        is_rate = key.removesuffix("hz").strip() in (f"{rate:g}", f"{rate:.0f}")
        if is_rate or any(labels[c].casefold() == key for c in columns):
            return columns
    raise RtbciError(
        f"It has no stream {wanted!r}. In this kind of file, name a channel or one of the rates: "
        f"{listing(f'{rate:g} Hz' for rate in groups)}."
    )

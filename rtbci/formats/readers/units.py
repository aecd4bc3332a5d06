"""What to make of numbers without a unit."""

import logging
from collections.abc import Sequence

import numpy as np

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.formats.read_options import ReadOptions

logger = logging.getLogger(__name__)

_LEAST_UV = 0.01  # far below any amplifier's noise


def assumed_units(
    name: object, units: Sequence[str], sample: Floats, options: ReadOptions
) -> list[str]:
    """Take µV, and say so. Refuse where the values are too small for that."""
    bare = [column for column, unit in enumerate(units) if not unit]
    if not bare or options.unit:
        return list(units)
    ranges = np.ptp(np.nan_to_num(sample[:, bare]).clip(-1e30, 1e30), axis=0)
    if 0 < np.median(ranges) < _LEAST_UV:
        raise RtbciError(
            f"It states no unit, and its values, which span {np.median(ranges):.1g}, are too small "
            "for µV. Name the unit, such as --unit V (unit= in Python)."
        )
    logger.warning("%s states no unit, so µV is taken. --unit names another.", name)
    return [unit or "µV" for unit in units]

"""Bare arrays, as in NumPy's files."""

import tokenize
import warnings
from pathlib import Path

import numpy as np

from rtbci.core.arrays import Samples
from rtbci.core.errors import RtbciError
from rtbci.core.limits import check_channels
from rtbci.formats.read_options import NO_RATE, NO_SIGNAL, ReadOptions
from rtbci.formats.readers.epochs import joined
from rtbci.formats.readers.units import assumed_units
from rtbci.formats.track import Track
from rtbci.formats.triggers import with_triggers


def open_npy(path: Path, options: ReadOptions) -> Track:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Mapping checks the header against the file's size, and never unpickles.
            array = np.lib.format.open_memmap(path, mode="r")
    except (ValueError, OverflowError, SyntaxError, TypeError, tokenize.TokenError) as error:
        raise RtbciError(f"The file is cut short or is no array of numbers ({error}).") from None
    if options.stream is not None:
        raise RtbciError("It holds one array, so there is no stream to choose.")
    if array.size < 2:
        raise RtbciError(NO_SIGNAL)
    table = as_table(array, len(options.channels or ()))
    check_channels(width := table.shape[1])
    if not options.rate:
        raise RtbciError(NO_RATE)
    track = joined([table], numbered(width), [""] * width, options.rate)
    track.units = assumed_units(path, track.units, track.rows(0, min(len(table), 1000)), options)
    return with_triggers(track, options.channels)


def as_table(array: Samples, n_channels: int) -> Samples:
    """Return samples × channels. Time is the longer side, unless the count says otherwise."""
    if array.dtype.kind not in "fiub" or sum(n > 1 for n in array.shape) > 2:
        raise RtbciError(
            f"A signal is a table of real numbers. This is {array.dtype} of shape {array.shape}."
        )
    table = np.atleast_1d(array.squeeze())
    table = table.reshape(len(table), -1)
    n_channels = n_channels if n_channels in table.shape else min(table.shape)
    return table if table.shape[1] == n_channels else table.T


def numbered(count: int) -> list[str]:
    return [f"#{number}" for number in range(1, count + 1)]

"""Bare arrays: NumPy's and MATLAB's files."""

import contextlib
import re
import tokenize
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from rtbci.core.arrays import Floats, Samples
from rtbci.core.errors import RtbciError, listing
from rtbci.core.limits import check_channels, check_held
from rtbci.dsp.labels import is_bookkeeping
from rtbci.formats.read_options import NO_RATE, NO_SIGNAL, ReadOptions
from rtbci.formats.readers.clinical_bci import read_clinical_bci
from rtbci.formats.readers.units import assumed_units
from rtbci.formats.track import Track

_RATE = re.compile(r"fs|s_?(rate|freq)|(samp(le|ling)?_?)?(rate|freq(uency)?)")
_LABELS = re.compile(r"(ch(an(nel)?)?_?)?(names|labels?)|channels|electrodes|clab")
_DATA = ("data", "eeg", "emg", "signal", "signals", "x")


def open_npy(path: Path, options: ReadOptions) -> Track:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Mapping checks the header against the file's size, and never unpickles.
            array = np.lib.format.open_memmap(path, mode="r")
    except (ValueError, OverflowError, SyntaxError, TypeError, tokenize.TokenError) as error:
        raise RtbciError(
            f"The file is damaged, cut short or no array of numbers ({error})."
        ) from None
    if options.stream is not None:
        raise RtbciError("It holds one array, so there is no stream to choose.")
    return _track(path, array, options, None, [], "")


def open_mat(path: Path, options: ReadOptions) -> Track:
    """The signal is the variable that ``stream`` names, or else the evident one."""
    from scipy.io import loadmat

    check_mat_size(path)
    with _reading_mat(), path.open("rb") as file:
        variables = dict(_flattened(loadmat(file)))
    numbers = {name: value for name, value in variables.items() if value.dtype.kind in "fiu"}
    if {"raweegdata", "rawdata"} & {name for name in numbers if numbers[name].ndim == 3}:
        return Track.of(read_clinical_bci(path, numbers))
    array = numbers[_signal_name(numbers, options.stream)]
    rates = [v for name, v in numbers.items() if _RATE.fullmatch(_last(name)) and v.size == 1]
    texts = {
        name: [str(each).strip() for each in value.ravel()]
        for name, value in variables.items()
        if value.dtype.kind == "U"
    }
    labels = [
        v for name, v in texts.items() if _LABELS.fullmatch(_last(name)) and len(v) in array.shape
    ]
    units = [
        v[0] for name, v in texts.items() if _last(name) in ("unit", "units") and len(set(v)) == 1
    ]
    rate = float(rates[0].item()) if len({each.item() for each in rates}) == 1 else None
    return _track(path, array, options, rate, labels[0] if labels else [], "".join(units[:1]))


def check_mat_size(path: Path) -> None:
    """Look at the variables' shapes before any is unpacked."""
    from scipy.io import whosmat

    with _reading_mat(), path.open("rb") as file:
        shapes = [shape for _, shape, _ in whosmat(file)]
    for shape in shapes:
        check_held(*shape)


@contextlib.contextmanager
def _reading_mat() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except NotImplementedError:
        raise RtbciError("This is a MAT 7.3 file. Save it again with save(..., '-v7').") from None
    except Exception as error:  # noqa: BLE001 (SciPy raises every kind on a damaged file)
        raise RtbciError(f"The file is damaged or is no MAT file ({error}).") from None


def _flattened(content: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Samples]]:
    """Yield the arrays under names like ``eeg.data``. A cell array of text becomes one array."""
    for key, value in content.items():
        name = prefix + key.lower()
        if not isinstance(value, np.ndarray) or name.count(".") > 2:
            continue
        if value.dtype.names:
            fields = {
                f: value[f].item() if value.size == 1 else value[f] for f in value.dtype.names
            }
            yield from _flattened(fields, f"{name}.")
        elif value.dtype != object:
            yield name, value
        elif all(isinstance(c, np.ndarray) and c.dtype.kind == "U" for c in value.flat):
            yield name, np.array(["".join(cell.flat) for cell in value.flat], dtype=str)


def _last(name: str) -> str:
    return name.rpartition(".")[2]


def _signal_name(numbers: dict[str, Samples], wanted: str | None) -> str:
    arrays = [name for name, value in numbers.items() if value.size > 1]
    if wanted is not None:
        found = [name for name in arrays if wanted.lower() in (name, _last(name))]
    else:
        signals = [name for name in arrays if not is_bookkeeping(_last(name)) and name != "t"]
        largest = max((numbers[name].size for name in signals), default=0)
        large = [name for name in signals if numbers[name].size > largest / 2]
        found = [name for name in large if _last(name) in _DATA] or large
    if not arrays:
        raise RtbciError(f"{NO_SIGNAL} Its numbers are: {listing(numbers)}.")
    if len(found) != 1:
        shapes = (f"{name} {numbers[name].shape}" for name in arrays)
        raise RtbciError(f"Name the signal's variable with --stream. There are: {listing(shapes)}.")
    return found[0]


def _track(
    path: Path,
    array: Samples,
    options: ReadOptions,
    rate: float | None,
    labels: list[str],
    unit: str,
) -> Track:
    if array.dtype.kind not in "fiu" or sum(n > 1 for n in array.shape) > 2:
        raise RtbciError(
            f"A signal is a table of real numbers. This is {array.dtype} of shape {array.shape}."
        )
    if array.size < 2:
        raise RtbciError(NO_SIGNAL)
    table = array.squeeze().reshape(len(array.squeeze()), -1)
    # Time runs along the longer side, unless the labels say otherwise.
    n_channels = len(options.channels or labels)
    n_channels = n_channels if n_channels in table.shape else min(table.shape)
    table = table if table.shape[1] == n_channels else table.T
    check_channels(n_channels)
    if not (rate := options.rate or rate):
        raise RtbciError(NO_RATE)

    def rows(first: int, end: int) -> Floats:
        with np.errstate(all="ignore"):
            return np.array(table[first:end], dtype=np.float64)

    names = labels if len(labels) == n_channels else [f"#{k + 1}" for k in range(n_channels)]
    units = assumed_units(path, [unit] * n_channels, rows(0, 1000), options)
    return Track(names, units, rate, len(table), rows)

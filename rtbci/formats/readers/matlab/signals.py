"""The signal of a MAT file that follows no toolbox's layout, or BNCI Horizon's."""

import re
from pathlib import Path

import numpy as np

from rtbci.core.arrays import Samples
from rtbci.core.errors import RtbciError, listing
from rtbci.core.limits import check_channels, check_events, check_rate
from rtbci.dsp.labels import is_bookkeeping
from rtbci.formats.read_options import NO_RATE, NO_SIGNAL, ReadOptions
from rtbci.formats.readers.arrays import as_table, numbered
from rtbci.formats.readers.epochs import joined
from rtbci.formats.readers.matlab.events import EventFinder, class_variables, is_about_events
from rtbci.formats.readers.matlab.variables import Variables, last, parent
from rtbci.formats.readers.units import assumed_units
from rtbci.formats.track import Track
from rtbci.formats.triggers import with_triggers

_RATE = re.compile(r"fs(ample)?|s_?(rate|freq)|(samp(le|ling)?_?)?(rate|freq(uency)?)")
_LABELS = re.compile(r"(ch(an(nel)?)?_?)?(names|labels?)|channels|electrodes|clab")
_UNIT = re.compile("units?")
_DATA = ("data", "eeg", "emg", "signal", "signals", "x")
_ONE_PART = re.compile(r"(.*)\{([1-9][0-9]{0,8})\}")


def variable_track(path: Path, variables: Variables, options: ReadOptions) -> Track:
    """The signal is the variable that ``stream`` names, or else the evident one."""
    one = _ONE_PART.fullmatch(options.stream or "")
    name = _signal_name(variables, one[1] if one else options.stream)
    arrays = variables.numbers[name]
    taken = range(len(arrays))[slice(int(one[2]) - 1, int(one[2])) if one else slice(None)]
    if not taken:
        raise RtbciError(f"{name} has {len(arrays)} parts, so there is no {options.stream}.")
    rate = options.rate or _rate(variables, name, taken)
    check_rate(rate)
    sides = {len(arrays), *arrays[taken[0]].shape, *max(arrays, key=np.size).shape}
    texts = [variables.texts.get(each, []) for each in variables.beside(name, _LABELS)]
    labels = next((each for each in texts if each and len(each) in sides), [])
    parts = _parts(variables, name, len(options.channels or labels))
    events = EventFinder(path, variables, name, [len(part) for part in parts], rate).events()
    if one:
        parts, events = parts[taken.start : taken.stop], events[taken.start : taken.stop]
    kept = [k for k, part in enumerate(parts) if part.size]
    if not kept:
        raise RtbciError(NO_SIGNAL)
    parts, events, width = (
        [parts[k] for k in kept],
        [events[k] for k in kept],
        parts[kept[0]].shape[1],
    )
    if any(part.shape[1] != width for part in parts):
        raise RtbciError(f"Its parts differ in their channels. {_take_one(name)}")
    check_channels(width)
    stated = [set(variables.texts.get(each, ())) for each in variables.beside(name, _UNIT)]
    unit = next((each.pop() for each in stated if len(each) == 1), "")
    with np.errstate(all="ignore"):
        units = assumed_units(path, [unit] * width, parts[0][:1000].astype(np.float64), options)
    track = joined(parts, labels if len(labels) == width else numbered(width), units, rate, events)
    return with_triggers(track, options.channels)


def _take_one(name: str) -> str:
    return f'Take one of them, as with --stream "{name}{{1}}".'


def _signal_name(variables: Variables, wanted: str | None) -> str:
    numbers = variables.numbers
    sizes = {name: sum(each.size for each in arrays) for name, arrays in numbers.items()}
    if not (arrays := [name for name in numbers if sizes[name] > 1]):
        raise RtbciError(f"{NO_SIGNAL} Its numbers are: {listing(numbers)}.")
    if wanted is not None:
        found = [name for name in arrays if wanted.lower() in (name, last(name))]
        # A struct's name will do for the signal in it.
        inside = [name for name in arrays if name.startswith(f"{wanted.lower()}.")]
        found = found or _evident(variables, {name: sizes[name] for name in inside})
    else:
        found = _evident(variables, {name: sizes[name] for name in arrays})
    if len(found) != 1:
        shapes = (f"{name} {_shape(numbers[name])}" for name in arrays)
        raise RtbciError(f"Name the signal's variable with --stream. There are: {listing(shapes)}.")
    return found[0]


def _shape(arrays: list[Samples]) -> str:
    return str(arrays[0].shape) if len(arrays) == 1 else f"({len(arrays)} parts)"


def _evident(variables: Variables, sizes: dict[str, int]) -> list[str]:
    """List those with a signal's name that are about as long as any; or else the largest."""
    numbers = variables.numbers
    vectors = {name for name in sizes if all(each.ndim == 1 for each in numbers[name])}
    signals = [n for n in sizes if not (n in vectors and (is_bookkeeping(last(n)) or n == "t"))]
    signals = [n for n in signals if not (n in vectors and is_about_events(last(n)))] or signals
    lengths = {name: sum(max(each.shape) for each in numbers[name]) for name in signals}
    longest, largest = (max((each[n] for n in signals), default=0) for each in (lengths, sizes))
    large = [name for name in signals if sizes[name] > largest / 2]
    long = [name for name in signals if lengths[name] > longest / 2 and name not in vectors]
    for candidates in (large, long):
        if named := [name for name in candidates if last(name) in _DATA]:
            return named
    return large


def _rate(variables: Variables, signal: str, taken: range) -> float:
    """Take that of the signal's own struct, or else the one on which all others agree."""
    own: set[float] = set()
    others: set[float] = set()
    for name in variables.beside(signal, _RATE):
        values = np.concatenate(variables.numbers.get(name, [np.empty(0)]), axis=None)
        if 1 < len(values) == len(variables.numbers[signal]):
            if len(set((values := values[taken]).tolist())) > 1:
                raise RtbciError(f"Its parts differ in their rates. {_take_one(signal)}")
        elif len(values) != 1:
            continue
        (own if parent(name) == parent(signal) else others).add(float(values[0]))
    if len(rates := own or others) != 1:
        raise RtbciError(NO_RATE)
    return rates.pop()


def _parts(variables: Variables, name: str, n_channels: int) -> list[Samples]:
    """Return runs or epochs, as samples × channels. ``n_channels`` is 0 if no labels tell it."""
    arrays = variables.numbers[name]
    if len(arrays) == 1 and arrays[0].ndim == 3:
        counts = {variables.numbers[each][0].size for each in class_variables(variables, name)}
        return _epochs(arrays[0], n_channels, counts)
    if len(arrays) == n_channels > 1 and all(each.shape == (arrays[0].size,) for each in arrays):
        return [np.column_stack(arrays)]  # a cell for each channel
    if not n_channels:  # the shorter side of the longest part, which a short one may not share
        longest = max(arrays, key=np.size)
        n_channels = min(longest.shape) if longest.ndim > 1 else 1
    return [as_table(each, n_channels) if each.size else np.empty((0, 0)) for each in arrays]


def _epochs(array: Samples, n_channels: int, n_classes: set[int]) -> list[Samples]:
    """Labels tell the channels' axis, or classes the epochs'. The longest other one is time."""
    shape = array.shape
    channels = [axis for axis in range(3) if shape[axis] == n_channels]
    epochs = [axis for axis in range(3) if shape[axis] in n_classes and [axis] != channels]
    known = [axes[0] for axes in (epochs, channels) if len(axes) == 1]
    if not known:
        raise RtbciError(
            f"Its signal has the shape {shape}, and nothing tells which axis is which. Name its "
            "channels with --channels (channels= in Python)."
        )
    time = max((axis for axis in range(3) if axis not in known), key=lambda axis: shape[axis])
    epoch = epochs[0] if len(epochs) == 1 else 3 - time - channels[0]
    check_events(shape[epoch])
    return list(array.transpose(epoch, time, 3 - epoch - time))

"""What programs can see of rtbci, as plain values, and a signal that never changes.

The files in tests/samples hold what a release gave for these, so this uses the public API alone.
"""

import dataclasses
import inspect

import click
import numpy as np
from scipy.signal import lfilter

import rtbci

SCALP = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2 FC3 FC4 CP3 CP4"


def parameters(function):
    return [
        {"name": each.name, "kind": each.kind.name}
        | ({} if each.default is each.empty else {"default": repr(each.default)})
        for each in inspect.signature(function).parameters.values()
    ]


def python_names():
    """Return each public name's parameters; None for an attribute or what users don't call."""
    found = {}
    for name in rtbci.__all__:
        value = getattr(rtbci, name)
        found[name] = None if name in ("Model", "Decoder", "RtbciError") else parameters(value)
        if not inspect.isclass(value):
            continue
        if dataclasses.is_dataclass(value):
            found |= {f"{name}.{field.name}": None for field in dataclasses.fields(value)}
        ours = [owner for owner in value.__mro__ if owner.__module__.startswith("rtbci")]
        for key, member in (pair for owner in reversed(ours) for pair in vars(owner).items()):
            if not key.startswith(("_", "set_")):
                found[f"{name}.{key}"] = parameters(member) if inspect.isfunction(member) else None
    return found


def command_flags(command, path="rtbci"):
    """Return how each command takes each of its flags and arguments."""
    flags = {}
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    for each in command.params:
        facts = {
            "is_flag": getattr(each, "is_flag", False),
            "nargs": each.nargs,
            "multiple": each.multiple,
            "required": each.required,
            "choices": list(getattr(each.type, "choices", ())),
        }
        is_argument = each in arguments
        names = [f"argument {arguments.index(each) + 1}"] if is_argument else each.opts
        flags |= dict.fromkeys([*names, *each.secondary_opts], facts)
    found = {path: flags}
    for name, inner in getattr(command, "commands", {}).items():
        found |= command_flags(inner, f"{path} {name}")
    return found


def json_keys(value, path=""):
    """Return the path of every key in a JSON value."""
    if isinstance(value, list):
        return {key for item in value for key in json_keys(item, f"{path}[]")}
    if not isinstance(value, dict):
        return set()
    inner = (json_keys(item, f"{path}.{key}") for key, item in value.items())
    return {f"{path}.{key}" for key in value}.union(*inner)


def fixed_signal(model):
    """Return a made-up signal for a pretrained model. RandomState's numbers never change."""
    random = np.random.RandomState(0)
    if model == "gesture":
        gains = np.repeat(random.uniform(2, 30, (4, 8)), 100, axis=0)
        labels = [f"EMG{k}" for k in range(1, 9)]
        return rtbci.Recording(gains * random.randn(400, 8), labels, 200)
    if model == "needle-emg":
        ms = np.arange(60_000) / 10
        data = 4 * random.randn(len(ms))
        for period_ms, size, width_ms in ((83, 300, 1.0), (101, -500, 0.6)):
            since = (ms % period_ms - 40) / width_ms
            data += size * since * np.exp(-(since**2) / 2)
        return rtbci.Recording(data[:, np.newaxis], ["EMG"], 10_000)
    labels = ["EEG"] if model == "seizure-single" else SCALP.split()
    seconds = np.arange(48 * 256)[:, np.newaxis] / 256
    sources = random.randn(len(seconds), len(labels) + 1)
    data = lfilter([4], [1, -0.95], sources[:, 1:] + sources[:, :1], axis=0)
    sizes = random.uniform(-150, 150, len(labels))
    data += np.where(seconds > 33, sizes * (3 * seconds % 1) ** 4, 0)
    if model in ("workload", "seizure"):
        data[10 * 256 : 16 * 256, labels.index("P8")] = 0
    return rtbci.Recording(data, labels, 256)


def decision_values(decisions):
    """Return all that decisions say, with the numbers apart from the text."""
    return {
        "texts": [
            f"{each.label}|{each.reason}|{each.alarm}|{next(iter(each.channel_scores), '')}"
            for each in decisions
        ],
        "numbers": [
            [
                *(each.time, *each.probabilities.values(), each.level or 0.0),
                max(each.channel_scores.values(), default=0.0),
                sum(unit.amplitude_uv for unit in each.motor_units),
            ]
            for each in decisions
        ],
    }

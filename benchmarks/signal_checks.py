"""How much nonsense the pretrained models refuse, and how much real signal they lose by it.

python benchmarks/signal_checks.py DATA [MODEL...]
"""

import argparse
import dataclasses
import logging
from pathlib import Path

import nonsense
import numpy as np

import rtbci
from rtbci.formats.readers import find_recordings
from rtbci.models.stages.novelty import UNLIKE

CAP = [
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8"),
    *("P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
]
EEG_RATES, NEEDLE_RATES = (128, 160, 200, 256, 500, 1000), (4000, 10_000, 23437.5)
KINDS = "white", "pink", "mains", "sine", "square", "ecg"

# Each model's real sets, beginning with its own task's. The others add amplifiers and artefacts.
WORKLOAD_SETS = "eegmat", "sam40", "bissau", "children", "emotiv"
SETS = {
    "workload": WORKLOAD_SETS,
    "workload-baseline": WORKLOAD_SETS,
    "grasp": ("graz2b", "eegmmidb", "moved", "imagery", "p300", "children"),
    "seizure": ("siena", "chbmit", "children", "bissau", "eegmmidb", "eegmat", "imagery", "sam40"),
    "seizure-single": ("bonn", "siena", "p300", "ssvep", "muse_states", "muse_p300"),
    "needle-emg": ("emglab", "emglab_decomposed"),
    "gesture": ("myo", "wrist", "shift"),
}


def is_refused(decision):
    """By these checks, and not for a flat channel, a baseline or a want of confidence."""
    return decision.label == "unknown" and decision.reason.startswith(("not E", "no MUAPs", UNLIKE))


def made_up(model, kind, seed, seconds):
    rng = np.random.default_rng([seed, *kind.encode()])
    rates = [rate for rate in EEG_RATES if rate >= 0.95 * model.rate]
    rate = rng.choice(NEEDLE_RATES if model.has_motor_units else rates)
    channels = model.channels if len(model.channels) == 1 or model.has_effort else CAP
    times = np.arange(round(seconds * rate))[:, np.newaxis] / rate
    return rtbci.Recording(getattr(nonsense, kind)(rng, times, len(channels)), channels, rate)


def after_real(model, real, kind, seed):
    """Return the decisions on 20 s of nonsense that follow real signal, and whether it alarmed."""
    rng = np.random.default_rng([seed, *kind.encode()])
    times = np.arange(round(20 * real.rate))[:, np.newaxis] / real.rate
    data = getattr(nonsense, kind)(rng, times, len(real.channels))
    joined = dataclasses.replace(real, data=np.vstack([real.data, data - data[0] + real.data[-1]]))
    decisions = model.decode(joined)
    was_on = any(each.alarm for each in decisions if each.time <= real.duration)
    return not was_on and any(each.alarm for each in decisions)


def print_nonsense(model, quiet, trials):
    kinds = (*KINDS, "surface_emg") if model.has_motor_units else KINDS
    for kind in kinds:
        seconds = 12 if model.has_motor_units or model.has_effort else 45
        runs = [model.decode(made_up(model, kind, seed, seconds)) for seed in range(trials)]
        shares = [
            np.mean([each.label == "unknown" and each.reason != "baseline" for each in run])
            for run in runs
        ]
        marked = np.mean([each.degraded for run in runs for each in run])
        line = f"  {kind:12} unknown {np.mean(shares):6.1%}, degraded {marked:6.1%}; "
        line += f"under 90 % unknown in {sum(share < 0.9 for share in shares)} of {trials} signals"
        if model.alarm:
            line += f"; alarms in {sum(any(each.alarm for each in run) for run in runs)}"
            switched = (after_real(model, quiet[k % len(quiet)], kind, k) for k in range(trials))
            line += f", and in {sum(switched)} after real background"
        print(line, flush=True)


def altered(recording, is_needle):
    rng, data = np.random.default_rng(0), recording.data
    times = np.arange(len(data))[:, np.newaxis] / recording.rate
    noise_uv, hum_uv = (10, 20) if is_needle else (5, 10)
    return {
        "clean": data,
        "noise": data + noise_uv * rng.standard_normal(data.shape),
        "hum": data + hum_uv * np.sin(2 * np.pi * 50 * times),
        "half": data / 2,
        "twice": data * 2,
    }


def read_some(folder, most_files, most_s):
    files = find_recordings([folder])
    recordings = map(rtbci.read, files[:: -(-len(files) // most_files)])
    return [
        dataclasses.replace(
            each,
            data=each.data[: round(most_s * each.rate)],
            gaps=[gap for gap in each.gaps if gap < most_s * each.rate],
        )
        for each in recordings
    ]


def print_losses(model, folder, recordings):
    found = {}
    for recording in recordings:
        for name, data in altered(recording, model.has_motor_units).items():
            decisions = model.decode(dataclasses.replace(recording, data=data))
            found.setdefault(name, []).extend(decisions)
    losses = "  ".join(
        f"{name} {np.mean([*map(is_refused, each)]):5.1%}" for name, each in found.items()
    )
    marked = np.mean([each.degraded and UNLIKE in each.reason for each in found["clean"]])
    print(f"  {folder:18} lost: {losses}; degraded as unlike {marked:5.1%}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("models", nargs="*", metavar="MODEL", help=", ".join(SETS))
    parser.add_argument("--trials", type=int, default=40, help="made-up signals of each kind")
    parser.add_argument("--files", type=int, default=30, help="at most, of each real set")
    parser.add_argument("--seconds", type=float, default=90, help="at most, of each file")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    for name in options.models or SETS:
        model = rtbci.load_model(name)
        sets = {
            folder: read_some(options.data / folder, options.files, options.seconds)
            for folder in SETS[model.name]
        }
        own = next(iter(sets.values()))
        quiet = [each for each in own if all(e.label != model.alarm for e in each.events)]
        print(name)
        print_nonsense(model, quiet, options.trials)
        for folder, recordings in sets.items():
            print_losses(model, folder, recordings)


if __name__ == "__main__":
    main()

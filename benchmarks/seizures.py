"""Every figure in docs/seizures.md: python benchmarks/seizures.py DATA_FOLDER [KEY=VALUE...]

All come from the real decoder. Changes to the recipe apply to the held-out models only.
"""

import argparse
import dataclasses
import logging
import sys
from pathlib import Path

import numpy as np

import rtbci
from rtbci.models.card import Card

sys.path.insert(0, str(Path(__file__).parents[1] / "scripts"))
from pretrain_seizure import (
    LABS,
    RAW_SETS,
    Case,
    held_out_cases,
    read_dataset,
    read_set,
    started_cold,
    tally,
)

EIGHT_ELECTRODES = ["Fp1", "Fp2", "C3", "C4", "T7", "T8", "P7", "P8"]
OUTSIDE_SETS = ("imagery", "ssvep", "emotiv", "p300", "sam40")
LONG_S = 600
DRIFT_GAIN = 3.0


def show(title, found):
    parts = []
    if found.delays_s:
        median_s = np.median(found.found) if found.found else np.nan
        parts.append(f"{len(found.found)} of {len(found.delays_s)} found after {median_s:g} s")
    if found.hours:
        labels = np.array(found.labels)
        parts.append(
            f"{found.false_alarms} false alarms in {found.hours:.2f} h, "
            f"{found.false_alarms / found.hours:.1f} an hour; windows: "
            f"{np.mean(labels == 'seizure'):.1%} seizure, "
            f"{np.mean(labels == 'unknown'):.1%} unknown"
        )
    print(f"  {title:34}{'; '.join(parts)}", flush=True)


def show_halves(cases):
    """The design was chosen on every second person of each set, beginning with the first."""
    people = {
        name: sorted({c.recording.person for c in cases if c.set_name == name}) for name in LABS
    }
    for half, title in enumerate(("the design's half", "the other half")):
        show(title, tally(c for c in cases if c.recording.person in people[c.set_name][half::2]))


def with_data(case, data):
    return case._replace(recording=dataclasses.replace(case.recording, data=data))


def repeated(data, length):
    """Run the samples forward and backward in turn, which leaves no step between the turns."""
    return np.pad(data, ((0, max(0, length - len(data))), (0, 0)), mode="symmetric")


def healthy_labs(cases):
    print("Healthy people, with their lab left out")
    for name in (*RAW_SETS, "eegmat"):
        show(name, tally(case for case in cases if case.set_name == name))
    raw = [case for case in cases if case.set_name in RAW_SETS]
    show("the four raw sets", tally(raw))
    show_halves(raw)


def patients(cases):
    print("Siena, by person")
    found = tally(cases)
    show("after their own background", found)
    unknown = [
        d.label == "unknown"
        for c in cases
        if c.is_seizure
        for d in c.model.decode(started_cold(c).recording)
    ]
    print(f"    {np.mean(unknown):.1%} of the seizures' windows are unknown")
    print(f"    delays: {sorted(found.found)}")
    show_halves(cases)
    show("backgrounds joined to another", tally(c for c in cases if c.start_s and not c.is_seizure))
    for gain in (0.5, 2):
        show(
            f"at {gain:g} times the gain",
            tally(with_data(c, gain * c.recording.data) for c in cases),
        )
    show("on eight electrodes", tally(cases, pick=EIGHT_ELECTRODES))
    show("each file from cold", tally(map(started_cold, cases)))


def long_changes(cases):
    print(f"Siena, with stretches repeated for {LONG_S} s")
    held, drifting = [], []
    for case in cases:
        data, rate = case.recording.data, case.recording.rate
        join, length = round(case.start_s * rate), round(LONG_S * rate)
        if not case.is_seizure:
            data = repeated(data[join:] - data[join:].mean(axis=0), length)
            gains = np.geomspace(1, DRIFT_GAIN, length)[:, np.newaxis]
            drifting.append([case._replace(start_s=0.0), data, gains])
        elif any(each.alarm for each in case.model.decode(case.recording)[-1:]):
            last = len(data) - min(round(20 * rate), len(data) - join)
            longer = with_data(case, np.vstack([data, repeated(data[last:][::-1], length)]))
            held.append(all(each.alarm for each in case.model.decode(longer.recording)[-LONG_S:]))
    print(f"  the alarm stays on throughout in {sum(held)} of the {len(held)} that end with it on")
    for title, power in (("a steady gain", 0), (f"the gain drifts to {DRIFT_GAIN:g} times", 1)):
        show(title, tally(with_data(c, data * gains**power) for c, data, gains in drifting[::3]))


def outside(data):
    print("The pretrained model, on sets that it never saw")
    model = rtbci.load_model("seizure")
    for name in OUTSIDE_SETS:
        show(name, tally(Case(each, 0.0, name, model) for each in read_set(data / name)))
    quiet, seizure = read_set(data / "chbmit")
    for title, recording, baseline in (
        ("CHB-MIT's background", quiet, None),
        ("its seizure, from cold", seizure, None),
        ("with the first as baseline", seizure, quiet),
    ):
        decisions = model.decode(recording, baseline=baseline)
        alarm = next(
            (f"an alarm at {each.time:g} s" for each in decisions if each.alarm), "no alarm"
        )
        n_seizure = sum(each.label == "seizure" for each in decisions)
        print(f"  {title:34}{alarm}; {n_seizure} of {len(decisions)} windows read seizure")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("changes", nargs="*", metavar="KEY=VALUE")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    card = Card(data="All but a fold", windows={}, trained_with=f"rtbci {rtbci.__version__}")
    cases, report = held_out_cases(*read_dataset(options.data, options.changes), card)
    siena = [case for case in cases if case.set_name == "siena"]
    healthy_labs(cases)
    patients(siena)
    print(f"  balanced accuracy by window: {report.balanced_accuracy:.3f}")
    print(f"  calibration error, before calibrating: {report.reliability.calibration_error:.3f}")
    long_changes(siena)
    outside(options.data)


if __name__ == "__main__":
    main()

"""The pretrained seizure model, and the held-out figures on its card. pretrain.py runs this."""

import dataclasses
from typing import NamedTuple

import msgspec
import numpy as np

import rtbci
from rtbci.formats.readers import find_recordings
from rtbci.models.catalogue import load_recipe
from rtbci.models.fitted import Fitted
from rtbci.training.cohort.joining import own_start_s
from rtbci.training.dataset import Dataset
from rtbci.training.evaluation.metrics import make_report
from rtbci.training.evaluation.outcome import Outcome
from rtbci.training.fitting import extract_ahead, fit_windows
from rtbci.training.resolve_recipe import resolve_recipe
from rtbci.training.train import fit_dataset

# Each set's lab. eegmmidb and moved are the same people, so they are always left out together.
LABS = {"siena": "siena", "children": "children", "bissau": "bissau"}
LABS |= {"eegmmidb": "eegmmidb", "moved": "eegmmidb", "eegmat": "eegmat"}
RAW_SETS = ("children", "bissau", "eegmmidb", "moved")
CREDIT = (
    "Recorded and labelled by their creators. Siena Scalp EEG: Detti et al. 2020, PhysioNet, "
    "CC BY 4.0; children: Nasrabadi et al. 2020, doi 10.21227/rzfh-zn36; Guinea-Bissau: van Hees "
    "et al. 2018, Zenodo 1252141, CC BY 4.0; eegmmidb: Schalk et al. 2004, PhysioNet, ODC-By; "
    "eegmat: Zyma et al. 2019, PhysioNet, ODC-By"
)
LIMITS = (
    "It misses seizures, subtle and brief ones above all, and raises false alarms. Never rely on "
    "it to watch a patient.",
    "All its seizures come from ten adults of one clinic, and the score is for them alone. Sleep, "
    "whole days and newborns are unmeasured.",
    "It measures against the person's own background, which takes 20 s of ordinary signal to "
    "learn. Until then its decisions are degraded, and it finds fewer seizures.",
    "A sudden, lasting rise, as when the gain is turned up, can hold an alarm for an hour. Start "
    "it again after changing the set-up.",
    "Its design was chosen on half of these people and revised after seeing the others and "
    "one CHB-MIT patient, so other data may score lower.",
)
_FOLDS = 5


class Case(NamedTuple):
    """A recording as it is scored, the set that it is from, and a model that never saw its person.

    For a healthy person, the model never saw their lab either.

    Attributes:
        start_s: Where its own signal begins, after any background that was joined to it.
    """

    recording: rtbci.Recording
    start_s: float
    set_name: str
    model: rtbci.Model

    @property
    def is_seizure(self):
        return any(event.label == "seizure" for event in self.recording.events)


class Tally(NamedTuple):
    """Each seizure's delay, or None if it raised no alarm, and what the backgrounds raised."""

    delays_s: list
    false_alarms: int
    hours: float
    labels: list

    @property
    def found(self):
        return [delay for delay in self.delays_s if delay is not None]


def read_set(folder):
    """Read a set. All of a healthy person's recording is background."""
    recordings = [rtbci.read(file) for file in find_recordings([folder])]
    for each in recordings if folder.name != "siena" else ():
        each.events = [rtbci.Event(0, each.duration, "background")]
    return recordings


def read_dataset(data, changes=()):
    """Return the training data, and the name of each recording's set."""
    pairs = [(name, each) for name in LABS for each in read_set(data / name)]
    names, recordings = zip(*pairs, strict=True)
    dataset = Dataset(resolve_recipe(load_recipe("seizure", changes), recordings), recordings)
    return dataset, np.array(names)


def held_out_cases(dataset, sets, card):
    """Leave out the patients in five folds, and then each healthy lab.

    Return the cases, and the patients' report.
    """
    people = np.array([each.person for each in dataset.recordings])
    labs, patients = np.array([LABS[name] for name in sets]), np.unique(people[sets == "siena"])
    folds = [np.isin(people, patients[fold::_FOLDS]) for fold in range(_FOLDS)]
    folds += [labs == lab for lab in np.unique(labs) if lab != "siena"]
    windows, outcome, cases = dataset.windows.labelled(), Outcome(dataset), []
    extract_ahead(dataset)
    for left_out in folds:
        is_tested = left_out[windows.recordings]
        # The temperature changes no class and no alarm, so the folds are fitted without it.
        fit = fit_windows(dataset, windows[~is_tested])
        if "siena" in sets[left_out]:
            outcome.decide(fit.recipe, fit.weights, windows[is_tested])
        model = rtbci.Model(Fitted(fit.recipe, dataset.sections, fit.weights, card))
        for number in np.flatnonzero(left_out):
            each = dataset.recordings[number]
            cases.append(Case(each.open().load(), own_start_s(each), sets[number], model))
    return cases, make_report([outcome], f"{_FOLDS}-fold by person, Siena's patients")


def tally(cases, **options):
    """Decode each case. A seizure is found if the alarm is on before it ends."""
    delays_s, false_alarms, seconds, labels = [], 0, 0.0, []
    for case in cases:
        decisions = case.model.decode(case.recording, **options)
        own = [each for each in decisions if each.time > case.start_s]
        if case.is_seizure:
            delays_s.append(next((each.time - case.start_s for each in own if each.alarm), None))
        else:
            false_alarms += np.sum(np.diff([0] + [int(each.alarm) for each in own]) > 0)
            seconds += case.recording.duration - case.start_s
            labels += [each.label for each in own]
    return Tally(delays_s, int(false_alarms), seconds / 3600, labels)


def started_cold(case):
    """Return the case without the background that was joined to it."""
    first = round(case.start_s * case.recording.rate)
    recording = dataclasses.replace(case.recording, data=case.recording.data[first:])
    return case._replace(recording=recording, start_s=0.0)


def build(data):
    dataset, sets = read_dataset(data)
    fitted = fit_dataset(dataset, None)
    cases, report = held_out_cases(dataset, sets, fitted.card)
    patients = [case for case in cases if case.set_name == "siena"]
    healthy, met = tally(case for case in cases if case.set_name in RAW_SETS), tally(patients)
    cold = tally(started_cold(case) for case in patients if case.is_seizure)
    in_use = (
        f"In labs that it never saw, it raised {healthy.false_alarms / healthy.hours:.1f} false "
        f"alarms an hour on healthy people's raw EEG ({healthy.false_alarms} in "
        f"{healthy.hours:.1f} h). On new patients' backgrounds it raised "
        f"{met.false_alarms / met.hours:.0f} an hour ({met.false_alarms} in {met.hours:.1f} h).",
        f"In those patients, it found {len(met.found)} of {len(met.delays_s)} seizures, after a "
        f"median of {np.median(met.found):.0f} s.",
        f"When the signal began with the seizure, it found {len(cold.found)}.",
    )
    card = msgspec.structs.replace(
        fitted.card,
        in_use=in_use,
        data=f"{', '.join(LABS)}: {fitted.card.data}",
        credit=CREDIT,
        score=report.score(),
        limits=LIMITS + fitted.card.limits,
    )
    return dataclasses.replace(fitted, card=card)

"""Gestures on another day, with a rotated band and on new people, through the live decoder.

    python benchmarks/gestures.py DATA [wrist] [shift] [myo] [--people design|others] [--set K=V]

Every second person in sorted order was used for design, and the others only to confirm it. Each
file starts cold, and unknown counts as wrong. Adapting takes 2 s of each gesture's first hold, and
no part of those holds is scored.
"""

import argparse
import dataclasses
import logging
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

import rtbci
from rtbci.training.evaluation.control import DWELL_S, commands

# The same features and discriminant with a vote, and with nothing that follows or holds.
PLAIN = [
    *("follow_rotation=false", "hold_s=0", "vote_s=0.125", "min_confidence=0.5"),
    *("calibrate_probabilities=false", "classifier.shrinkage=0.03"),
]
ADAPTING_S, N_FOLDS = 2.0, 5


class Results:
    """Figures by row and person, and every decision's confidence by row."""

    def __init__(self, people):
        self.design = set(people[::2])
        self.figures, self.decided = defaultdict(lambda: defaultdict(list)), defaultdict(list)

    def add(self, row, person, *values):
        self.figures[row][person] += values

    def score(self, row, person, model, recordings, from_s=0.0):
        """Add the balanced accuracy of the windows inside events, and return all decisions."""
        truth, labels, runs = [], [], [model.decode(each) for each in recordings]
        for recording, decisions in zip(recordings, runs, strict=True):
            times = np.array([each.time for each in decisions])
            for event in recording.events:
                edges = event.onset + max(from_s, model.window_s), event.onset + event.duration
                inside = decisions[slice(*np.searchsorted(times, np.add(edges, [-1e-6, 1e-6])))]
                truth += [event.label] * len(inside)
                labels += [each.label for each in inside]
                self.decided[row] += [
                    (each.probabilities[each.label], each.label == event.label)
                    for each in inside[::4]
                    if each.label != "unknown"
                ]
        truth, labels = np.array(truth), np.array(labels)
        self.add(row, person, np.mean([np.mean(labels[truth == k] == k) for k in set(truth)]))
        return runs

    def show(self, title):
        print(f"{title:46}     all   design   others   calibration error; right from 0.7 up")
        for row, by_person in self.figures.items():
            groups = by_person, self.design & set(by_person), set(by_person) - self.design
            pooled = [[value for name in group for value in by_person[name]] for group in groups]
            line = "".join(f" {np.mean(each):8.3f}" if each else " " * 9 for each in pooled)
            if self.decided[row]:
                sure, right = np.array(self.decided[row]).T
                tenths = np.minimum(10 * sure, 9).astype(int)
                error = np.abs(np.bincount(tenths, sure - right)).sum() / len(sure)
                line += f"   {error:.3f}; {right[sure >= 0.7].mean():.3f}"
            print(f"  {row:43}{line}", flush=True)


def read(folder, pattern):
    return [rtbci.read(path) for path in sorted(folder.glob(pattern))]


def rotated(recordings, steps):
    return [dataclasses.replace(r, data=np.roll(r.data, steps, axis=1)) for r in recordings]


def adapted(results, person, model, recordings, from_s):
    """Return the adapted model, and the recordings without the events that it was adapted to."""
    pieces, others = {}, []
    for recording in recordings:
        kept = []
        for event in recording.events:
            if event.label in pieces:
                kept.append(event)
                continue
            first = round((event.onset + from_s) * recording.rate)
            pieces[event.label] = dataclasses.replace(
                recording,
                data=recording.data[first : first + round(ADAPTING_S * recording.rate)],
                events=[rtbci.Event(0, ADAPTING_S, event.label)],
            )
        others.append(dataclasses.replace(recording, events=kept))
    began = time.process_time()
    model = model.adapt(pieces.values())
    results.add("seconds of CPU to adapt", person, time.process_time() - began)
    return model, others


def changes(recordings, runs):
    """Yield for each cue whether a third gesture showed, and the delays in ms; None if missed.

    The rule is that of `rtbci evaluate`. The delays are to the first decision of the new class,
    and to the first from which it is held.
    """
    for recording, decisions in zip(recordings, runs, strict=True):
        times = np.array([each.time for each in decisions])
        labels = np.array([each.label for each in decisions])
        for old, new in zip(recording.events, recording.events[1:], strict=False):
            first, end = np.searchsorted(times, [new.onset, new.onset + new.duration], "right")
            is_new = (labels[first:end] == new.label).astype(int)
            if not len(held := commands(times[first:end], is_new, np.array([False, True]))):
                yield None
                continue
            known = {old.label, new.label, labels[first - 1], "neutral", "unknown"}
            delays_s = times[first + np.array([is_new.argmax(), held[0]])] - [0, DWELL_S]
            third = bool(set(labels[first : first + held[0]]) - known)
            yield new.label, third, *(1000 * (delays_s - new.onset))


def add_changes(results, person, plain, ours):
    for before, now in zip(plain, ours, strict=True):
        for name, change in (("plain", before), ("gesture", now)):
            results.add(f"changes followed, {name}", person, bool(change))
            if change:
                results.add(f"a third gesture, {name}", person, change[1])
        if before and now:
            results.add("ms later than plain, first shown", person, now[2] - before[2])
            results.add("ms later than plain, held", person, now[3] - before[3])
            if now[0] != "neutral":
                results.add("the same from rest, first shown", person, now[2] - before[2])
                results.add("the same from rest, held", person, now[3] - before[3])


def train(recordings, settings):
    return rtbci.train("gesture", recordings, score=False, changes=settings)


def wrist(folder, people, results, settings):
    for person in people:
        first = read(folder / person, "session1*")
        plain, model = train(first, PLAIN), train(first, settings)
        for visit in (2, 3):
            later = read(folder / person, f"session{visit}*")
            before = results.score("visit 1 to 2 and 3, plain", person, plain, later, 1.0)
            now = results.score("visit 1 to 2 and 3", person, model, later, 1.0)
            results.score("adapted", person, *adapted(results, person, model, later, 1.0), 1.0)
            add_changes(results, person, changes(later, before), changes(later, now))


def shift(folder, people, results, settings):
    for person in people:
        before, after = read(folder / person, "before*"), read(folder / person, "after*")
        model = train(before, settings)
        results.score("before to after, plain", person, train(before, PLAIN), after)
        results.score("before to after", person, model, after)
        results.score("adapted", person, *adapted(results, person, model, after, 0.5))


def myo(folder, people, results, settings):
    everyone = {each.name: read(each, "*.edf") for each in sorted(folder.iterdir())}
    for fold in range(N_FOLDS):
        held_out = list(everyone)[fold::N_FOLDS]
        others = [r for name in everyone if name not in held_out for r in everyone[name]]
        pretrained = train(others, settings)
        for person in (name for name in held_out if name in people):
            own = everyone[person]
            for row, given in (
                ("round 1 to 2 and 3, plain", PLAIN),
                ("round 1 to 2 and 3", settings),
            ):
                results.score(row, person, train(own[:1], given), own[1:])
            results.score("by person", person, pretrained, own)
            results.score(
                "by person, adapted", person, *adapted(results, person, pretrained, own, 0.5)
            )
            for steps in range(8):
                turned = rotated(own[:1], steps)
                results.score(f"by person, round 1 rotated by {steps}", person, pretrained, turned)
            found = adapted(results, person, pretrained, rotated(own[:2], 3), 0.5)
            results.score("rounds 1 and 2 rotated by 3, adapted", person, *found)


def main():
    parts = {each.__name__: each for each in (wrist, shift, myo)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("sets", nargs="*", metavar="SET", help=", ".join(parts))
    parser.add_argument("--people", choices=["design", "others"])
    parser.add_argument("--set", action="append", default=[], help="A change to the recipe.")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    for name in options.sets or parts:
        people = sorted(each.name for each in (options.data / name).iterdir())
        results = Results(people)
        chosen = {"design": people[::2], "others": people[1::2], None: people}[options.people]
        parts[name](options.data / name, chosen, results, options.set)
        results.show(name)


if __name__ == "__main__":
    main()

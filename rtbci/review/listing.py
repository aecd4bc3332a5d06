"""The list's entries that need no score: annotations, alarms, and where two models differ."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rtbci.core.recording import Event
from rtbci.review.file import ReviewFile
from rtbci.review.finding import Finding, Kind
from rtbci.review.run import Run


class Comparison(NamedTuple):
    """``agreement`` is the share of the first run's decisions at which the second said the same."""

    agreement: float
    findings: list[Finding]


def annotation_findings(events: Iterable[Event]) -> list[Finding]:
    return [
        Finding(e.onset, e.onset + e.duration, Kind.ANNOTATION, e.label, event=e) for e in events
    ]


def alarm_findings(file: ReviewFile, run: Run) -> list[Finding]:
    """An alarm that is still on ends where the decisions do."""
    table, found = run.table, []
    if not (run.alarm and len(table)):
        return []
    rows = np.flatnonzero(np.diff(table.alarms, prepend=False, append=False))
    last = file.track.length if run.share == 1 else table.ends[-1]
    times = file.end_of(np.append(table.ends, last)[rows]).reshape(-1, 2).tolist()
    for row, (onset_s, end_s) in zip(rows[::2].tolist(), times, strict=True):
        strongest = ", ".join(table.decision(row).channel_scores)
        detail = strongest and f"strongest in {strongest}"
        found.append(Finding(onset_s, end_s, Kind.ALARM, run.alarm, detail, run.title))
    return found


def compare(file: ReviewFile, first: Run, second: Run) -> Comparison | None:
    """Compare them wherever each has decided on a class that both have. None if that is nowhere."""
    ours, theirs = first.table, second.table
    shared = {name: k for k, name in enumerate(ours.classes) if name in theirs.classes}
    if len(shared) < 2 or not (len(ours) and len(theirs)):
        return None
    # A recorded decision is placed by its stamp, which may be a sample late.
    rows = np.searchsorted(theirs.ends, ours.ends + 1, "right") - 1
    answers = np.take(
        [shared.get(name, -1) for name in theirs.classes] + [-1], theirs.decided[rows]
    )
    is_known = np.isin(ours.decided, list(shared.values())) & (answers >= 0)
    is_known &= (rows >= 0) & (ours.ends <= theirs.ends[-1])
    if not is_known.any():
        return None
    differs = is_known & (answers != ours.decided)
    edges = np.flatnonzero(np.diff(differs, prepend=False, append=False))
    times = file.end_of(np.append(ours.ends, file.track.length)[edges]).reshape(-1, 2).tolist()
    findings = []
    for row, (onset_s, end_s) in zip(edges[::2].tolist(), times, strict=True):
        label = f"{ours.classes[ours.decided[row]]} or {ours.classes[answers[row]]}"
        detail = f"by {first.title} and by {second.title}"
        findings.append(Finding(onset_s, end_s, Kind.DISAGREEMENT, label, detail))
    return Comparison(float(1 - differs.sum() / is_known.sum()), findings)


def in_order(findings: Sequence[Finding]) -> list[Finding]:
    """Those at one time keep their order."""
    return sorted(findings, key=lambda finding: round(finding.onset_s, 4))

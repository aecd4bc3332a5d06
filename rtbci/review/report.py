"""What a review has found, in words: for the page and for the report alike."""

from collections import Counter, defaultdict

import numpy as np

from rtbci.core.decision import UNKNOWN
from rtbci.core.errors import counted, listing
from rtbci.review.finding import Finding, Kind
from rtbci.review.review import Review
from rtbci.review.run import RunState

NO_PATTERN = "No pattern is given unless the muscle is the one that trained the model."

_NEEDLE_CAUTION = (
    "One site is not a diagnosis, and a pattern holds only for the muscle that trained the model."
)


def signal_line(review: Review) -> str:
    track = review.file.track
    parts = [counted(len(track.channels), "channel"), f"{track.rate:g} Hz"]
    parts += [counted(len(track.gaps), "gap")] if track.gaps else []
    return ", ".join(parts + (["SIMULATED"] if track.simulated else []))


def score_lines(review: Review) -> list[str]:
    """Return a paragraph for each run that has a score, and one that compares the first two."""
    runs, titles = review.runs, defaultdict(list)
    for run in runs:
        if run.score and run.score.sentences:
            titles[" ".join(run.score.sentences)].append(run.title)
    lines = [
        f"{' and '.join(names)}: {text}" if runs[1:] else text for text, names in titles.items()
    ]
    if any(run.withholds_class for run in runs):
        lines.append(NO_PATTERN)
    elif any(run.has_motor_units for run in runs):
        lines.append(_NEEDLE_CAUTION)
    if review.agreement is not None:
        lines.append(
            f"The two agree on {review.agreement:.0%} of the decisions that can be compared."
        )
    return lines


def report_fields(review: Review) -> list[tuple[str, str]]:
    """Return the report's headings, each with its text."""
    labels = Counter(event.label[:40] for event in review.annotations.events)
    fields = [("Annotations", listing((f"{n} × {label}" for label, n in labels.most_common()), 8))]
    fields.append(("Bad signal", _bad_signal(review)))
    for run in review.runs:
        table = run.table
        counts = np.bincount(table.decided, minlength=len(table.classes) + 1) / max(len(table), 1)
        shares = zip([*map(run.title_of, table.classes), UNKNOWN], counts.tolist(), strict=True)
        text = f"{counted(len(table), 'decision')}: "
        text += f"{listing((f'{name[:40]} {share:.0%}' for name, share in shares if share), 8)}."
        if run.state is not RunState.COMPLETE:
            text = f"Only the first {run.share:.0%} is decoded. {text}"
        if run.withholds_class:
            text = NO_PATTERN
        elif run.has_motor_units:
            text += f" {_NEEDLE_CAUTION}"
        if run.alarm:
            alarms = sum(f.kind is Kind.ALARM and f.run == run.title for f in review.findings)
            text += f" {counted(alarms, 'alarm')}."
        heading = f"Model {run.title}" if run.model else run.title
        fields.append((heading, " ".join([text, *(run.score.sentences if run.score else [])])))
    if review.agreement is not None:
        fields.append(("Comparison", score_lines(review)[-1]))
    return fields


def most_telling(findings: list[Finding], count: int) -> list[Finding]:
    """Return as many as a page has room for, in order of time. Errors come before all else."""
    kinds = [Kind.MISS, Kind.FALSE_ALARM, Kind.ALARM, Kind.HIT, Kind.ANNOTATION, Kind.DISAGREEMENT]
    places = sorted(range(len(findings)), key=lambda place: kinds.index(findings[place].kind))
    return [findings[place] for place in sorted(places[:count])]


def _bad_signal(review: Review) -> str:
    if not (survey := review.survey) or not survey.is_complete:
        return "The check is not finished."
    labels, n_seconds = review.file.track.channels, max(survey.n_seconds, 1)
    faults = [
        f"{labels[column][:20]} {verdict} {max(count / n_seconds, 0.01):.0%}"
        for (column, verdict), count in survey.seconds.most_common()
    ]
    return f"{listing(faults, 6)}, as shares of the time." if faults else "None was found."

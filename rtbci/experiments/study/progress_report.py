"""A participant's progress as one HTML file, with no script and nothing to fetch."""

import time
from collections.abc import Sequence
from html import escape
from pathlib import Path

from rtbci import __version__
from rtbci.core.errors import counted
from rtbci.core.files import write_atomically
from rtbci.experiments.study.charts import erd_charts
from rtbci.experiments.study.erd import BANDS, REFERENCE_S, SETTLE_S, Erd
from rtbci.experiments.study.progress import VisitProgress, table_of
from rtbci.experiments.study.svg import chart_svg, head_svg
from rtbci.experiments.study.trends import trend_charts
from rtbci.experiments.study.writing import saving

SIMULATED = "The participant is SIMULATED. These figures say nothing of real accuracy."

_METHODS = (
    "A feedback score is the share of trials that the model got right, with unknown as a miss. "
    "Guessing reaches the dashed line in at most 5 % of such visits. Under sham, the score is that "
    "of the decisions that the participant didn't see. Held out is the balanced accuracy of the "
    "visit's last model on trials that it wasn't fitted to. False commands are those that a device "
    "would have got during rest cues. Good signal is the share of all channels' seconds that "
    "passed the signal checks, pauses included. A neurofeedback value is in dB against that day's "
    "baseline, and under sham it and the rewards are the true ones."
)
_MANY_TRIALS = 20
_FEW = " With so few trials, chance alone gives changes of tens of per cent."


def erd_method(erd: Erd, band: str) -> str:
    reference = "the common average" if erd.is_averaged else "the recorded reference"
    return (
        "Power at {:g} to {:g} Hz, ".format(*BANDS[band])
        + f"against {reference}, as a change from {-REFERENCE_S[0]:g} to {-REFERENCE_S[1]:g} s "
        f"before the cue. The map is the mean from {SETTLE_S:g} to {erd.cue_s:g} s, and red is a "
        f"loss (ERD). Left out as spoilt or incomplete: {counted(erd.n_left_out, 'trial')}."
        + (_FEW if min(each.n_trials for each in erd.classes) < _MANY_TRIALS else "")
    )


def write_progress_report(code: str, visits: Sequence[VisitProgress], path: Path) -> None:
    with saving("The report", path.parent):
        write_atomically(path, _page(code, visits).encode(errors="replace"))


def _page(code: str, visits: Sequence[VisitProgress]) -> str:
    # This brings in all of scoring, which the window need not wait for at its start.
    from rtbci.training.evaluation.html_report import document, html_table

    title = f"Progress of {code}"
    made = f"{counted(len(visits), 'visit')}. Made on {time.strftime('%Y-%m-%d')}"
    parts = [f"<h1>{escape(title)}</h1>", _note(f"{made} with rtbci {__version__}.")]
    problems = [SIMULATED] if any(each.visit.record.is_simulated for each in visits) else []
    for each in visits:
        said = each.visit.summary.problem, each.figures.problem if each.figures else ""
        problems += [f"Visit {each.number}: {problem}" for problem in said if problem]
    parts += [_note(problem, "warning") for problem in problems]
    facts = [each.facts() for each in visits]
    table = [list(facts[0]), *(list(each.values()) for each in facts)]
    parts += ["<h2>Visits</h2>", html_table(table, heading=True)]
    parts += ["<h2>Results</h2>", *map(chart_svg, trend_charts(visits))]
    parts += [html_table(table_of([v.results() for v in visits]), heading=True), _note(_METHODS)]
    for each in visits:
        if erd := each.figures and each.figures.erd:
            parts.append(f"<h2>ERD and ERS in visit {each.number}, {escape(each.visit.date)}</h2>")
            parts += [part for band in erd.classes[0].bands for part in _erd_parts(erd, band)]
    return document(title, parts)


def _erd_parts(erd: Erd, band: str) -> list[str]:
    rows = [
        f"<div>{chart_svg(course) if course else ''}{head_svg(head) if head else ''}</div>"
        for course, head in erd_charts(erd, band)
    ]
    return [*rows, _note(erd_method(erd, band))]


def _note(text: str, kind: str = "muted") -> str:
    return f'<p class="{kind}">{escape(text)}</p>'

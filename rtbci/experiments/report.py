"""An experiment's report. All text is escaped."""

import statistics
from collections.abc import Sequence
from html import escape

from rtbci.core.text import class_title
from rtbci.experiments.calibration import Trained
from rtbci.experiments.protocol import Paradigm
from rtbci.experiments.results import frames_text, result_text
from rtbci.experiments.study.records import VISIT_FILE, RunRecord, record_bytes
from rtbci.experiments.study.visits import REPORT_FILE, TRIALS_FILE
from rtbci.experiments.study.writing import save_visit_files
from rtbci.experiments.visit import Visit

SIMULATED = "The participant is SIMULATED. These scores say nothing of real accuracy."


def training_facts(trained: Trained) -> list[tuple[str, str]]:
    facts = []
    if report := trained.report:
        low, high = report.confidence_interval
        facts += [
            ("Held-out score", f"{report.balanced_accuracy:.2f} ({low:.2f} to {high:.2f})"),
            ("Chance", f"{report.chance:.2f}"),
            ("Method", f"Balanced accuracy over {report.count} {report.unit}s, {report.split}"),
        ]
    if trained.refreshed_from:
        facts.append(("Method", f"{trained.refreshed_from}, adapted to {trained.n_trials} trials"))
    features = [name.replace("_", " ") for name in trained.features]
    chosen = {"Electrodes": trained.channels, "Features": features}
    facts += [("Trained on", "; ".join(trained.data))] if trained.data else []
    return facts + [(name, ", ".join(items)) for name, items in chosen.items() if items]


def save_results(visit: Visit) -> None:
    """Write the record, the table of trials and the report as they stand."""
    files = {
        TRIALS_FILE: visit.trial_table().encode(errors="replace"),
        VISIT_FILE: record_bytes(visit.record),
        REPORT_FILE: _visit_page(visit).encode(errors="replace"),
    }
    save_visit_files(visit.folder, files)


def model_text(run: RunRecord) -> str:
    if run.model and run.model_origin:
        return f"{run.model}, a copy of {run.model_origin}"
    return run.model or run.model_origin


def _visit_page(visit: Visit) -> str:
    # This brings in all of scoring, which the window need not wait for at its start.
    from rtbci.training.evaluation.html_report import confusion_plot, document, html_table

    protocol, trained, record = visit.protocol, visit.trained, visit.record
    models = [*map(model_text, visit.runs), *(each.file for each in record.models)]
    facts = [
        ("Participant", record.participant),
        ("Date", record.began[:16].replace("T", " ")),
        ("Stream", record.stream),
        ("Rate", f"{record.rate:g} Hz" if record.rate else "unknown"),
        ("Bad channels", ", ".join(record.bad_channels) or "none"),
        ("Model", "; ".join(dict.fromkeys(filter(None, models))) or "none"),
        ("Version", f"rtbci {record.version}"),
        ("Seed", str(record.seed)),
    ]
    more = {"Trained value": record.value_name, "Flicker warning confirmed": record.warned}
    facts += [(name, text) for name, text in more.items() if text]
    parts = [
        f"<h1>{escape(protocol.title)}</h1>",
        f'<p class="muted">{escape(visit.folder.name)}</p>',
    ]
    if record.is_simulated:
        parts += _warnings([SIMULATED])
    parts.append(html_table(facts, heading=False))
    parts += ["<h2>Runs</h2>", html_table(_run_rows(visit), heading=True)]
    if trained:
        parts += [
            f"<h2>Trained in this visit: {escape(trained.path.name)}</h2>",
            *_warnings(trained.warnings),
        ]
        parts.append(html_table(training_facts(trained), heading=False))
        parts += [confusion_plot(trained.report)] if trained.report else []
    ratings = {
        label: given
        for label in protocol.labels
        if (given := [t.rating for t in visit.trials if t.cue == label and t.rating])
    }
    if ratings:
        rows = [
            (class_title(k), str(len(v)), f"{statistics.fmean(v):.1f}") for k, v in ratings.items()
        ]
        parts += ["<h2>Ratings</h2>", html_table([("Cue", "Count", "Mean"), *rows], heading=True)]
    if protocol.paradigm is Paradigm.NEUROFEEDBACK:
        parts += ["<h2>Blocks</h2>", html_table(_block_rows(visit), heading=True)]
        return document(protocol.title, parts)
    table = [("Run", "Trial", "Cue", "Decided", "Shown", "Rating")] + [
        (
            str(t.run),
            str(t.number),
            *map(class_title, (t.cue, t.decided, t.shown)),
            str(t.rating or ""),
        )
        for t in visit.trials
    ]
    return document(protocol.title, [*parts, "<h2>Trials</h2>", html_table(table, heading=True)])


def _run_rows(visit: Visit) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("Run", "Kind", "Trials", "Model", "Result")]
    for number, run in enumerate(visit.runs, 1):
        trials = visit.trials_in(number)
        count = f"{len(trials)}{'' if run.is_whole or run.is_free else ', unfinished'}"
        if run.continues:
            count += f", carrying on run {run.continues}"
        result = [result_text(run, trials, visit.protocol), frames_text(run)]
        if run.yoked_to:
            result.append(f"It showed the feedback of {run.yoked_to}.")
        rows.append((str(number), run.kind, count, model_text(run), " ".join(result).strip()))
    return rows


def _block_rows(visit: Visit) -> list[tuple[str, ...]]:
    """These are the true figures, under sham too."""

    def share(value: float | None) -> str:
        return "" if value is None else f"{value:.0%}"

    heading = "Run", "Block", "Value (dB)", "Above the threshold", "Inhibited", "Usable signal"
    return [heading] + [
        (
            *(str(number), str(trial.number), "" if b.value is None else f"{b.value:+.2f}"),
            *map(share, (b.reward_rate, b.inhibit_rate, b.usable)),
        )
        for number, run in enumerate(visit.runs, 1)
        for trial, b in zip(visit.trials_in(number), run.blocks, strict=False)
    ]


def _warnings(texts: Sequence[str]) -> list[str]:
    return [f'<p class="warning">{escape(text)}</p>' for text in texts]

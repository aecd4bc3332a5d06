"""A report as rows of text, for the terminal and the page alike."""

from rtbci.core.decision import UNKNOWN
from rtbci.training.evaluation.control import DWELL_S, REFRACTORY_S
from rtbci.training.evaluation.report import ControlScores, Figures, Lag, Report
from rtbci.training.evaluation.spelling import PAUSE_S, SIDE

Rows = list[tuple[str, ...]]


def figure(value: float | None, digits: int = 3) -> str:
    return "n/a" if value is None else f"{value:.{digits}f}"


def summary(report: Report) -> list[tuple[str, str]]:
    low, high = report.confidence_interval
    of = f"of {report.positive_class}" if report.positive_class else "mean over the classes"
    rows = [
        ("Method", report.name),
        ("Split", report.split),
        ("Scored", f"{report.count} {report.unit}s, of which {report.unknown} unknown (wrong)"),
        (
            "Balanced accuracy",
            f"{report.balanced_accuracy:.3f} (95 % interval {low:.3f} to {high:.3f}, "
            f"over {report.interval_over})",
        ),
        ("Chance", figure(report.chance)),
        ("Accuracy", figure(report.accuracy)),
        ("Kappa", figure(report.kappa)),
        ("Sensitivity", f"{figure(report.sensitivity)} ({of})"),
        ("Specificity", figure(report.specificity)),
        ("Precision", figure(report.precision)),
        ("F-score", figure(report.f_score)),
    ]
    if report.auc is not None:
        rows.append(("AUC", f"{report.auc:.3f} (mean over the people)"))
    if reliability := report.reliability:
        rows.append(("Calibration error", f"{reliability.calibration_error:.3f} (expected)"))
    if report.stress and report.stress.lag:
        rows.append(("Lag", _lag_text(report.stress.lag)))
    if summaries := report.summaries:
        rows.append(("People's summaries", f"{summaries.right} of {summaries.people} right"))
    rows += [("Left out", fault) for fault in report.left_out]
    if report.optimistic:
        rows.append(("Note", "What was tested also trained the model, so expect less of it live."))
    return rows + [("Note", note) for note in report.notes]


def details(report: Report) -> dict[str, Rows]:
    """Return tables by their titles. A table's first row is its heading."""
    counts = zip(report.classes, report.confusion, strict=True)
    tables: dict[str, Rows] = {
        "Confusion": [
            ("True \\ decided", *report.classes, UNKNOWN),
            *((name, *map(str, row)) for name, row in counts),
        ],
        "Each class against the others": [
            ("Class", "Count", "Sensitivity", "Specificity", "Precision", "F-score", "Balanced")
        ],
    }
    for name, each in report.per_class.items():
        values = (each.sensitivity, each.specificity, each.precision, each.f_score)
        row = (name, str(each.count), *map(figure, (*values, each.balanced_accuracy)))
        tables["Each class against the others"].append(row)
    if report.control:
        title = f"Commands: a class held for {DWELL_S:g} s, at most every {REFRACTORY_S:g} s"
        if report.control.are_choices:
            title = "Commands: each target that was chosen"
        tables[title] = _control_rows(report.control)
    if spelling := report.spelling:
        tables[f"Estimated for {SIDE} × {SIDE} symbols, with {PAUSE_S:g} s between them"] = [
            ("Measure", "Value"),
            ("Symbols right", figure(spelling.accuracy)),
            ("Flashes for a symbol", f"{spelling.flashes:.1f}, in {spelling.seconds:.1f} s"),
            ("Information transfer in bits a minute", figure(spelling.bits_per_minute, 2)),
        ]
    if report.per_lab:
        tables["Each folder named"] = _figure_rows("Folder", report.per_lab)
    if report.stress:
        shared = {name: getattr(report, name) for name in Figures.__struct_fields__}
        conditions = {"as recorded": Figures(**shared)} | report.stress.conditions
        tables["Under stress"] = _figure_rows("Signal", conditions)
    if report.reliability:
        tables["Reliability"] = [("Decisions", "Their mean probability", "Share right")]
        tables["Reliability"] += [
            (str(each.count), figure(each.confidence), figure(each.accuracy))
            for each in report.reliability.bins
        ]
    if any(report.per_person):
        tables["People"] = [("Person", "Count", "Unknown", "Accuracy", "Balanced accuracy")]
        tables["People"] += [
            (name, str(p.count), str(p.unknown), figure(p.accuracy), figure(p.balanced_accuracy))
            for name, p in report.per_person.items()
        ]
    if summaries := report.summaries:
        tables["Each person's records, added up"] = [
            ("Person", "True", "Decided"),
            *((name, truth, summaries.decided[name]) for name, truth in summaries.true.items()),
        ]
    if events := report.events:
        tables["Alarms, by SzCORE's rules"] = [
            ("Measure", "Value"),
            ("Events detected", f"{events.detected} of {events.events}"),
            (
                "False alarms",
                f"{events.false_alarms} in {events.background_hours:.2f} h of background",
            ),
            ("False alarms per hour", figure(events.false_alarms_per_hour, 2)),
            ("Sensitivity", figure(events.sensitivity)),
            ("Precision", figure(events.precision)),
            ("F-score", figure(events.f_score)),
            ("Median delay in s", figure(events.median_delay_s, 1)),
        ]
    return tables


def _figure_rows(title: str, parts: dict[str, Figures]) -> Rows:
    has_alarms = any(each.events for each in parts.values())
    alarms = ("Detected", "Median delay in s", "False alarms an hour") if has_alarms else ()
    rows: Rows = [(title, "Count", "Unknown", "Balanced accuracy", *alarms)]
    for name, each in parts.items():
        row = [name, str(each.count), str(each.unknown), figure(each.balanced_accuracy)]
        if events := each.events:
            row += [f"{events.detected} of {events.events}", figure(events.median_delay_s, 1)]
            row.append(figure(events.false_alarms_per_hour, 2))
        rows.append((*row, *[""] * (len(rows[0]) - len(row))))
    return rows


def _control_rows(control: ControlScores) -> Rows:
    without = control.trials - control.first_right - control.first_wrong
    return [
        ("Measure", "Value"),
        ("False commands", f"{control.false_commands} in {control.rest_minutes:.1f} min of rest"),
        ("False commands a minute", figure(control.false_commands_per_minute, 2)),
        (
            "First commands",
            f"{control.first_right} right, {control.first_wrong} wrong, {without} none",
        ),
        ("First command right", f"{figure(control.first_right_share)} of {control.trials} trials"),
        ("Median delay from the cue in s", figure(control.median_delay_s, 2)),
        (
            "Flicker of a third class",
            f"{figure(control.flicker_share)} of {control.changes} changes",
        ),
        ("Information transfer in bits a minute", figure(control.bits_per_minute, 2)),
    ]


def _lag_text(lag: Lag) -> str:
    made = ", made by joining stretches" if lag.joined else ""
    if not lag.changes:
        return f"none, since the decision was wrong before every change of state{made}"
    text = f"{lag.followed} of {lag.changes} changes of state followed{made}"
    if lag.median_s is None:
        return text
    return f"{lag.median_s:.2f} s at the median, and at most {lag.longest_s:.2f} s ({text})"

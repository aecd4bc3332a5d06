"""A report as rows of text, for the terminal and the page alike."""

from rtbci.core.decision import UNKNOWN
from rtbci.training.evaluation.report import Report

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
            ("False alarms", f"{events.false_alarms} in {events.hours:.2f} h"),
            ("False alarms per hour", figure(events.false_alarms_per_hour, 2)),
            ("Sensitivity", figure(events.sensitivity)),
            ("Precision", figure(events.precision)),
            ("F-score", figure(events.f_score)),
            ("Median delay in s", figure(events.median_delay_s, 1)),
        ]
    return tables

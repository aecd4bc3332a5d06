"""The rows and markers that decisions become, which the CSV and LSL outputs share."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from rtbci.core.decision import UNKNOWN, Decision, Feedback
from rtbci.models.model import Model
from rtbci.models.stages.baseline import BASELINE
from rtbci.models.stages.feedback import CLASSES

Row = list[str | float]


class OutputTable(NamedTuple):
    """The columns after ``time``, and a decision's rows."""

    columns: list[str]
    rows: Callable[[Decision], list[Row]]


def decision_table(classes: Sequence[str]) -> OutputTable:
    columns = ["label", *(f"p_{name}" for name in classes), "reason"]
    return OutputTable(
        columns, lambda each: [[each.label, *each.probabilities.values(), each.reason]]
    )


def full_table(model: Model) -> OutputTable:
    """Return the decisions' table, with whatever else is the model's main result."""
    plain = decision_table(model.classes)
    parts: list[tuple[bool, list[str], Callable[[Decision], Sequence[str | float]]]] = [
        (model.has_feedback, FEEDBACK, feedback_values),
        (model.has_flashes, ["flash_time", "flash"], _flash_cells),
        (model.has_selections, ["choice", "choice_probability", "final"], _selection_cells),
    ]
    if not (parts := [part for part in parts if part[0]]):
        return plain
    return OutputTable(
        plain.columns + [name for _, names, _ in parts for name in names],
        lambda each: [plain.rows(each)[0] + [x for *_, cells in parts for x in cells(each)]],
    )


def _flash_cells(decision: Decision) -> Row:
    return [round(flash.onset, 6), flash.label] if (flash := decision.flash) else ["", ""]


def _selection_cells(decision: Decision) -> Row:
    found = decision.selection
    return [found.choice, found.probability, int(found.is_final)] if found else ["", math.nan, 0]


def final_choice(decision: Decision) -> list[str]:
    return [found.choice] if (found := decision.selection) and found.is_final else []


FEEDBACK = [
    *("value_db", "threshold_db", "level", "reward"),
    *("inhibited", "power", "reward_share", "baseline_done"),
]


def feedback_values(decision: Decision) -> list[float]:
    found, is_rewarded = decision.feedback or Feedback(), decision.label == CLASSES[1]
    return [
        *(found.value_db, found.threshold_db, decision.level or 0.0, float(is_rewarded)),
        *(float(found.inhibited), found.power, found.reward_share, found.baseline_done),
    ]


def feedback_decision(time: float, values: Iterable[float]) -> Decision:
    """Undo `feedback_values`, as far as they go: they don't say what was wrong with a signal."""
    value_db, threshold_db, level, reward, inhibited, power, share, done = map(float, values)
    found = Feedback(value_db, threshold_db, power, inhibited > 0, share, done)
    if math.isfinite(value_db):
        label, reason = CLASSES[reward > 0], ""
    else:
        label, reason = UNKNOWN, BASELINE if math.isfinite(power) else "unfit signal"
    probabilities = {name: math.nan if reason else float(name == label) for name in CLASSES}
    return Decision(time, label, probabilities, reason, level=level, feedback=found)


def alarm_table(label: str) -> OutputTable:
    edges = AlarmEdges(label)
    return OutputTable(
        ["event", "strongest"],
        lambda each: [[marker, strongest(each)]] if (marker := edges.marker(each)) else [],
    )


EFFORT = ["level", "median_frequency_hz"]


def effort_values(decision: Decision) -> list[float]:
    return [decision.level or 0.0, decision.median_frequency_hz or math.nan]


def effort_table() -> OutputTable:
    return OutputTable(["label", *EFFORT], lambda each: [[each.label, *effort_values(each)]])


def motor_unit_table() -> OutputTable:
    def rows(decision: Decision) -> list[Row]:
        return [
            [
                unit.number,
                *(round(x, 2) for x in (unit.firing_rate_hz, unit.duration_ms, unit.amplitude_uv)),
                *(unit.phases, int(unit.polyphasic), round(decision.polyphasic_share, 3)),
                *(_listed(unit.firing_times, 6), unit.template_rate_hz, _listed(unit.template, 1)),
            ]
            for unit in decision.motor_units
        ]

    measures = ["firing_rate_hz", "duration_ms", "amplitude_uv", "phases", "polyphasic"]
    lists = ["firing_times", "template_rate_hz", "template_uv"]
    return OutputTable(["unit", *measures, "polyphasic_share", *lists], rows)


def _listed(values: Iterable[float], digits: int) -> str:
    """As JSON, so that a list fits in one cell."""
    return f"[{','.join(f'{value:.{digits}f}' for value in values)}]"


class AlarmEdges:
    def __init__(self, label: str | None) -> None:
        self._label, self._was_on = label, False

    def marker(self, decision: Decision) -> str:
        """Return ``<label>_onset`` or ``<label>_end`` if this decision is one, and else ""."""
        was_on, self._was_on = self._was_on, decision.alarm
        if decision.alarm == was_on:
            return ""
        return f"{self._label}_{'onset' if decision.alarm else 'end'}"


def strongest(decision: Decision, count: int = 3) -> str:
    """Name the channels with the highest scores."""
    return ", ".join(list(decision.channel_scores)[:count])

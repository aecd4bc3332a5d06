"""A review's tables as files. They are those of `rtbci run --file`, in the file's own time."""

import dataclasses
import io
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from rtbci.core.decision import Decision
from rtbci.core.errors import about
from rtbci.core.files import check_target, replacing
from rtbci.engine.outputs import tables
from rtbci.engine.outputs.csv_output import CsvRows
from rtbci.formats.annotation_file import annotation_places, write_annotations
from rtbci.review.annotations import Annotations
from rtbci.review.file import ReviewFile
from rtbci.review.run import Run


def check_export(file: ReviewFile, path: Path) -> None:
    """Refuse to write over the recording or its annotations."""
    own = annotation_places(file.parts[0], file.choice.options.stream)
    check_target(path, overwrite=True, inputs=[*file.parts, *own])


def export_decisions(file: ReviewFile, run: Run, path: Path) -> None:
    _write(file, tables.decision_table(run.table.classes), run.table.decisions(), path)


def export_alarms(file: ReviewFile, run: Run, path: Path) -> None:
    _write(file, tables.alarm_table(str(run.alarm)), run.table.decisions(), path)


def export_motor_units(file: ReviewFile, decisions: Iterable[Decision], path: Path) -> None:
    _write(file, tables.motor_unit_table(), decisions, path)


def export_annotations(file: ReviewFile, annotations: Annotations, path: Path) -> None:
    check_export(file, path)
    with about(path):
        write_annotations(path, annotations.events, file.track.rate)


def _write(
    file: ReviewFile, table: tables.OutputTable, decisions: Iterable[Decision], path: Path
) -> None:
    check_export(file, path)
    with about(path), replacing(path) as target:
        text = io.TextIOWrapper(target, encoding="utf-8", errors="replace", newline="")
        rows = CsvRows(text, table)
        rows.on_connect(file.track.signal, ())
        for decision in decisions:
            rows.on_decision(_in_own_time(file, decision))
        text.detach()


def _in_own_time(file: ReviewFile, decision: Decision) -> Decision:
    rate, units = file.track.rate, []
    for unit in decision.motor_units:
        times = file.timeline.time_of(np.multiply(unit.firing_times, rate))
        units.append(dataclasses.replace(unit, firing_times=tuple(times.tolist())))
    time = float(file.end_of(round(decision.time * rate)))
    return dataclasses.replace(decision, time=time, motor_units=tuple(units))

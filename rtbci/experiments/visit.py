"""One participant's experiment, and the folder that it leaves."""

import copy
import csv
import io
import math
import shutil
from dataclasses import dataclass, field
from pathlib import Path

from rtbci.core.errors import RtbciError, about
from rtbci.core.files import unused_path, write_atomically
from rtbci.core.text import as_cell
from rtbci.experiments.calibration import Trained
from rtbci.experiments.protocol import BASELINE, Protocol
from rtbci.experiments.run import Trial
from rtbci.experiments.study.records import (
    VISIT_FILE,
    ModelRecord,
    RunRecord,
    VisitRecord,
    read_record,
)
from rtbci.experiments.study.visits import PROTOCOL_FILE, REPORT_FILE, TRIALS_FILE, read_trials
from rtbci.experiments.study.writing import saving
from rtbci.models.catalogue import pretrained_models
from rtbci.models.model_file import write_model
from rtbci.models.recipe import Recipe
from rtbci.models.untrained import untrained

FORMAT = 1  # of trials.csv
REFRESH = "refresh"  # a short calibration run, whose markers and trials are those of any other


@dataclass
class Visit:
    """``recording`` is the one that new runs go into, and ``trained`` is the latest training.

    ``is_warned`` is whether the warning of flicker has been confirmed since it was opened.
    """

    folder: Path
    protocol: Protocol
    record: VisitRecord
    recording: Path
    trials: list[Trial] = field(default_factory=list)
    trained: Trained | None = None
    is_warned: bool = False

    @classmethod
    def reopened(cls, folder: Path, protocol: Protocol) -> "Visit":
        """Read an unfinished visit. It gets a further recording, and the others stay unchanged."""
        record = read_record(folder / VISIT_FILE, VisitRecord)
        with about(folder / TRIALS_FILE):
            trials = [_trial(row) for row in read_trials(folder)]
        record.is_finished = False
        return cls(folder, protocol, record, unused_path(folder, "recording", ".xdf"), trials)

    @property
    def runs(self) -> list[RunRecord]:
        return self.record.runs

    @property
    def report(self) -> Path:
        return self.folder / REPORT_FILE

    @property
    def own_models(self) -> list[Path]:
        return [self.folder / each.file for each in self.record.models]

    @property
    def has_baseline(self) -> bool:
        """Whether the latest baseline is whole, and was taken since the visit was opened."""
        taken = [run for run in self.runs if run.kind == BASELINE]
        return bool(taken and taken[-1].is_whole and taken[-1].recording == self.recording.name)

    def untrained_model(self, recipe: Recipe) -> Path:
        """Save the model that a recipe gives by itself."""
        if not (path := self.folder / "untrained.rtbci").exists():
            write_model(untrained(recipe), path)
        return path

    def new_model_path(self) -> Path:
        """A model that has given feedback is never replaced."""
        return unused_path(self.folder, "model", ".rtbci")

    def trials_of(self, kind: str) -> list[Trial]:
        return [trial for trial in self.trials if trial.kind == kind]

    def trials_in(self, run: int) -> list[Trial]:
        return [trial for trial in self.trials if trial.run == run]

    def n_whole(self, *kinds: str) -> int:
        return sum(run.is_whole and run.kind in kinds for run in self.runs)

    def left_off(self, kind: str) -> tuple[int, int] | None:
        """If the latest run is an unfinished one of this kind, say how to carry it on.

        Return the number of the run whose schedule it followed, and the next trial's.
        """
        if not self.runs or (run := self.runs[-1]).is_whole or not kind == run.kind != REFRESH:
            return None
        if run.is_free:
            return None
        first = run.continues or len(self.runs)
        done = max((trial.number for trial in self.trials if trial.run >= first), default=0)
        return (first, done + 1) if 0 < done < self.protocol.block_of(kind).trials else None

    def add_model(self, trained: Trained) -> None:
        self.trained, report = trained, trained.report
        score, chance = (report.balanced_accuracy, report.chance) if report else (None, None)
        self.record.models.append(
            ModelRecord(file=trained.path.name, score=score, chance=chance, data=trained.data)
        )

    def snapshot(self) -> "Visit":
        """Return a copy that another thread can write out."""
        facts = self.folder, self.protocol, copy.deepcopy(self.record), self.recording
        return Visit(*facts, [*self.trials], self.trained)

    def keep_protocol(self, path: Path) -> None:
        """Copy it, with the recipe and the pictures that it names."""
        with saving("The protocol", self.folder):
            shutil.copyfile(path, self.folder / PROTOCOL_FILE)
            for source in self.protocol.named_files(path.parent):
                if not (target := self.folder / source.name).exists():
                    shutil.copyfile(source, target)

    def keep_model(self, path: Path, run: RunRecord) -> None:
        """Copy a run's model into the folder, unless it is there, and note where it came from."""
        origin = f"{path.parent.name}/{path.name}"
        if path in pretrained_models().values():
            origin = f"the pretrained {path.stem}"
        run.model_origin = "" if path.parent == self.folder else origin
        with saving("The copy of the model", self.folder):
            content = path.read_bytes()
            same = (each for each in self.folder.glob("*.rtbci") if each.read_bytes() == content)
            if (kept := next(same, None)) is None:
                write_atomically(kept := self.new_model_path(), content)
        run.model = kept.name

    def trial_table(self) -> str:
        """Return the text of trials.csv."""

        def figure(value: float) -> str:
            return "" if math.isnan(value) else f"{value:.3f}"

        table = csv.writer(text := io.StringIO(), lineterminator="\n")
        columns = "run kind trial cue onset duration decided hit p_cue shown rating seed format"
        table.writerow(columns.split())
        for t in self.trials:
            hit = int(t.is_hit) if t.is_scored else ""
            table.writerow(
                [
                    *(t.run, t.kind, t.number, as_cell(t.cue)),
                    *(figure(t.onset_s), figure(t.duration_s), as_cell(t.decided), hit),
                    *(figure(t.probability), as_cell(t.shown), t.rating, self.record.seed, FORMAT),
                ]
            )
        return text.getvalue()


def _trial(row: dict[str, str]) -> Trial:
    def figure(column: str) -> float:
        return float(row.get(column, "").replace(",", ".") or "nan")

    try:
        return Trial(
            *(int(row["run"]), row["kind"], int(row.get("trial", "")), row["cue"]),
            *(figure("onset"), figure("duration"), row["decided"], figure("p_cue")),
            *(row.get("shown", ""), int(row["rating"]) if row.get("rating") else None),
        )
    except ValueError:
        raise RtbciError("A row lacks a number, so the visit can't be carried on.") from None

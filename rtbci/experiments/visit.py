"""One participant's experiment, and the folder that it leaves."""

import csv
import io
import math
import re
import shutil
from dataclasses import dataclass, field
from pathlib import Path

from rtbci.core.errors import about
from rtbci.core.files import fresh_path, unused_path, write_atomically
from rtbci.core.text import as_cell
from rtbci.experiments.calibration import Trained
from rtbci.experiments.protocol import CALIBRATION, Protocol
from rtbci.experiments.run import Trial
from rtbci.models.catalogue import builtin_recipes, pretrained_models

FORMAT = 1  # of trials.csv
REFRESH = "refresh"  # a short calibration run, whose markers and trials are those of any other


def new_visit_folder(recordings: Path, participant: str, protocol: Path) -> Path:
    return fresh_path(recordings, f"{participant} {protocol.stem}")


def is_from_another_visit(model: Path, participant: str) -> bool:
    """Tell whether a model lies in a visit's folder that isn't known to be this participant's."""
    if not (model.parent / "protocol.toml").is_file():
        return False
    code = re.sub(r"[^\w.-]+", "-", participant).strip("-.")
    return not (code and model.parent.name.casefold().startswith(f"{code.casefold()}-"))


@dataclass
class Visit:
    """``runs`` has each run's kind, and whether it reached its end.

    ``models`` says, by a run's number, which model decided in it or was refreshed by it.
    """

    folder: Path
    protocol: Protocol
    participant: str
    seed: int
    stream: str
    is_simulated: bool
    trials: list[Trial] = field(default_factory=list)
    runs: list[tuple[str, bool]] = field(default_factory=list)
    trained: Trained | None = None
    models: dict[int, str] = field(default_factory=dict)

    @property
    def recording(self) -> Path:
        return self.folder / "recording.xdf"

    @property
    def report(self) -> Path:
        return self.folder / "report.html"

    def new_model_path(self) -> Path:
        """A model that has given feedback is never replaced."""
        return unused_path(self.folder, "model", ".rtbci")

    def trials_of(self, kind: str) -> list[Trial]:
        return [trial for trial in self.trials if trial.kind == kind]

    def keep_protocol(self, path: Path) -> None:
        """Copy it, with the recipe and the pictures that lie beside it."""
        named = self.protocol.picture_files | ({self.protocol.recipe} - set(builtin_recipes()))
        with about(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, self.folder / "protocol.toml")
            for name in named:
                if not (copy := self.folder / Path(name).name).exists():
                    shutil.copyfile(path.parent / name, copy)

    def keep_model(self, path: Path, run: int) -> None:
        """Copy a run's model into the folder, unless it is there, and note where it came from."""
        with about(self.folder):
            content = path.read_bytes()
            same = (each for each in self.folder.glob("*.rtbci") if each.read_bytes() == content)
            if (copy := next(same, None)) is None:
                write_atomically(copy := self.new_model_path(), content)
        origin = f"{path.parent.name}/{path.name}"
        if path in pretrained_models().values():
            origin = f"the pretrained {path.stem}"
        self.models[run] = copy.name if copy == path else f"{copy.name}, a copy of {origin}"

    def trial_table(self) -> str:
        """Return the text of trials.csv."""

        def figure(value: float) -> str:
            return "" if math.isnan(value) else f"{value:.3f}"

        table = csv.writer(text := io.StringIO(), lineterminator="\n")
        columns = "run kind trial cue onset duration decided hit p_cue shown rating seed format"
        table.writerow(columns.split())
        for t in self.trials:
            hit = "" if t.kind == CALIBRATION else int(t.is_hit)
            table.writerow(
                [
                    *(t.run, t.kind, t.number, as_cell(t.cue)),
                    *(figure(t.onset_s), figure(t.duration_s), as_cell(t.decided), hit),
                    *(figure(t.probability), as_cell(t.shown), t.rating, self.seed, FORMAT),
                ]
            )
        return text.getvalue()

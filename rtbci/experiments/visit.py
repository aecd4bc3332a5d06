"""One participant's experiment, and the folder that it leaves."""

import csv
import io
import math
import shutil
from dataclasses import dataclass, field
from pathlib import Path

from rtbci.core.errors import about
from rtbci.core.files import unused_path, write_atomically
from rtbci.core.text import as_cell
from rtbci.experiments.calibration import Trained
from rtbci.experiments.protocol import CALIBRATION, Protocol
from rtbci.experiments.run import Trial
from rtbci.models.catalogue import builtin_recipes

FORMAT = 1  # of trials.csv
REFRESH = "refresh"  # a short calibration run, whose markers and trials are those of any other


@dataclass
class Visit:
    """``runs`` has each run's kind, and whether it reached its end."""

    folder: Path
    protocol: Protocol
    participant: str
    seed: int
    stream: str
    is_simulated: bool
    trials: list[Trial] = field(default_factory=list)
    runs: list[tuple[str, bool]] = field(default_factory=list)
    trained: Trained | None = None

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

    def keep_model(self, path: Path) -> None:
        with about(self.folder):
            content = path.read_bytes()
            if all(content != each.read_bytes() for each in self.folder.glob("*.rtbci")):
                write_atomically(self.new_model_path(), content)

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

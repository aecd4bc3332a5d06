"""Long work that writes a file: training a model, and exporting a stretch of the signal."""

import dataclasses
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

from rtbci.core.arrays import Floats
from rtbci.core.errors import RtbciError
from rtbci.core.recording import Event
from rtbci.engine.remote.child import Child, Parent
from rtbci.models.card import DISCLAIMER
from rtbci.models.model_file import write_model
from rtbci.review.file import FileChoice
from rtbci.review.worker import yield_to_the_window


class Finished(NamedTuple):
    """A job's last report: what it made with any warnings, or else why it failed."""

    text: str
    has_failed: bool = False


class Work(Protocol):
    """One that may leave a draft behind when it is cancelled also has a method ``discard``."""

    def run(self, parent: Parent) -> str:
        """Return what was made, as sentences."""


@dataclass(frozen=True)
class Training:
    """Trains as `rtbci train` does, on the saved annotations of these files.

    Attributes:
        classes: The labels to tell apart, in place of the recipe's own.
    """

    choice: FileChoice
    others: Sequence[Path]
    recipe: str
    classes: Sequence[str]
    target: Path

    def run(self, parent: Parent) -> str:
        saving = parent.exit_when_asked()
        from rtbci.review.training import train_on_files

        fitted = train_on_files(self.choice, self.others, self.recipe, self.classes)
        with saving:
            write_model(fitted, self.target)
        sentences = [f"Saved {self.target}."]
        if score := fitted.card.score:
            sentences.append(
                f"Its balanced accuracy on held-out signal is {score.balanced_accuracy:.3f}, where "
                f"chance is {score.chance:.2f}."
            )
        return " ".join(sentences + [each for each in fitted.card.limits if each != DISCLAIMER])


@dataclass(frozen=True)
class StretchExport:
    """Writes these samples as `rtbci convert` does. The events are in the file's own time."""

    choice: FileChoice
    first: int
    end: int
    events: Sequence[Event]
    target: Path

    def run(self, parent: Parent) -> str:
        from rtbci.formats.export import export

        whole = self.choice.open(for_export=self.target.suffix.lower() != ".csv")
        track = whole.with_timed_events(self.events).between(self.first, self.end)

        def rows(first: int, end: int) -> Floats:
            if parent.stop.requested:
                raise RtbciError("The export was cancelled.")
            return track.rows(first, end)

        export(dataclasses.replace(track, rows=rows), self.target)
        return f"Saved {self.target}."


class Job:
    """Runs such work in a process of its own. Its file appears whole or not at all.

    Attributes:
        step: What it last said that it was doing.
    """

    def __init__(self, work: Work) -> None:
        self.work, self.step, self._child = work, "", Child(_run, work)

    def poll(self) -> Finished | None:
        exit_code = self._child.exit_code  # read first, so that nothing can be sent after it
        for report in self._child.receive():
            if isinstance(report, Finished):
                return report
            self.step = report
        if exit_code is None:
            return None
        return Finished(f"The work stopped unexpectedly, with exit code {exit_code}.", True)

    def close(self) -> None:
        """Cancel it, if it is still at work."""
        self._child.close(1.0)
        if discard := getattr(self.work, "discard", None):
            discard()


class _Relay(logging.Handler):
    def __init__(self, send: Callable[[str], None]) -> None:
        super().__init__()
        self._send, self.warnings = send, dict[str, None]()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            self.warnings[record.getMessage()] = None
        else:
            self._send(record.getMessage())


def _run(parent: Parent, work: Work) -> None:
    yield_to_the_window()
    everything, relay = logging.getLogger("rtbci"), _Relay(parent.send)
    everything.setLevel(logging.INFO)
    everything.addHandler(relay)
    try:
        text = work.run(parent)
    except RtbciError as error:
        parent.send(Finished(str(error), True))
    else:
        parent.send(Finished(" ".join([text, *relay.warnings])))

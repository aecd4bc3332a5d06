"""A participant, as the study's folders showed them when they were read."""

from dataclasses import dataclass, field
from pathlib import Path

from rtbci.engine.plan import Hints
from rtbci.experiments.study.records import ParticipantRecord
from rtbci.experiments.study.visits import PROTOCOL_FILE, StoredVisit
from rtbci.models.catalogue import pretrained_models


@dataclass
class Participant:
    """``folder`` doesn't exist yet for someone who has only visits from the first release.

    Attributes:
        visits: The oldest first.
        problem: Why their participant.json can't be read.
    """

    folder: Path
    record: ParticipantRecord
    visits: list[StoredVisit] = field(default_factory=list)
    problem: str = ""

    @property
    def code(self) -> str:
        """It is empty for the visits that were given none."""
        return self.record.code

    @property
    def stream(self) -> str:
        return self.record.stream or (self.visits[-1].record.stream if self.visits else "")

    @property
    def hints(self) -> Hints:
        return self.record.hints

    @property
    def is_simulated(self) -> bool:
        return bool(self.visits) and all(visit.record.is_simulated for visit in self.visits)

    @property
    def protocol(self) -> Path | None:
        """Their own copy, or else that of their latest visit."""
        own = [self.folder / self.record.protocol] if self.record.protocol else []
        earlier = (visit.folder / PROTOCOL_FILE for visit in reversed(self.visits))
        return next((path for path in (*own, *earlier) if path.is_file()), None)

    @property
    def models(self) -> list[Path]:
        """Those made in their visits, the oldest first."""
        return [path for visit in self.visits for path in visit.own_models]

    @property
    def model(self) -> str | None:
        """The remembered one if it is theirs or pretrained, and else their newest.

        Someone else's model is never handed out, even after it was used with a yes. Nor does a
        real person get one from a practice under their code.
        """
        if not self.code:
            return None
        if self.record.model in pretrained_models():
            return self.record.model
        visits = [v for v in self.visits if v.record.is_simulated == self.is_simulated]
        own = [path for visit in visits for path in visit.own_models]
        chosen = [path for path in own if self.record.model == model_reference(path)]
        return str((chosen or own)[-1]) if own else None


def model_reference(path: Path) -> str:
    """Return a name for a visit's model that holds when the study is moved."""
    return f"{path.parent.name}/{path.name}"

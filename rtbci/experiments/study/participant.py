"""A participant, as the study's folders showed them when they were read."""

from dataclasses import dataclass, field
from pathlib import Path

from rtbci.engine.plan import Hints, Origin, Plan
from rtbci.experiments.study.records import ParticipantRecord
from rtbci.experiments.study.visits import PROTOCOL_FILE, StoredVisit
from rtbci.models.catalogue import builtin_recipes, ready_models


@dataclass
class Participant:
    """``folder`` doesn't exist yet for someone who has only visits from the first release.

    Attributes:
        visits: The oldest first.
        problem: Why their participant.json can't be read.
        is_filed: Whether they have one.
    """

    folder: Path
    record: ParticipantRecord
    visits: list[StoredVisit] = field(default_factory=list)
    problem: str = ""
    is_filed: bool = False

    @property
    def code(self) -> str:
        """It is empty for the visits that were given none."""
        return self.record.code

    @property
    def has_folder(self) -> bool:
        """Another's folder may have the name that theirs would get, so it isn't enough to look."""
        return self.is_filed and self.folder.is_dir()

    @property
    def stream(self) -> str:
        return self.record.stream or (self.counted_visits[-1].record.stream if self.visits else "")

    @property
    def hints(self) -> Hints:
        return self.record.hints

    @property
    def is_simulated(self) -> bool:
        return bool(self.visits) and all(visit.record.is_simulated for visit in self.visits)

    @property
    def counted_visits(self) -> list[StoredVisit]:
        """A practice under a real person's code is none of their visits."""
        return [visit for visit in self.visits if not visit.record.is_simulated] or self.visits

    @property
    def protocol(self) -> Path | None:
        """Their own copy, or else that of their latest visit."""
        own = [self.folder / self.record.protocol] if self.record.protocol else []
        earlier = (visit.folder / PROTOCOL_FILE for visit in reversed(self.counted_visits))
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
        if self.record.model in ready_models():
            return self.record.model
        own = [path for visit in self.counted_visits for path in visit.own_models]
        chosen = [path for path in own if self.record.model == model_reference(path)]
        return str((chosen or own)[-1]) if own else None

    def plan(self) -> Plan | None:
        """Return their last source with their channel names and model, if that source is known."""
        source = self.record.stream or ("" if self.is_simulated else self.stream)
        is_practice = self.is_simulated and source in builtin_recipes()
        origin = Origin.PRACTICE if is_practice else Origin.STREAM
        return Plan(origin, source, self.model, self.hints) if source else None


def model_reference(path: Path) -> str:
    """Return a name for a visit's model that holds when the study is moved."""
    return f"{path.parent.name}/{path.name}"

"""Whose a model is. It is known by its content, so a copy under any name has the same owner."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rtbci.experiments.study.codes import code_key
from rtbci.experiments.study.participant import Participant
from rtbci.experiments.study.visits import StoredVisit, is_visit, model_digest, read_visit
from rtbci.models.catalogue import ready_models
from rtbci.models.model_file import read_model


@dataclass(frozen=True)
class Owner:
    """``code`` is empty for a pretrained model, and for one that no known visit has made."""

    code: str = ""
    is_pretrained: bool = False
    is_simulated: bool = False

    def doubt(self, code: str, *, is_simulated: bool = False) -> str:
        """Say why this participant should get the model only after a yes, if they should.

        ``is_simulated`` is whether the participant is.
        """
        if self.is_simulated and not is_simulated:
            return "This model was trained on a simulated person, so it can't decode a real one."
        if self.is_pretrained or (code and code_key(code) == code_key(self.code)):
            return ""
        if self.code:
            return f"This model belongs to {self.code}, and another person's model seldom works."
        return f"This model was not made in a visit of {code or 'this participant'}."


def find_owner(model: Path, participants: Sequence[Participant]) -> Owner:
    """The study is asked first, and then the folder in which the file lies."""
    digest = model_digest(model)
    if any(digest == model_digest(path) for path in ready_models().values()):
        return Owner(is_pretrained=True)
    visits = [(each.code, visit) for each in participants for visit in each.visits]
    if is_visit(model.parent):
        beside = read_visit(model.parent)
        visits.append((beside.record.participant, beside))
    for code, visit in visits:
        if _has_made(visit, digest):
            return Owner(code, is_simulated=visit.record.is_simulated)
    if model.suffix.lower() == ".toml":  # a recipe that needs no training has nobody's data
        return Owner(is_pretrained=True)
    limits = read_model(model).card.limits
    return Owner(is_simulated=any("simulated signals" in limit for limit in limits))


def _has_made(visit: StoredVisit, digest: str) -> bool:
    return any(visit.summary.digests.get(each.file) == digest for each in visit.record.models)

"""Giving a returning participant what is theirs, and nobody else's model without a yes."""

import dataclasses
from pathlib import Path

from PyQt6.QtWidgets import QWidget

from rtbci.core.errors import RtbciError, counted
from rtbci.engine.plan import Hints, Origin, Plan
from rtbci.engine.remote.messages import UseModel
from rtbci.experiments.study.ownership import Owner
from rtbci.experiments.study.participant import Participant
from rtbci.experiments.study.visits import StoredVisit
from rtbci.experiments.study.writing import is_in_use
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.experiment.controller import ExperimentController
from rtbci.gui.widgets.confirm import confirm
from rtbci.gui.widgets.controls import as_tip


class Returning:
    """``code`` is the one that was last looked up, and ``participant`` is None for a new one."""

    def __init__(self, link: EngineLink, controller: ExperimentController) -> None:
        self._link, self._controller = link, controller
        self._recalled_hints: Hints | None = None
        self.forget()

    def forget(self) -> None:
        self.code = ""
        self.participant: Participant | None = None
        self.unfinished: StoredVisit | None = None
        self._allowed = ""  # a model that got a yes

    def look_up(self, code: str) -> None:
        self.forget()
        self._controller.writer.wait()
        known = self.participant = self._controller.study.check(code) if code else None
        self.code = code
        if known and known.visits:
            last = known.visits[-1]
            if not (last.record.is_finished or is_in_use(last.folder)):
                self.unfinished = last

    def greeting(self) -> str:
        if not (self.participant and (visits := self.participant.visits)):
            return "A new participant." if self.code else ""
        end = ", and is unfinished." if self.unfinished else "."
        return f"{counted(len(visits), 'earlier visit')}. The last was on {visits[-1].date}{end}"

    def plan_with_their_hints(self) -> Plan | None:
        """Return how to connect again, if their channel names differ from those in use.

        Names that the user has just given hold, and so does another amplifier.
        """
        plan, known, signal = self._link.plan, self.participant, self._link.signal
        if not (plan and signal and plan.origin is Origin.STREAM):
            return None
        if plan.hints not in (Hints(), self._recalled_hints, known.hints if known else None):
            return None
        is_theirs = known and known.stream.partition("@")[0] in (plan.source, signal.name)
        hints = self._recalled_hints = known.hints if known and is_theirs else Hints()
        return None if hints == plan.hints else dataclasses.replace(plan, hints=hints, model=None)

    def use_their_model(self) -> None:
        """Put away another participant's. One that the user has opened from elsewhere stays."""
        model, known = self._link.model, self.participant
        owner = self._owner(model.path) if model and model.path else None
        theirs = known.model if known and known.is_simulated == self._is_simulated else None
        is_others = self._link.is_loading_model or (owner and owner.code not in ("", self.code))
        is_general = owner is None or owner.is_pretrained or (model and model.is_untrained)
        if is_others or (theirs and is_general and theirs != (model.source if model else None)):
            self._link.send(UseModel(theirs))

    def may_use_model(self, parent: QWidget) -> bool:
        """Ask once for each visit and model."""
        model, controller = self._link.model, self._controller
        if not (model and model.path) or model.source == self._allowed or model.is_untrained:
            return True
        if controller.is_open and controller.visit and model.path in controller.visit.own_models:
            return True
        if doubt := self._owner(model.path).doubt(self.code, is_simulated=self._is_simulated):
            if not confirm(parent, as_tip(f"{doubt} Use it all the same?")):
                return False
            self._allowed = model.source
        return True

    @property
    def _is_simulated(self) -> bool:
        return bool(self._link.signal and self._link.signal.simulated)

    def _owner(self, model: Path) -> Owner:
        self._controller.writer.wait()
        try:
            return self._controller.study.owner_of(model)
        except RtbciError:  # its file has gone since it was loaded
            return Owner()

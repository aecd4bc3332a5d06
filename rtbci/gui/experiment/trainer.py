"""A visit's training, which goes on in its own process even when the visit ends."""

from rtbci.engine.remote.child import Child
from rtbci.experiments.calibration import (
    Failed,
    Refresh,
    Trained,
    TrainingProgress,
    start_training,
)
from rtbci.experiments.training_data import TrainingData
from rtbci.experiments.visit import Visit
from rtbci.gui.engine_link import EngineLink
from rtbci.gui.experiment.visit_writer import VisitWriter
from rtbci.gui.widgets.qt_signals import OwnedObject, qt_signal
from rtbci.models.recipe import Recipe


class Trainer(OwnedObject):
    """``progress`` is None while it is idle."""

    changed = qt_signal()
    failed = qt_signal(str)
    trained = qt_signal(Visit)

    def __init__(self, link: EngineLink, writer: VisitWriter) -> None:
        super().__init__(link)
        self._writer = writer
        self._child: Child | None = None
        self.progress: TrainingProgress | None = None
        link.frame.connect(self._poll)

    def start(self, visit: Visit, data: TrainingData, start: Recipe | Refresh) -> None:
        self._writer.wait()  # or a model that is being copied could take the same name
        self._visit, self.progress = visit, TrainingProgress(0.0, "Starting")
        self._child = start_training(data, visit.protocol, start, visit.new_model_path())
        self.changed.emit()

    def cancel(self) -> None:
        if child := self._child:
            self._writer.do(lambda: child.close(1.0))
        self._child = self.progress = None
        self.changed.emit()

    def _poll(self) -> None:
        if (child := self._child) is None:
            return
        is_gone = child.exit_code is not None
        messages = child.receive()
        if is_gone:
            messages.append(Failed("Training stopped unexpectedly."))
        for message in messages:
            if isinstance(message, TrainingProgress):
                self.progress = message
                self.changed.emit()
                continue
            if isinstance(message, Trained):
                self._visit.add_model(message)
                self._writer.save(self._visit)
                self.trained.emit(self._visit)
            else:
                self.failed.emit(message.error)
            self.cancel()
            break

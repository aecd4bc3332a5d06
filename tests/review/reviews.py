"""Reviews whose tasks run in the test's own process."""

import dataclasses

from rtbci import RtbciError
from rtbci.formats.export import export
from rtbci.formats.track import Track
from rtbci.review.file import FileChoice, ReviewFile
from rtbci.review.review import Review
from rtbci.review.worker import Ended


class InlineWorker:
    """Each poll runs every task to its end, or for ``n_steps`` if that is set."""

    n_steps = None

    def __init__(self, choice):
        self._choice, self._tasks, self._count = choice, {}, 0

    @property
    def is_busy(self):
        return bool(self._tasks)

    def start(self, task, listener):
        self._count += 1
        self._tasks[self._count] = self._reports(task), listener
        return self._count

    def cancel(self, number):
        self._tasks.pop(number, None)

    def poll(self):
        for number, (reports, listener) in list(self._tasks.items()):
            for step, report in enumerate(reports, 1):
                if isinstance(report, Ended):
                    self.cancel(number)
                if report is not None:
                    listener(report)
                if step == self.n_steps:
                    break

    def close(self):
        self._tasks.clear()

    def _reports(self, task):
        try:
            yield from task.steps(self._choice, self._choice.open())
        except RtbciError as error:
            yield Ended(str(error))
        else:
            yield Ended()


def written(path, recording, **changes):
    """Write a simulated recording as if it were a person's, so that it can be scored."""
    path.parent.mkdir(exist_ok=True)
    track = Track.of(dataclasses.replace(recording, **{"simulated": False} | changes))
    export(track, path, discontinuous=True)
    return path


def reviewed(path, *models):
    review = Review(ReviewFile(FileChoice(path)))
    for place, model in enumerate(models):
        review.choose_model(model, place)
    review.poll()
    return review

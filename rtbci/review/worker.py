"""One process that takes turns at a file's tasks, so that none holds up a page."""

import contextlib
import functools
import itertools
import logging
import os
import queue
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from rtbci.core.errors import RtbciError
from rtbci.engine.remote.child import Child, Parent
from rtbci.review.file import FileChoice
from rtbci.review.tasks import Task

_TURN_S = 0.05
_NICENESS = 5


class Ended(NamedTuple):
    """A task's last report."""

    error: str = ""


class Worker:
    """The process starts with the first task, and again if it has died."""

    def __init__(self, choice: FileChoice) -> None:
        self._choice, self._numbers = choice, itertools.count()
        self._child: Child | None = None
        self._listeners: dict[int, Callable[[Any], None]] = {}

    @property
    def is_busy(self) -> bool:
        return bool(self._listeners)

    def start(self, task: Task, listener: Callable[[Any], None]) -> int:
        """Return the task's number. `poll` hands its reports to the listener."""
        self._child = self._child or Child(_serve, self._choice)
        self._listeners[number := next(self._numbers)] = listener
        self._child.send((number, task))
        return number

    def cancel(self, number: int) -> None:
        """Its listener hears no more."""
        if self._listeners.pop(number, None) and self._child:
            self._child.send((number, None))

    def poll(self) -> None:
        if not self._child:
            return
        exit_code = self._child.exit_code  # read first, so that nothing can be sent after it
        reports = self._child.receive()
        if exit_code is not None:
            self._child.close(0)
            self._child = None
            ended = Ended(f"Work on the file stopped unexpectedly, with exit code {exit_code}.")
            reports += [(number, ended) for number in self._listeners]
        for number, report in reports:
            if listener := self._listeners.get(number):
                if isinstance(report, Ended):
                    del self._listeners[number]
                listener(report)

    def close(self) -> None:
        """These tasks write nothing, so the process need not be waited for."""
        self._listeners.clear()
        if self._child:
            self._child.close(0)
        self._child = None


def yield_to_the_window() -> None:
    if hasattr(os, "nice"):
        os.nice(_NICENESS)


def _serve(parent: Parent, choice: FileChoice) -> None:
    logging.getLogger("rtbci").setLevel(logging.CRITICAL)  # the window has the reader's warnings
    yield_to_the_window()
    orders: queue.SimpleQueue[tuple[int, Task | None]] = queue.SimpleQueue()
    threading.Thread(target=lambda: list(map(orders.put, parent.orders())), daemon=True).start()
    opened = functools.cache(choice.open)

    def steps(task: Task) -> Iterator[Any]:
        try:
            yield from task.steps(choice, opened())
        except RtbciError as error:
            yield Ended(str(error))
        else:
            yield Ended()

    running: dict[int, Iterator[Any]] = {}
    while not parent.stop.requested:
        with contextlib.suppress(queue.Empty):
            while True:
                number, task = orders.get(not running, 0.5)
                if task:
                    running[number] = steps(task)
                else:
                    running.pop(number, None)
        for number, reports in list(running.items()):
            if _take_turn(parent, number, reports):
                del running[number]


def _take_turn(parent: Parent, number: int, reports: Iterator[Any]) -> bool:
    """Tell whether the task has ended."""
    until = time.monotonic() + _TURN_S
    for report in reports:
        if report is not None:
            parent.send((number, report))
        if time.monotonic() > until:
            return False
    return True

"""Decisions as lines for a person to read."""

import errno
import math

import click

from rtbci.core.decision import Decision
from rtbci.core.recording import Event
from rtbci.core.text import printable
from rtbci.engine.listener import Listener
from rtbci.engine.outputs.tables import strongest

_READABLE_S = 0.2


class DecisionLines(Listener):
    """Prints each decision, with the latest marker beside it. Fast repeats are left out."""

    def __init__(self, marker_title: str = "marker", heading: str = "") -> None:
        self._marker_title, self._heading = marker_title, heading
        self._marker = ""
        self._shown: Decision | None = None

    def on_marker(self, marker: Event) -> None:
        self._marker = f"   {self._marker_title}: {marker.label}"

    def on_decision(self, decision: Decision) -> None:
        shown = self._shown
        if (
            shown
            and shown.label == decision.label
            and abs(decision.time - shown.time) < _READABLE_S
        ):
            return
        self._shown = decision
        width = max(7, *map(len, decision.probabilities))
        detail = "  ".join(f"{name} {value:.2f}" for name, value in decision.probabilities.items())
        if decision.level is not None:
            share = decision.probabilities.get(decision.label, math.nan)
            detail = f"{share:.2f}  level {decision.level:.2f}"
        if decision.reason:
            detail = f"{detail}   {decision.reason}" if decision.degraded else decision.reason
        if decision.motor_units:
            detail += f"   {len(decision.motor_units)} motor units"
        if decision.alarm:
            detail += "   ALARM" + (f" at {strongest(decision)}" if decision.channel_scores else "")
        line = f"{decision.time:10.2f} s  {decision.label:{width}}  {detail}{self._marker}"
        try:
            click.echo(printable(self._heading + line))
        except OSError as error:
            if error.errno != errno.EIO:  # the terminal has been closed, and a signal will follow
                raise

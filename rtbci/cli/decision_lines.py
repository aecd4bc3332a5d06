"""Decisions as lines for a person to read."""

import errno
import math

import click

from rtbci.core import needle_patterns
from rtbci.core.decision import UNKNOWN, Decision
from rtbci.core.recording import Event
from rtbci.core.summary import summarise
from rtbci.core.text import printable
from rtbci.engine.listener import Listener
from rtbci.engine.outputs.tables import strongest

_READABLE_S = 0.2


class DecisionLines(Listener):
    """Prints each decision, with the latest marker beside it. Fast repeats are left out."""

    def __init__(self, marker_title: str = "marker", heading: str = "") -> None:
        self._marker_title, self._heading = marker_title, heading
        self._marker: str | None = None
        self._shown: Decision | None = None

    def on_marker(self, marker: Event) -> None:
        self._marker = marker.label

    def on_decision(self, decision: Decision) -> None:
        shown = self._shown
        is_repeat = bool(shown and (shown.label == decision.label or decision.feedback))
        is_final = decision.selection and decision.selection.is_final
        is_repeat = is_repeat and not (is_final or decision.flash)
        if shown and is_repeat and abs(decision.time - shown.time) < _READABLE_S:
            return
        self._shown = decision
        is_needle = needle_patterns.is_of_needle(decision)
        text, marker = (_site_text if is_needle else _class_text)(decision), self._marker
        if decision.alarm:
            text += "   ALARM" + (f" at {strongest(decision)}" if decision.channel_scores else "")
        if (selection := decision.selection) and (is_final or decision.flash):
            text += f"   {'CHOSEN' if is_final else 'leading'}: {selection.choice}"
            text += f" {selection.probability:.2f}"
        if decision.flash:
            text += f"   flash: {decision.flash.label}"
        elif marker is not None:
            marker = needle_patterns.pattern_name(marker) if is_needle else marker
            text += f"   {self._marker_title}: {marker}"
        if is_needle and shown is None:
            self._print(needle_patterns.CAUTION)
        self._print(f"{decision.time:10.2f} s  {text}")

    def _print(self, line: str) -> None:
        try:
            click.echo(printable(self._heading + line))
        except OSError as error:
            if error.errno != errno.EIO:  # the terminal has been closed, and a signal will follow
                raise


def _class_text(decision: Decision) -> str:
    width = max(7, *map(len, decision.probabilities))
    detail = "  ".join(f"{name} {value:.2f}" for name, value in decision.probabilities.items())
    if decision.level is not None:
        share = decision.probabilities.get(decision.label, math.nan)
        detail = f"{share:.2f}  level {decision.level:.2f}"
    if found := decision.feedback:
        detail = f"{found.value_db:+5.1f} dB  threshold {found.threshold_db:+5.1f} dB"
        detail += f"  {found.reward_share:.0%} rewarded" + (
            "  inhibited" if found.inhibited else ""
        )
    if decision.reason:
        detail = f"{detail}   {decision.reason}" if decision.degraded else decision.reason
    return f"{decision.label:{width}}  {detail}"


def _site_text(decision: Decision) -> str:
    if decision.label == UNKNOWN:
        return f"{UNKNOWN}  {decision.reason}"
    measured = needle_patterns.measurements(summarise([[decision]])) if decision.motor_units else ""
    return "   ".join(
        filter(None, (measured, needle_patterns.pattern(decision.label), decision.reason))
    )

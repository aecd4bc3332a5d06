"""A whole recording's decisions as columns, since a day has millions of them."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from rtbci.core.arrays import Flags, Floats, Ints
from rtbci.core.decision import UNKNOWN, Decision
from rtbci.core.motor_unit import MotorUnit

_STRONGEST = 3
_MOST_MUAP_BYTES = 2**27


class DecisionTable:
    """Grows as a file is decoded. A class is its place in ``classes``, and unknown is one more.

    Each firing's own potential is kept only up to a limit of memory. The motor units of later
    decisions have their templates, measures and firing times.

    Attributes:
        rows: The columns, with room to spare at the end.
        reasons: The number that stands for each reason there.
        channel_scores, motor_units: By row, for the decisions that have any.
    """

    def __init__(self, classes: Sequence[str], rate: float) -> None:
        self.classes, self.rate, self._count = list(classes), rate, 0
        columns = [("end", "i8"), ("decided", "i8"), ("reason", "i4"), ("alarm", "?")]
        self.rows = np.empty(0, [*columns, ("probabilities", "f8", (len(classes),))])
        self.reasons: dict[str, int] = {"": 0}
        self.channel_scores: dict[int, dict[str, float]] = {}
        self.motor_units: dict[int, tuple[MotorUnit, ...]] = {}
        self._muap_bytes = 0

    @classmethod
    def of(
        cls, classes: Sequence[str], rate: float, decisions: Sequence[Decision]
    ) -> "DecisionTable":
        """The decisions' times count samples, as those of a decoded file do."""
        table, codes = cls(classes, rate), {name: k for k, name in enumerate(classes)}
        rows = [
            (
                round(each.time * rate),
                codes.get(each.label, len(classes)),
                table.reasons.setdefault(each.reason, len(table.reasons)),
                each.alarm,
                list(each.probabilities.values()),
            )
            for each in decisions
        ]
        table.rows, table._count = np.array(rows, table.rows.dtype), len(rows)
        for row, each in enumerate(decisions):
            # Only an alarm's onset and end name their channels.
            if each.channel_scores and (not row or each.alarm != decisions[row - 1].alarm):
                table.channel_scores[row] = dict(list(each.channel_scores.items())[:_STRONGEST])
            if each.motor_units:
                table.motor_units[row] = each.motor_units
        return table

    def __len__(self) -> int:
        return self._count

    @property
    def ends(self) -> Ints:
        """How many samples had come at each decision."""
        return self.rows["end"][: self._count]

    @property
    def decided(self) -> Ints:
        return self.rows["decided"][: self._count]

    @property
    def probabilities(self) -> Floats:
        return self.rows["probabilities"][: self._count]

    @property
    def alarms(self) -> Flags:
        return self.rows["alarm"][: self._count]

    def has_reason(self, reason: str) -> Flags:
        return np.asarray(self.rows["reason"][: self._count] == self.reasons.get(reason, -1))

    def extend(self, later: "DecisionTable") -> None:
        first, end = self._count, self._count + len(later)
        if end > len(self.rows):
            self.rows = np.resize(self.rows, 2 * end)
        codes = [self.reasons.setdefault(each, len(self.reasons)) for each in later.reasons]
        self.rows[first:end] = later.rows[: len(later)]
        self.rows["reason"][first:end] = np.take(codes, self.rows["reason"][first:end])
        self.channel_scores |= {first + row: each for row, each in later.channel_scores.items()}
        for row, units in later.motor_units.items():
            self._muap_bytes += sum(unit.muaps.nbytes for unit in units)
            if self._muap_bytes > _MOST_MUAP_BYTES:
                units = tuple(dataclasses.replace(u, muaps=u.muaps[:0].copy()) for u in units)
            self.motor_units[first + row] = units
        self._count = end

    def row_at(self, place: int) -> int | None:
        """Return the latest decision's row, at the sample of this number."""
        later = int(np.searchsorted(self.ends, place + 1, "right"))
        return later - 1 if later else None

    def decision(self, row: int) -> Decision:
        return next(self.decisions(row, row + 1))

    def decisions(self, first: int = 0, end: int | None = None) -> Iterator[Decision]:
        labels, reasons = [*self.classes, UNKNOWN], list(self.reasons)
        for row in range(first, self._count if end is None else end):
            count, decided, reason, alarm, probabilities = self.rows[row].item()
            yield Decision(
                *(count / self.rate, labels[decided]),
                dict(zip(self.classes, probabilities.tolist(), strict=True)),
                *(reasons[reason], alarm),
                channel_scores=self.channel_scores.get(row, {}),
                motor_units=self.motor_units.get(row, ()),
            )

"""Every electrode's quality light: on a head, or in rows where it has no place on one."""

import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple

from PyQt6.QtCore import QPointF, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QResizeEvent
from PyQt6.QtWidgets import QSizePolicy, QWidget

from rtbci.engine.head_map import RADIUS, head_outline
from rtbci.gui.widgets import theme
from rtbci.gui.widgets.controls import tip
from rtbci.gui.widgets.lights import draw_light, light_of

_HEAD_UNITS = 2.4 * RADIUS  # across, with the nose and the ears' electrodes
_LARGEST_HEAD, _CELL_WIDTH, _CELL_HEIGHT, _SMALL_CELL = 260, 58, 32, 14
_MOST_NAMED_CELLS = 32
_NAME_ROOM = 20


class Electrode(NamedTuple):
    """``spot`` is its place on the head, if it has one."""

    name: str
    spot: tuple[float, float] | None
    is_needed: bool


class ElectrodeLights(QWidget):
    """Where names would overlap, only those of faulty electrodes are written."""

    def __init__(self) -> None:
        super().__init__()
        self._electrodes: Mapping[int, Electrode] = {}
        self._verdicts: Mapping[int, str] = {}
        self._nearest = math.inf
        self.setAccessibleName("Electrodes")
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setMouseTracking(True)

    def set_electrodes(self, electrodes: Mapping[int, Electrode]) -> None:
        self._electrodes, self._verdicts = electrodes, {}
        spots = {each.spot for each in electrodes.values() if each.spot}
        distances = (math.dist(*pair) for pair in itertools.combinations(spots, 2))
        self._nearest = min(distances, default=math.inf)
        self._fit_height()
        self.update()

    def show_verdicts(self, verdicts: Mapping[int, str]) -> None:
        if verdicts != self._verdicts:
            self._verdicts = verdicts
            self.update()

    def centres(self) -> dict[int, QPointF]:
        """Return where each column's light is drawn."""
        (width, height), top = self._cell(), self._head_size()
        across, cells = max(1, self.width() // width), self._cell_columns()
        left = (self.width() - min(across, len(cells)) * width) / 2
        centres = {c: self._point(*e.spot) for c, e in self._electrodes.items() if e.spot}
        for k, column in enumerate(cells):
            row, place = divmod(k, across)
            centres[column] = QPointF(left + (place + 0.5) * width, top + row * height + 8)
        return centres

    def sizeHint(self) -> QSize:
        return QSize(_LARGEST_HEAD, self.height())

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._fit_height()

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        assert event is not None
        near = [
            f"{self._electrodes[column].name}: {self._verdicts.get(column) or 'not judged yet'}"
            for column, centre in self.centres().items()
            if (centre - event.position()).manhattanLength() < 12
        ]
        tip(self, "; ".join(near))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        room = self._nearest * self._head_size() / _HEAD_UNITS
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if self._head_size():
                self._draw_head(painter)
            font = self.font()
            font.setPixelSize(10)
            painter.setFont(font)
            for column, centre in self.centres().items():
                electrode = self._electrodes[column]
                light = light_of(self._verdicts.get(column, ""))
                radius = min(6.0, max(2.5, room / 4)) if electrode.spot else 5.0
                painter.setOpacity(1.0 if electrode.is_needed else 0.45)
                draw_light(painter, centre.x(), centre.y(), radius, light)
                is_faulty = light in (theme.BAD, theme.CAUTION)
                if room >= _NAME_ROOM or is_faulty if electrode.spot else self._names_cells():
                    painter.setPen(QColor(theme.colour_of(light if is_faulty else theme.MUTED)))
                    self._draw_name(painter, electrode.name, centre + QPointF(0, radius))

    def _draw_head(self, painter: QPainter) -> None:
        painter.setPen(QPen(QColor(theme.colour_of(theme.FAINT)), 1.5))
        for start, end in itertools.pairwise(zip(*head_outline(), strict=True)):
            if not math.isnan(start[0] + end[0]):
                painter.drawLine(self._point(*start), self._point(*end))
        for side, x in (("L", -0.95), ("R", 0.95)):
            painter.drawText(self._point(x * RADIUS, 0.9 * RADIUS) - QPointF(4, 0), side)

    def _draw_name(self, painter: QPainter, name: str, top: QPointF) -> None:
        width = _CELL_WIDTH - 2
        shown = painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, width)
        box = QRectF(top.x() - width / 2, top.y(), width, 13)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, shown)

    def _point(self, x: float, y: float) -> QPointF:
        size = self._head_size()
        scale = size / _HEAD_UNITS
        return QPointF(self.width() / 2 + scale * x, size / 2 - scale * y)

    def _head_size(self) -> int:
        has_head = any(each.spot for each in self._electrodes.values())
        return min(self.width(), _LARGEST_HEAD) if has_head else 0

    def _cell_columns(self) -> list[int]:
        return [column for column, each in self._electrodes.items() if not each.spot]

    def _names_cells(self) -> bool:
        return len(self._cell_columns()) <= _MOST_NAMED_CELLS

    def _cell(self) -> tuple[int, int]:
        return (_CELL_WIDTH, _CELL_HEIGHT) if self._names_cells() else (_SMALL_CELL, _SMALL_CELL)

    def _fit_height(self) -> None:
        width, height = self._cell()
        rows = math.ceil(len(self._cell_columns()) / max(1, self.width() // width))
        self.setFixedHeight(self._head_size() + rows * height + 2)

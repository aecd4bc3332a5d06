"""Painting what happens over a stretch of time into a lane, one column to a pixel."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRect, QRectF, Qt
from PyQt6.QtGui import QBrush, QColor, QImage, QPainter

from rtbci.core.arrays import Floats, Samples
from rtbci.gui.review.link import ReviewLink
from rtbci.gui.widgets import theme
from rtbci.review.file import ReviewFile
from rtbci.review.finding import Kind
from rtbci.review.run import Run
from rtbci.review.survey import Survey

KIND_COLOURS = {
    Kind.ANNOTATION: theme.TEXT,
    Kind.ALARM: theme.ALARM,
    Kind.HIT: theme.GOOD,
    Kind.MISS: theme.BAD,
    Kind.FALSE_ALARM: theme.BAD,
    Kind.DISAGREEMENT: theme.CAUTION,
}

_ALARM_HEIGHT = 5
_CLASS_ALPHA = 190
_SPECTRUM_QUANTILES = (0.03, 0.998)


class Lane(NamedTuple):
    """A rectangle, and the times at its left and right edges."""

    box: QRect
    start_s: float
    end_s: float

    def x_of(self, time_s: float) -> float:
        share = (time_s - self.start_s) / (self.end_s - self.start_s)
        return self.box.left() + min(max(share, -0.01), 1.01) * self.box.width()

    def part(self, onset_s: float, end_s: float) -> QRectF:
        """Even an instant is two pixels wide."""
        left = self.x_of(onset_s)
        box = QRectF(left, self.box.top(), max(self.x_of(end_s) - left, 2), self.box.height())
        return box.intersected(QRectF(self.box))


def colour(role: str, alpha: int = 255) -> QColor:
    made = QColor(theme.colour_of(role))
    made.setAlpha(alpha)
    return made


def write(painter: QPainter, box: QRectF, text: str, role: str, *, at_right: bool = False) -> None:
    """Write one line, cut to fit."""
    line = " ".join(text[:200].split())
    shown = painter.fontMetrics().elidedText(line, Qt.TextElideMode.ElideRight, int(box.width()))
    side = Qt.AlignmentFlag.AlignRight if at_right else Qt.AlignmentFlag.AlignLeft
    painter.setPen(colour(role))
    painter.drawText(box, side | Qt.AlignmentFlag.AlignVCenter, shown)


def paint_spans(painter: QPainter, lane: Lane, spans: Iterable[tuple[float, float, str]]) -> None:
    """Paint onsets, ends and roles. Short spans come last, so that no long one hides them."""
    near = [span for span in spans if span[0] <= lane.end_s and span[1] >= lane.start_s]
    for onset_s, end_s, role in sorted(near, key=lambda span: span[0] - span[1]):
        painter.fillRect(lane.part(onset_s, end_s), colour(role))


def paint_gaps(painter: QPainter, lane: Lane, file: ReviewFile) -> list[tuple[QRectF, float]]:
    """Hatch the gaps that are a pixel wide or more, and return each one's box and length."""
    starts, ends = file.gap_spans.T
    is_wide = (ends - starts) * lane.box.width() >= lane.end_s - lane.start_s
    gaps = file.gap_spans[is_wide & (starts < lane.end_s) & (ends > lane.start_s)].tolist()
    boxes = [(lane.part(start_s, end_s), end_s - start_s) for start_s, end_s in gaps]
    for box, _ in boxes:
        painter.fillRect(box, colour(theme.PANEL))
        painter.fillRect(box, QBrush(colour(theme.LINE), Qt.BrushStyle.BDiagPattern))
    return boxes


def paint_run(painter: QPainter, lane: Lane, link: ReviewLink, run: Run) -> None:
    """Stack the classes' probabilities. A model with an alarm shows its alarm's class alone."""
    assert link.review
    classes, box = run.table.classes, lane.box
    if run.withholds_class or not len(run.table):
        return
    times = np.linspace(lane.start_s, lane.end_s, box.width() + 1)
    shares, is_unknown = _probabilities(link.review.file, run, times)
    colours = [colour(link.colour_of(name), _CLASS_ALPHA).rgba() for name in classes]
    if run.alarm in classes:
        place = classes.index(run.alarm)
        # At least a line, or what isn't decoded would look like what was found to be quiet.
        least = np.where(shares.any(axis=1, keepdims=True), 1.5 / box.height(), 0)
        shares, colours = np.maximum(shares[:, [place]], least), [colours[place]]
    height = box.height() - (_ALARM_HEIGHT + 1 if run.alarm else 0)
    levels = 1 - (np.arange(height) + 0.5) / height
    tops = np.nan_to_num(shares).cumsum(axis=1)
    pixels = np.array([*colours, 0], np.uint32)[(levels[:, None, None] >= tops).sum(axis=2)]
    pixels[:, is_unknown] = colour(theme.FAINT, 90).rgba()
    painter.drawImage(box.left(), box.bottom() + 1 - height, _image(pixels))
    alarms = [f for f in link.review.findings if f.kind is Kind.ALARM and f.run == run.title]
    top = lane._replace(box=QRect(box.left(), box.top(), box.width(), _ALARM_HEIGHT))
    paint_spans(painter, top, [(each.onset_s, each.end_s, theme.ALARM) for each in alarms])


def paint_spectrogram(painter: QPainter, box: QRect, survey: Survey) -> None:
    power = _by_pixel(survey.power_db, box.width()).T[::-1]
    if not (is_known := np.isfinite(power)).any():
        return
    low, high = np.quantile(power[is_known], _SPECTRUM_QUANTILES)
    steps = np.interp(np.nan_to_num(power), [low, max(high, low + 1)], [0, 255]).astype(int)
    table = pg.colormap.get("viridis").getLookupTable(nPts=256, alpha=False).astype(np.uint32)
    colours = table @ np.array([2**16, 2**8, 1], np.uint32) | 0xFF000000
    painter.drawImage(box, _image(np.where(is_known, colours[steps], 0)))


def paint_bad_signal(painter: QPainter, box: QRect, survey: Survey) -> None:
    """One bad channel is faint, and all of them are at full strength."""
    shares = np.nan_to_num(_by_pixel(survey.bad_share, box.width()))
    alphas = np.where(shares > 0, 70 + 185 * shares, 0).astype(np.uint32)
    painter.drawImage(box, _image((alphas << 24 | colour(theme.CAUTION, 0).rgba())[np.newaxis]))


def _probabilities(file: ReviewFile, run: Run, times: Floats) -> tuple[Floats, Samples]:
    """Return columns × classes between these times, and which columns are unknown.

    A decision holds until the next. Where a column has several, it has their mean; with an alarm
    it has their highest, so that a brief event still shows in a whole day.
    """
    table = run.table
    counts = file.timeline.place_of(times)
    rows = np.searchsorted(table.ends, counts, "right") - 1
    first = max(int(rows[0]), 0)
    values = table.probabilities[first : max(rows[-1], 0) + 1]
    starts = np.maximum(rows[:-1], 0) - first
    is_known = ~np.isnan(values[:, 0])
    n_known = np.add.reduceat(is_known, starts, dtype=np.int64)
    if run.alarm:
        shares = np.fmax.reduceat(values, starts)
    else:
        shares = np.add.reduceat(np.nan_to_num(values), starts) / np.maximum(n_known, 1)[:, None]
    hop = float(np.median(np.diff(table.ends[:50]))) if len(table) > 1 else file.track.length
    # A recorded model may have been off for a while, and a decoder may not have come this far.
    is_covered = (rows[1:] >= 0) & (counts[:-1] <= table.ends[rows[1:]] + 2 * hop)
    is_covered &= times[:-1] < file.duration_s
    shares[~is_covered] = 0
    return shares, is_covered & (n_known == 0)


def _by_pixel(columns: Floats, width: int) -> Floats:
    """Where there are more columns than pixels, keep each pixel's highest."""
    if len(columns) <= width:
        return columns
    return np.fmax.reduceat(columns, np.arange(width) * len(columns) // width)


def _image(pixels: Samples) -> QImage:
    height, width = pixels.shape
    raw = pixels.astype(np.uint32).tobytes()
    return QImage(raw, width, height, 4 * width, QImage.Format.Format_ARGB32).copy()

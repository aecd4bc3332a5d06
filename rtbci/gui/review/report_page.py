"""A review on one page of a PDF file. All text is drawn as text, so no label can be markup."""

from pathlib import Path

from PyQt6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QPageLayout, QPageSize, QPainter, QPdfWriter, QPixmap

from rtbci import __version__
from rtbci.core.errors import about
from rtbci.core.files import write_atomically
from rtbci.gui.traces.time_axis import elapsed_text
from rtbci.gui.widgets.controls import clock_text
from rtbci.models.card import DISCLAIMER
from rtbci.review.report import most_telling, report_fields, signal_line
from rtbci.review.review import Review

_DOTS_PER_INCH, _MARGIN_MM = 144, 15
_HEADING_WIDTH, _SPACING = 190, 12
_MOST_FIELD_LINES, _MOST_PICTURE_SHARE = 4, 0.36
_COLUMNS = (0, 0.11, 0.22, 0.52, 1)  # of the list, as shares of the width


class _Page:
    """Writes from the top down."""

    def __init__(self, painter: QPainter, width: int) -> None:
        self.painter, self.width, self.y = painter, width, 0.0

    def use_font(self, points: int, *, is_bold: bool = False) -> int:
        """Return its line's height."""
        font = QFont()
        font.setPointSize(points)
        font.setBold(is_bold)
        self.painter.setFont(font)
        return self.painter.fontMetrics().lineSpacing()

    def cell(self, left: float, right: float, text: str) -> None:
        metrics, line = self.painter.fontMetrics(), " ".join(text[:500].split())
        shown = metrics.elidedText(line, Qt.TextElideMode.ElideRight, int(right - left))
        self.painter.drawText(QRectF(left, self.y, right - left, metrics.lineSpacing()), 0, shown)

    def line(self, text: str, points: int, *, is_bold: bool = False) -> None:
        height = self.use_font(points, is_bold=is_bold)
        self.cell(0, self.width, text)
        self.y += height + _SPACING / 2

    def field(self, heading: str, text: str) -> None:
        self.use_font(9, is_bold=True)
        self.cell(0, _HEADING_WIDTH - _SPACING, heading)
        height = _MOST_FIELD_LINES * self.use_font(9)
        room = QRectF(_HEADING_WIDTH, self.y, self.width - _HEADING_WIDTH, height)
        used = self.painter.drawText(room, Qt.TextFlag.TextWordWrap, " ".join(text.split()))
        self.y += min(used.height() if used else 0, height) + _SPACING / 2

    def picture(self, pixmap: QPixmap, most_height: float) -> None:
        scale = min(self.width / pixmap.width(), most_height / pixmap.height())
        box = QRectF(0, self.y + _SPACING / 2, scale * pixmap.width(), scale * pixmap.height())
        self.painter.drawPixmap(box, pixmap, QRectF(pixmap.rect()))
        self.y = box.bottom() + _SPACING


def write_report(
    review: Review, overview: QPixmap, signal: QPixmap, caption: str, path: Path
) -> None:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    pdf = QPdfWriter(buffer)
    pdf.setResolution(_DOTS_PER_INCH)
    pdf.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    pdf.setPageMargins(QMarginsF(*[_MARGIN_MM] * 4), QPageLayout.Unit.Millimeter)
    with QPainter(pdf) as painter:
        painter.setPen(QColor("black"))
        page = _Page(painter, pdf.width())
        page.line(review.file.name, 15, is_bold=True)
        page.line(f"{clock_text(review.file.duration_s)} long, {signal_line(review)}", 9)
        for heading, text in report_fields(review)[:7]:
            page.field(heading, text)
        for picture in (overview, signal):
            page.picture(picture, _MOST_PICTURE_SHARE * pdf.height())
        page.line(caption, 7)
        foot = pdf.height() - page.use_font(8)
        _list_findings(page, review, foot - _SPACING)
        page.y = foot
        page.line(f"rtbci {__version__}. {DISCLAIMER}", 8)
    with about(path):
        write_atomically(path, buffer.data().data())


def _list_findings(page: _Page, review: Review, bottom: float) -> None:
    height = page.use_font(8) + 2
    shown = most_telling(review.findings, max(int((bottom - page.y) / height) - 2, 0))
    rows = [("Start", "Duration", "What", "")] if shown else []
    for each in shown:
        length_s, name = each.end_s - each.onset_s, each.run if review.runs[1:] else ""
        times = elapsed_text(round(each.onset_s, 1)), f"{length_s:.1f} s" if length_s else ""
        detail = ", ".join(filter(None, [name, each.detail]))
        rows.append((*times, f"{each.kind.value}: {each.label}", detail))
    for place, cells in enumerate(rows):
        page.use_font(8, is_bold=not place)
        for text, left, right in zip(cells, _COLUMNS, _COLUMNS[1:], strict=False):
            page.cell(left * page.width, right * page.width - _SPACING, text)
        page.y += height
    if left_out := len(review.findings) - len(shown):
        page.cell(0, page.width, f"There is no room for {left_out} more. Errors were listed first.")

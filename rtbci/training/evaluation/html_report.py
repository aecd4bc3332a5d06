"""A report as one HTML file, with no script and nothing to fetch. All text is escaped."""

from collections.abc import Sequence
from html import escape

from rtbci.core.decision import UNKNOWN
from rtbci.models.card import DISCLAIMER
from rtbci.training.evaluation import tables
from rtbci.training.evaluation.report import Reliability, Report

_BLUE, _GREY = "#0072b2", "#5b6570"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1b2026; max-width: 56rem; margin: 2rem auto;
       padding: 0 1rem; }
h1 { margin-bottom: 0; } h2 { margin-top: 2rem; font-size: 1.15rem; }
table { border-collapse: collapse; margin: .6rem 0; font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: .2rem 1.4rem .2rem 0; border-bottom: 1px solid #dde2e7; }
svg { display: block; max-width: 100%; height: auto; font-size: 13px; }
.warning { background: #fbf3b5; padding: .5rem .8rem; } .muted { color: #5b6570; }
"""
_LABEL_WIDTH, _PLOT_WIDTH, _ROW = 170, 480, 22
_SQUARE, _MARGIN = 300, 56
_CELL_WIDTH, _CELL_HEIGHT = 116, 38


def html_page(report: Report) -> str:
    parts = [
        f"<h1>{escape(report.name)}</h1>",
        f'<p class="{"warning" if report.optimistic else "muted"}">{escape(report.split)}</p>',
        html_table(tables.summary(report), heading=False),
    ]
    plots = {"Confusion": confusion_plot(report), "People": _people_plot(report)}
    if report.reliability:
        plots["Reliability"] = _reliability_plot(report.reliability)
    for title, rows in tables.details(report).items():
        parts += [f"<h2>{escape(title)}</h2>", plots.get(title, ""), html_table(rows, heading=True)]
    return document(report.name, parts)


def document(title: str, parts: Sequence[str]) -> str:
    body = "\n".join([*parts, f'<p class="muted">{DISCLAIMER}</p>'])
    return (
        '<!doctype html>\n<html lang="en">\n<head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width">'
        f"<title>rtbci: {escape(title)}</title><style>{_STYLE}</style></head>\n"
        f"<body>\n{body}\n</body>\n</html>\n"
    )


def html_table(rows: Sequence[Sequence[str]], *, heading: bool) -> str:
    lines = []
    for number, row in enumerate(rows):
        tags = ["th" if (number == 0 if heading else k == 0) else "td" for k in range(len(row))]
        cells = (f"<{tag}>{escape(cell)}</{tag}>" for tag, cell in zip(tags, row, strict=True))
        lines.append(f"<tr>{''.join(cells)}</tr>")
    return "<table>\n" + "\n".join(lines) + "\n</table>"


def _text(x: float, y: float, text: str, anchor: str = "middle", colour: str = "#1b2026") -> str:
    shown = text if len(text) <= 22 else text[:21] + "…"
    return (
        f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" dominant-baseline="middle" '
        f'fill="{colour}">{escape(shown)}</text>'
    )


def _svg(width: float, height: float, description: str, shapes: Sequence[str]) -> str:
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    return f'<svg {size} role="img" aria-label="{description}">{"".join(shapes)}</svg>'


def confusion_plot(report: Report) -> str:
    columns = [*report.classes, UNKNOWN]
    width = max(_CELL_WIDTH, 7 * min(22, max(map(len, columns))) + 8)
    shapes = [_text(_LABEL_WIDTH + (k + 0.5) * width, 12, name) for k, name in enumerate(columns)]
    for number, (name, row) in enumerate(zip(report.classes, report.confusion, strict=True)):
        y = 26 + number * _CELL_HEIGHT
        shapes.append(_text(_LABEL_WIDTH - 8, y + _CELL_HEIGHT / 2, name, "end"))
        for k, count in enumerate(row):
            x, share = _LABEL_WIDTH + k * width, count / max(sum(row), 1)
            shapes.append(
                f'<rect x="{x}" y="{y}" width="{width - 2}" height="{_CELL_HEIGHT - 2}" '
                f'fill="{_BLUE}" fill-opacity="{0.05 + 0.95 * share:.2f}"/>'
            )
            label, colour = (
                f"{share:.0%}" if any(row) else "",
                "white" if share > 0.6 else "#1b2026",
            )
            shapes.append(_text(x + width / 2, y + _CELL_HEIGHT / 2, label, colour=colour))
    height = 30 + len(report.classes) * _CELL_HEIGHT
    return _svg(_LABEL_WIDTH + len(columns) * width, height, "Shares of each true class", shapes)


def _people_plot(report: Report) -> str:
    ranked = sorted(report.per_person.items(), key=lambda item: -item[1].balanced_accuracy)
    shapes = []
    for number, (name, scores) in enumerate(ranked):
        y, length = 24 + number * _ROW, scores.balanced_accuracy * _PLOT_WIDTH
        shapes += [
            _text(_LABEL_WIDTH - 8, y + 8, name, "end"),
            f'<rect x="{_LABEL_WIDTH}" y="{y}" width="{length:.1f}" height="16" fill="{_BLUE}"/>',
            _text(
                _LABEL_WIDTH + _PLOT_WIDTH + 8, y + 8, f"{scores.balanced_accuracy:.2f}", "start"
            ),
        ]
    x, bottom = _LABEL_WIDTH + report.chance * _PLOT_WIDTH, 24 + len(ranked) * _ROW
    shapes += [
        f'<path d="M{x:.1f} 18V{bottom}" stroke="#e69f00" stroke-width="2"/>',
        _text(x, 9, "chance", colour=_GREY),
    ]
    return _svg(_LABEL_WIDTH + _PLOT_WIDTH + 50, bottom + 4, "Balanced accuracy by person", shapes)


def _reliability_plot(reliability: Reliability) -> str:
    """A calibrated model's circles lie on the diagonal. Their area is their share of decisions."""

    def place(confidence: float, accuracy: float) -> tuple[float, float]:
        return _MARGIN + confidence * _SQUARE, 20 + (1 - accuracy) * _SQUARE

    (left, bottom), (right, top) = place(0, 0), place(1, 1)
    shapes = [
        f'<path d="M{left} {top}V{bottom}H{right}" fill="none" stroke="{_GREY}"/>',
        f'<path d="M{left} {bottom}L{right} {top}" stroke="#e69f00" stroke-width="2"/>',
        _text((left + right) / 2, bottom + 34, "Probability given"),
        _text(left + 8, top, "Share right", "start"),
    ]
    for tick in (0, 0.25, 0.5, 0.75, 1):
        x, y = place(tick, tick)
        shapes += [_text(x, bottom + 14, f"{tick:g}"), _text(left - 8, y, f"{tick:g}", "end")]
    total = sum(each.count for each in reliability.bins)
    for each in reliability.bins:
        (x, y), radius = place(each.confidence, each.accuracy), 18 * (each.count / total) ** 0.5
        shapes.append(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{max(radius, 2):.1f}" fill="{_BLUE}" '
            'fill-opacity="0.7"/>'
        )
    return _svg(right + _MARGIN, bottom + 48, "Share right against probability", shapes)

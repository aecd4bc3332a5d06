"""Drawing charts in a report. All text is escaped."""

import itertools
import math
from html import escape

import numpy as np

from rtbci.engine.head_map import RADIUS, head_outline
from rtbci.experiments.study.charts import MAP_COLOURS, MAP_REACH, Chart, HeadChart, Series

_COLOURS, _GREY = ("#0072b2", "#c77c00", "#008a64", "#b4548b"), "#5b6570"
_WIDTH, _HEIGHT = 430, 240
_LEFT, _RIGHT, _TOP, _BOTTOM = 48, 420, 48, 200
_HEAD_WIDTH, _HEAD_SCALE, _PIXELS = 240, 16, 80


def chart_svg(chart: Chart) -> str:
    ticks, (first, last) = chart.y_ticks, chart.x_range

    def x_of(x: float) -> float:
        return round(_LEFT + (x - first) / (last - first) * (_RIGHT - _LEFT), 1)

    def y_of(y: float) -> float:
        return round(_BOTTOM - (y - ticks[0]) / (ticks[-1] - ticks[0]) * (_BOTTOM - _TOP), 1)

    shapes = [_text(0, 12, chart.title, "start", 'font-weight="bold"')]
    if chart.span:
        left, right = map(x_of, chart.span)
        shapes.append(f'<path d="M{left} {_TOP}H{right}V{_BOTTOM}H{left}z" fill="#eef1f4"/>')
    for tick in ticks:
        ink = "#dde2e7" if tick else "#9aa6b2"
        shapes.append(f'<path d="M{_LEFT} {y_of(tick)}H{_RIGHT}" stroke="{ink}"/>')
        shapes.append(_text(_LEFT - 6, y_of(tick) + 4, f"{tick:g}", "end"))
    shapes += [_text(x_of(tick), _BOTTOM + 16, str(tick)) for tick in chart.x_ticks]
    shapes.append(_text((_LEFT + _RIGHT) / 2, _HEIGHT - 6, chart.x_name))
    legend_x = 0.0
    for series in chart.series:
        pairs = zip(chart.x, series.values, strict=True)
        points = [(x_of(x), y_of(y)) for x, y in pairs if y is not None]
        if series.is_level:
            half = (x_of(1) - x_of(0)) / 2
            points = [(round(x + side, 1), y) for x, y in points for side in (-half, half)]
        shapes += [_series(series, points), _series(series, [(legend_x + k, 29) for k in (4, 20)])]
        shapes.append(_text(legend_x + 27, 33, series.name[:30], "start"))
        legend_x += 40 + 6.4 * len(series.name[:30])
    return _svg(_WIDTH, chart.title, shapes)


def head_svg(head: HeadChart) -> str:
    def place(x: float, y: float) -> tuple[float, float]:
        return round(88 + _HEAD_SCALE * x, 1), round(124 - _HEAD_SCALE * y, 1)

    (left, top), size = place(-RADIUS, RADIUS), 2 * RADIUS * _HEAD_SCALE / _PIXELS
    runs = [""] * len(MAP_COLOURS)
    for y, row in enumerate(np.nan_to_num(head.levels(_PIXELS), nan=-1).astype(int).T[::-1]):
        x = 0
        for level, pixels in itertools.groupby(row.tolist()):
            length = len(list(pixels))
            if level >= 0:
                runs[level] += f"M{x} {y}h{length}v1h-{length}z"
            x += length
    shapes = [f'<g transform="translate({left} {top}) scale({size})" shape-rendering="crispEdges">']
    shapes += [f'<path d="{d}" fill="{c}"/>' for d, c in zip(runs, MAP_COLOURS, strict=True) if d]
    outline = " ".join(
        "M" if math.isnan(x) else "{} {}".format(*place(x, y))
        for x, y in zip(*(each.tolist() for each in head_outline()), strict=True)
    )
    shapes.append(f'</g><path d="M{outline}" fill="none" stroke="{_GREY}" stroke-width="2"/>')
    for across, down in itertools.starmap(place, head.spots):
        shapes.append(f'<circle cx="{across}" cy="{down}" r="2" fill="white" stroke="black"/>')
    for k, colour in enumerate(reversed(MAP_COLOURS)):
        shapes.append(f'<rect x="200" y="{69 + 10 * k}" width="12" height="10" fill="{colour}"/>')
    shapes += [_text(206, 62, f"+{MAP_REACH:g} %"), _text(206, 194, f"−{MAP_REACH:g} %")]
    return _svg(_HEAD_WIDTH, f"Scalp map of {head.title}", shapes)


def _series(series: Series, points: list[tuple[float, float]]) -> str:
    colour = _GREY if series.colour is None else _COLOURS[series.colour % len(_COLOURS)]
    dashes = ' stroke-dasharray="4 3"' if series.style == "dashed" else ""
    path = " ".join(f"{x},{y}" for x, y in points)
    width = 1 if series.is_level else 2
    line = (
        f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}"{dashes}/>'
    )
    dots = (f'<circle cx="{x}" cy="{y}" r="3.5" fill="{colour}"/>' for x, y in points)
    return line + ("".join(dots) if series.style == "points" else "")


def _text(x: float, y: float, text: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {more}>{escape(text)}</text>'


def _svg(width: int, description: str, shapes: list[str]) -> str:
    size = f'width="{width}" height="{_HEIGHT}" viewBox="0 0 {width} {_HEIGHT}"'
    style = 'style="display: inline-block; font-size: 12px; margin: 6px 12px 6px 0"'
    return (
        f'<svg {size} {style} role="img" aria-label="{escape(description)}">{"".join(shapes)}</svg>'
    )

"""Drawing a scene. It is dark in either theme, so that a cue changes the light little."""

import functools
import math
from collections.abc import Mapping

from PyQt6.QtCore import QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPen

from rtbci.experiments.run import Reward
from rtbci.gui.experiment.drawings import drawing
from rtbci.gui.experiment.scene import Scene
from rtbci.gui.widgets import theme

_SIDES = {"left_hand": -1, "right_hand": 1}
_TEXT = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
_GAMMA = 2.2  # of an ordinary screen, so that the light itself is a cosine
_UNLIT, _UNLIT_SYMBOL = 0.2, 0.07  # the luminances of a still target, and between flashes
_MOST_IN_A_ROW, _MOST_LETTERS_SHOWN = 4, 30


def rating_box(size: QSize, rating: int) -> QRectF:
    side = min(size.width() / 11.5, size.height() / 5)
    left = size.width() / 2 + (rating - 5.5) * 1.15 * side + 0.075 * side
    return QRectF(left, 0.48 * size.height(), side, side)


class ScenePainter:
    def __init__(self, painter: QPainter, size: QSize, images: Mapping[str, QImage]) -> None:
        self._painter, self._size, self._images = painter, size, images
        self._width, self._height = size.width(), size.height()

    def paint(self, scene: Scene) -> None:
        self._painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._painter.fillRect(self._box(0, 0, 1, 1), _ink(theme.BACKGROUND))
        if scene.asks_rating:
            self._write(self._box(0.06, 0.15, 0.88, 0.3), scene.text, _text_size(scene.text))
            self._scale()
        elif scene.rows:
            self._speller(scene)
        else:
            self._cue(scene)
        self._write(self._box(0, 0.82, 1, 0.12), scene.prompt, 0.03, _ink(theme.MUTED))
        if scene.patch is not None:
            side = 0.08 * self._height
            self._painter.fillRect(QRectF(0, self._height - side, side, side), _grey(scene.patch))

    def _cue(self, scene: Scene) -> None:
        has_more = scene.picture or scene.outcome is not None or scene.reward or scene.targets
        top, room = (0.04, 0.18) if has_more else (0.15, 0.6)
        self._write(self._box(0.06, top, 0.88, room), scene.text, _text_size(scene.text))
        if scene.targets:
            self._targets(scene)
        elif scene.reward:
            self._reward(scene.reward, scene.rewarded_s)
        elif scene.outcome is not None:
            word, role = ("✓ Hit", theme.GOOD) if scene.outcome else ("✗ Miss", theme.MUTED)
            self._write(self._box(0, 0, 1, 1), word, 0.11, _ink(role))
        elif scene.picture:
            self._picture(scene.picture, _SIDES.get(scene.picture, 0) if scene.is_sided else 0)
        if scene.target in scene.feedback:
            self._feedback(scene)

    def _box(self, x: float, y: float, width: float, height: float) -> QRectF:
        across, down = self._width, self._height
        return QRectF(x * across, y * down, width * across, height * down)

    def _write(self, box: QRectF, text: str, share: float, colour: QColor | None = None) -> None:
        if text:
            font = self._painter.font()
            font.setPixelSize(max(8, round(share * min(self._height, self._width / 1.4))))
            self._painter.setFont(font)
            self._painter.setPen(colour or _ink(theme.TEXT))
            self._painter.drawText(box, _TEXT, text)

    def _frame(self, box: QRectF, role: str) -> None:
        self._painter.setPen(QPen(_ink(role), max(2.0, 0.008 * self._height)))
        self._painter.drawRect(box)

    def _picture(self, name: str, side: int) -> None:
        painter, size = self._painter, 0.23 * self._height
        painter.save()
        painter.translate(self._width * (0.5 + 0.24 * side), 0.5 * self._height)
        if image := self._images.get(name):
            shown = image.size().scaled(
                round(3 * size), round(2 * size), Qt.AspectRatioMode.KeepAspectRatio
            )
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(
                QRectF(-shown.width() / 2, -shown.height() / 2, shown.width(), shown.height()),
                image,
            )
        else:
            painter.scale(size, size)
            painter.fillPath(drawing(name), _ink(theme.TRACE))
            if side:
                painter.translate(-0.24 * side * self._width / size, 0)
                painter.fillPath(drawing("cross"), _ink(theme.TRACE))
        painter.restore()

    def _feedback(self, scene: Scene) -> None:
        """Between two hands, a bar leans to one. Otherwise it fills as the cued class wins."""
        share, chance = scene.feedback[scene.target], 1 / len(scene.feedback)
        start, end = 0.0, share
        if scene.is_sided:
            start, end = 0.5, share if _SIDES[scene.picture] > 0 else 1 - share
        is_winning, fill = share == max(scene.feedback.values()), self._painter.fillRect
        fill(self._box(0.15, 0.82, 0.7, 0.07), _ink(theme.RAISED))
        bar = self._box(0.15 + 0.7 * start, 0.82, 0.7 * (end - start), 0.07)
        fill(bar.normalized(), _ink(theme.GOOD if is_winning else theme.FAINT))
        fill(self._box(0.15 + 0.7 * chance, 0.82, 0, 0.07).adjusted(-1, -8, 1, 8), _ink(theme.TEXT))

    def _reward(self, reward: Reward, rewarded_s: float) -> None:
        fill, height = self._painter.fillRect, 0.6 * reward.level
        fill(self._box(0.45, 0.24, 0.1, 0.6), _ink(theme.RAISED))
        role = theme.GOOD if reward.is_rewarded else theme.FAINT
        fill(self._box(0.45, 0.84 - height, 0.1, height), _ink(role))
        fill(self._box(0.42, 0.54, 0.16, 0).adjusted(0, -1, 0, 1), _ink(theme.TEXT))
        self._write(self._box(0, 0.86, 1, 0.1), f"Points: {int(rewarded_s)}", 0.045)

    def _targets(self, scene: Scene) -> None:
        """They lie far apart, and cover little of the screen."""
        n_rows = math.ceil(len(scene.targets) / _MOST_IN_A_ROW)
        n_columns = math.ceil(len(scene.targets) / n_rows)
        side = 0.45 * min(self._width / max(n_columns, 3), 0.7 * self._height / n_rows)
        for place, label in enumerate(scene.targets):
            row, column = divmod(place, n_columns)
            x, y = (column + 0.5) / n_columns, 0.2 + 0.7 * (row + 0.5) / n_rows
            box = self._box(x, y, 0, 0).adjusted(-side / 2, -side / 2, side / 2, side / 2)
            self._painter.fillRect(box, _grey(scene.lights.get(label, _UNLIT)))
            if role := _mark_of(label, scene):
                self._frame(box.adjusted(-side / 8, -side / 8, side / 8, side / 8), role)

    def _speller(self, scene: Scene) -> None:
        first = max(0, len(scene.spelled) + 5 - _MOST_LETTERS_SHOWN)
        step = min(0.04 * self._height / self._width, 0.9 / _MOST_LETTERS_SHOWN)
        for y, text, role in (
            (0.02, scene.to_spell, theme.MUTED),
            (0.08, scene.spelled, theme.GOOD),
        ):
            for k, letter in enumerate(text[first : first + _MOST_LETTERS_SHOWN]):
                self._write(self._box(0.05 + k * step, y, step, 0.06), letter, 0.042, _ink(role))
        self._write(self._box(0.5, 0.02, 0.48, 0.12), scene.text, 0.035)
        n_rows, n_columns = len(scene.rows), len(scene.rows[0])
        side = min(0.82 * self._height / n_rows, 0.8 * self._width / n_columns)
        left, top = (self._width - n_columns * side) / 2, 0.16 * self._height
        pixels = max(1, round(side * self._painter.deviceTransform().m11()))
        for row, symbols in enumerate(scene.rows):
            for column, symbol in enumerate(symbols):
                box = QRectF(left + column * side, top + row * side, side, side)
                self._painter.drawImage(box, _symbol_image(symbol, pixels, symbol in scene.lights))
                if role := _mark_of(symbol, scene):
                    self._frame(box.adjusted(4, 4, -4, -4), role)

    def _scale(self) -> None:
        for rating in range(1, 10):
            box = rating_box(self._size, rating)
            self._painter.fillRect(box, _ink(theme.RAISED))
            self._write(box, str(rating), 0.06)
            if word := {1: "very low", 9: "very high"}.get(rating):
                below = box.translated(0, 0.8 * box.height()).adjusted(-40, 0, 40, 0)
                self._write(below, word, 0.03, _ink(theme.MUTED))


def _mark_of(label: str, scene: Scene) -> str:
    """Return the colour's role for a frame around what was chosen, or is to be looked at."""
    if label == scene.chosen:
        return theme.GOOD if scene.target in (label, "") else theme.BAD
    return theme.CAUTION if label == scene.target and scene.marks_target else ""


@functools.lru_cache(256)
def _symbol_image(symbol: str, pixels: int, is_lit: bool) -> QImage:
    """OpenGL would trace a large letter's outline again for every frame."""
    image = QImage(pixels, pixels, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    with QPainter(image) as painter:
        font = painter.font()
        font.setPixelSize(max(8, round(0.55 * pixels)))
        painter.setFont(font)
        painter.setPen(_grey(1.0 if is_lit else _UNLIT_SYMBOL))
        painter.drawText(image.rect(), _TEXT, symbol)
    return image


def _text_size(text: str) -> float:
    return 0.04 if len(text) > 60 else 0.06


def _grey(luminance: float) -> QColor:
    value = round(255 * max(luminance, 0.0) ** (1 / _GAMMA))
    return QColor(value, value, value)


def _ink(role: str) -> QColor:
    return QColor(theme.colour_of(role, "dark"))

"""What the canvas draws: the painting, and the marks over it."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF, QTransform

from bouncelight.stack.shapes import Points
from bouncelight_ui.viewer.media.display import Screen
from bouncelight_ui.viewer.media.layout import CAPTION
from bouncelight_ui.viewer.media.painter import Cell
from bouncelight_ui.viewer.roto import Drawing
from bouncelight_ui.viewer.widgets import theme

PICKED, EXCLUDED = "+", "-"
"""The texts of an object's clicks, which are drawn as signs."""

_HANDLE = 3
_SHADE = QColor(0, 0, 0, 150)
_CENTRED = Qt.AlignmentFlag.AlignCenter


def draw_screen(painter: QPainter, place: QRectF, screen: Screen) -> None:
    """Enlarged pixels stay square."""
    height, width = screen.shape
    painter.drawImage(place, QImage(screen.data, width, height, QImage.Format.Format_RGB32))


def draw_cells(painter: QPainter, cells: Sequence[Cell]) -> None:
    metrics, left = painter.fontMetrics(), Qt.AlignmentFlag.AlignVCenter
    for cell in cells:
        draw_screen(painter, QRectF(*cell.place), cell.screen)
        place = QRect(*cell.place)
        caption = QRect(place.left(), place.bottom() + 1, place.width(), CAPTION)
        painter.setPen(QColor(theme.INK))
        painter.drawText(caption, left, cell.layer)
        caption.setLeft(caption.left() + metrics.horizontalAdvance(f"{cell.layer}  "))
        painter.setPen(QColor(theme.FAINT))
        remark = metrics.elidedText(cell.remark, Qt.TextElideMode.ElideRight, caption.width())
        painter.drawText(caption, left, remark)


def draw_wipe(painter: QPainter, x: float, picture: QRectF, layer: str) -> None:
    painter.fillRect(QRectF(x - 0.5, picture.top(), 1, picture.height()), QColor(theme.INK))
    painter.setPen(QPen(QColor(theme.INK), 1.5))
    painter.setBrush(_SHADE)
    painter.drawEllipse(QPointF(x, picture.center().y()), 8, 8)
    y = picture.top() + 18
    _draw_tag(painter, "plate", QPointF(x - 8, y), to_left=True)
    _draw_tag(painter, layer, QPointF(x + 8, y))


def draw_marker(painter: QPainter, place: QPointF, text: str) -> None:
    if text in (PICKED, EXCLUDED):
        _draw_click(painter, place, is_pick=text == PICKED)
        return
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for pen in (QPen(_SHADE, 4), QPen(QColor(theme.ACCENT), 1.5)):
        painter.setPen(pen)
        painter.drawEllipse(place, 6, 6)
    _draw_tag(painter, text, place + QPointF(12, 0))


def polygon_of(points: Points) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in points.tolist()])


def draw_outlines(painter: QPainter, outlines: Sequence[QPolygonF], color: str) -> None:
    """With a dark line beside each, to show on any picture. Qt is quick at lines one pixel wide."""
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for shift, ink in ((1, _SHADE), (0, QColor(color))):
        painter.setPen(QPen(ink, 0))
        for outline in outlines:
            painter.drawPolygon(outline.translated(shift, shift))


def draw_shapes(painter: QPainter, drawing: Drawing, to_canvas: QTransform) -> None:
    for index, outline in enumerate(drawing.outlines):
        color = theme.ACCENT if index == drawing.selected else theme.INK
        draw_outlines(painter, [to_canvas.map(polygon_of(outline))], color)
    draft = to_canvas.map(polygon_of(np.reshape(drawing.draft, (-1, 2))))
    painter.setPen(QPen(QColor(theme.ACCENT), 1.5))
    painter.drawPolyline(draft)
    handles = draft if drawing.handles is None else to_canvas.map(polygon_of(drawing.handles))
    painter.setPen(QPen(_SHADE, 1))
    painter.setBrush(QColor(theme.ACCENT))
    for point in handles.toList():
        painter.drawRect(QRectF(point, point).adjusted(-_HANDLE, -_HANDLE, _HANDLE, _HANDLE))


def _draw_click(painter: QPainter, place: QPointF, *, is_pick: bool) -> None:
    painter.setPen(QPen(QColor(theme.INK), 1.5))
    painter.setBrush(QColor(theme.GOOD if is_pick else theme.BAD))
    painter.drawEllipse(place, 7, 7)
    for arm in (QPointF(3.5, 0), QPointF(0, 3.5))[: 1 + is_pick]:
        painter.drawLine(place - arm, place + arm)


def _draw_tag(painter: QPainter, text: str, start: QPointF, *, to_left: bool = False) -> None:
    metrics = painter.fontMetrics()
    width, height = metrics.horizontalAdvance(text) + 12, metrics.height() + 4
    box = QRectF(start.x() - width * to_left, start.y() - height / 2, width, height)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(_SHADE)
    painter.drawRoundedRect(box, 3, 3)
    painter.setPen(QColor(theme.INK))
    painter.drawText(box, _CENTRED, text)

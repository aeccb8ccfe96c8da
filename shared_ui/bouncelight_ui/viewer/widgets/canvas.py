"""The picture, and what the pointer does on it."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPolygonF,
    QRegion,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QWidget

from bouncelight import Point
from bouncelight_ui.viewer.media.painter import Painting
from bouncelight_ui.viewer.roto import Roto
from bouncelight_ui.viewer.tools import Click
from bouncelight_ui.viewer.widgets import overlays, theme
from bouncelight_ui.viewer.widgets.framing import Framing

_WIPE_REACH, _MARK_REACH = 10, 8
_JITTER = 2  # a click that moves no further sets no key
_ZOOM_PER_NOTCH = 2**0.25


class Canvas(QWidget):
    """A click uses the tool, a drag pans or moves the wipe, and the wheel zooms."""

    reframed = Signal()
    clicked = Signal(object)
    hovered = Signal()
    layer_chosen = Signal(str)
    drawn = Signal()

    def __init__(self, framing: Framing) -> None:
        super().__init__(mouseTracking=True, accessibleName="Picture")
        self.framing = framing
        self.painting: Painting | None = None
        self.pointer: tuple[int, int] | None = None
        self.wipe = 0.5
        """As a share of the canvas's width."""
        self._markers: Sequence[tuple[str, Point]] = ()
        self.has_overlays, self._has_outline = True, True
        self._outlines: tuple[object, list[QPolygonF]] = None, []
        self._roto: Roto | None = None
        self._grip: QPointF | None = None
        self._is_panning = self._is_wiping = self._is_shaping = self._has_dragged = False
        self.setMinimumSize(320, 200)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def set_painting(self, painting: Painting) -> None:
        last, self.painting = self.painting, painting
        if last and last.crop == painting.crop and self._is_bare(last) and self._is_bare(painting):
            self.update(self.framing.place_of(painting.crop).toAlignedRect())
        else:
            self.update()
        self.hovered.emit()

    def set_markers(self, markers: Sequence[tuple[str, Point]], *, has_outline: bool) -> None:
        if (markers, has_outline) != (self._markers, self._has_outline):
            self._markers, self._has_outline = markers, has_outline
            self.update()

    def set_overlays(self, has_overlays: bool) -> None:
        self.has_overlays = has_overlays
        self.update()

    def set_roto(self, roto: Roto | None) -> None:
        """While it has one, the pointer works on shapes."""
        self._roto = roto
        self.update()

    def fit(self) -> None:
        self.framing.fit()
        self._reframe()

    def zoom_to(self, zoom: float, anchor: QPointF | None = None) -> None:
        self.framing.zoom_to(zoom, QRectF(self.rect()).center() if anchor is None else anchor)
        self._reframe()

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.DevicePixelRatioChange):
            self.framing.resize(self.size(), self.devicePixelRatioF())
            self._reframe()
        elif event.type() == QEvent.Type.Leave:
            self.pointer = None
            self.hovered.emit()
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        painting, surround = self.painting, QColor(theme.SURROUND)
        with QPainter(self) as painter:
            if painting is None or painting.screen is None:
                painter.fillRect(self.rect(), surround)
                overlays.draw_cells(painter, painting.cells if painting else ())
            else:
                place = self.framing.place_of(painting.crop)
                covered = place.toRect().adjusted(1, 1, -1, -1)
                painter.setClipRegion(QRegion(self.rect()).subtracted(QRegion(covered)))
                painter.fillRect(self.rect(), surround)
                painter.setClipping(False)
                overlays.draw_screen(painter, place, painting.screen)
                self._draw_over(painter, painting, place)
        self.drawn.emit()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        place, is_middle = event.position(), event.button() == Qt.MouseButton.MiddleButton
        self._grip, self._is_panning, self._has_dragged = place, is_middle, False
        self._is_wiping = not is_middle and self._is_on_wipe(place)
        if self._roto and not (is_middle or self._is_wiping or self._is_grid):
            self._is_shaping = self._roto.press(self._in_frame(place), self._reach, _has_alt(event))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = event.position()
        if self._is_wiping:
            self.wipe = min(max(place.x() / self.width(), 0), 1)
            self.update()
        elif self._roto and self._is_shaping and self._grip is not None:
            self._has_dragged |= (place - self._grip).manhattanLength() > _JITTER
            if self._has_dragged:
                self._roto.drag(self._in_frame(place))
        elif self._grip is not None and not self._is_grid:
            moved = place - self._grip
            if self._is_panning or moved.manhattanLength() >= QApplication.startDragDistance():
                self._grip, self._is_panning = place, True
                self.framing.pan(moved)
                self._reframe()
        self.pointer = None if self._is_grid else self.framing.pixel_at(place)
        self.setCursor(self._cursor_at(place))
        self.hovered.emit()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        is_used = self._is_panning or self._is_wiping or self._is_shaping
        is_click, place = self._grip is not None and not is_used, event.position()
        self._grip, self._is_panning, self._is_wiping, self._is_shaping = None, False, False, False
        if not is_click or self.painting is None:
            return
        if self._is_grid:
            for cell in self.painting.cells:
                if QRect(*cell.place).contains(place.toPoint()):
                    self.layer_chosen.emit(cell.layer)
        elif self._roto:
            self._roto.click(self._in_frame(place), self._reach)
        elif pixel := self.framing.pixel_at(place):
            has_shift = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self.clicked.emit(Click(*pixel, self._reach, has_shift, _has_alt(event)))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """The first click has done the work, and a second would add its hint twice."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        if not self._is_grid:
            notches = event.angleDelta().y() / 120
            self.zoom_to(self.framing.zoom * _ZOOM_PER_NOTCH**notches, event.position())

    @property
    def _is_grid(self) -> bool:
        return bool(self.painting and self.painting.cells)

    @property
    def _reach(self) -> float:
        return _MARK_REACH / self.framing.transform().m22()

    def _in_frame(self, place: QPointF) -> tuple[float, float]:
        point = self.framing.to_frame(place)
        return point.x(), point.y()

    def _is_bare(self, painting: Painting) -> bool:
        """Whether nothing of it can lie outside the picture."""
        number = painting.number
        is_marked = any(point.frame == number for _, point in self._markers)
        return not (painting.cells or is_marked or self._roto) and painting.before is None

    def _draw_over(self, painter: QPainter, painting: Painting, place: QRectF) -> None:
        if painting.before is not None:
            x = self._wipe_x(painting)
            painter.setClipRect(QRectF(0, 0, x, self.height()))
            overlays.draw_screen(painter, place, painting.before)
            painter.setClipping(False)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            overlays.draw_wipe(painter, x, place & QRectF(self.rect()), painting.layer)
        if self.has_overlays:
            self._draw_overlays(painter, painting)

    def _draw_overlays(self, painter: QPainter, painting: Painting) -> None:
        to_canvas, outlines = self.framing.transform(), painting.outcome.outlines
        if self._outlines[0] is not outlines:
            self._outlines = outlines, [*map(overlays.polygon_of, outlines)]
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self._has_outline:
            overlays.draw_outlines(painter, [*map(to_canvas.map, self._outlines[1])], theme.ACCENT)
        if self._roto:
            overlays.draw_shapes(painter, self._roto.drawing(), to_canvas)
        for text, point in self._markers:
            if point.frame == painting.number:
                centre = self.framing.to_canvas(QPointF(point.x + 0.5, point.y + 0.5))
                overlays.draw_marker(painter, centre, text)

    def _wipe_x(self, painting: Painting) -> float:
        place = self.framing.place_of(painting.crop)
        return min(max(self.wipe * self.width(), place.left()), place.right())

    def _is_on_wipe(self, place: QPointF) -> bool:
        painting = self.painting
        if painting is None or painting.before is None:
            return False
        return abs(place.x() - self._wipe_x(painting)) <= _WIPE_REACH

    def _cursor_at(self, place: QPointF) -> Qt.CursorShape:
        if self._is_panning:
            return Qt.CursorShape.ClosedHandCursor
        if self._is_wiping or self._is_on_wipe(place):
            return Qt.CursorShape.SplitHCursor
        return Qt.CursorShape.CrossCursor if self.pointer else Qt.CursorShape.ArrowCursor

    def _reframe(self) -> None:
        self.update()
        self.reframed.emit()


def _has_alt(event: QMouseEvent) -> bool:
    """The right button does as well, since some desktops take Alt for moving windows."""
    is_right = event.button() == Qt.MouseButton.RightButton
    return is_right or bool(event.modifiers() & Qt.KeyboardModifier.AltModifier)

"""The picture, and what the pointer does on it."""

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QRegion, QWheelEvent
from PySide6.QtWidgets import QApplication, QWidget

from bouncelight.hints import Point
from bouncelight_ui.viewer.media.painter import Painting
from bouncelight_ui.viewer.widgets import overlays, theme
from bouncelight_ui.viewer.widgets.framing import Framing

_WIPE_REACH = 10
_ZOOM_PER_NOTCH = 2**0.25


class Canvas(QWidget):
    """A click uses the tool, a drag pans or moves the wipe, and the wheel zooms."""

    reframed = Signal()
    clicked = Signal(int, int, bool)
    """A pixel of the frame, and whether Shift was down."""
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
        self._grip: QPointF | None = None
        self._is_panning = self._is_wiping = False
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

    def set_markers(self, markers: Sequence[tuple[str, Point]]) -> None:
        self._markers = markers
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
        is_left = event.button() == Qt.MouseButton.LeftButton
        self._grip, self._is_panning = event.position(), not is_left
        self._is_wiping = is_left and self._is_on_wipe(event.position())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place = event.position()
        if self._is_wiping:
            self.wipe = min(max(place.x() / self.width(), 0), 1)
            self.update()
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
        is_click = self._grip is not None and not (self._is_panning or self._is_wiping)
        self._grip, self._is_panning, self._is_wiping = None, False, False
        if not is_click or self.painting is None:
            return
        for cell in self.painting.cells:
            if QRect(*cell.place).contains(event.position().toPoint()):
                self.layer_chosen.emit(cell.layer)
        if not self._is_grid and (pixel := self.framing.pixel_at(event.position())):
            self.clicked.emit(*pixel, bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """The first click has done the work, and a second would add its hint twice."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        if not self._is_grid:
            notches = event.angleDelta().y() / 120
            self.zoom_to(self.framing.zoom * _ZOOM_PER_NOTCH**notches, event.position())

    @property
    def _is_grid(self) -> bool:
        return bool(self.painting and self.painting.cells)

    def _is_bare(self, painting: Painting) -> bool:
        """Whether nothing of it can lie outside the picture."""
        number = painting.shown.frame.number
        is_marked = any(point.frame == number for _, point in self._markers)
        return not (painting.cells or is_marked) and painting.before is None

    def _draw_over(self, painter: QPainter, painting: Painting, place: QRectF) -> None:
        if painting.before is not None:
            x = self._wipe_x(painting)
            painter.setClipRect(QRectF(0, 0, x, self.height()))
            overlays.draw_screen(painter, place, painting.before)
            painter.setClipping(False)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            overlays.draw_wipe(painter, x, place & QRectF(self.rect()), painting.layer)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for text, point in self._markers:
            if point.frame == painting.shown.frame.number:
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

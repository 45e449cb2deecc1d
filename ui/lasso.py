"""A map tool for one polygon that stays movable."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ..algorithms.framework.stubs import POLYGON_GEOMETRY, certain

_GRIP_PIXELS = 9


def outline(canvas: QgsMapCanvas) -> QgsRubberBand:
    band = QgsRubberBand(canvas, POLYGON_GEOMETRY)
    band.setStrokeColor(QColor("#e31a1c"))
    band.setSecondaryStrokeColor(QColor("white"))
    band.setFillColor(QColor(0, 0, 0, 0))
    band.setWidth(3)
    return band


class Lasso(QgsMapTool):
    """Clicks add corners, and a right click ends. Then a corner or the whole can be dragged."""

    changed = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self._map, self.band = canvas, outline(canvas)
        self._corners, self._is_closed = np.zeros((0, 2)), False
        #: While dragging: the corners that move, and where the mouse last was.
        self._held: tuple[slice, np.ndarray] | None = None
        self.setCursor(Qt.CursorShape.CrossCursor)
        canvas.destinationCrsChanged.connect(self.clear)

    def shape(self) -> QgsGeometry | None:
        """In the map's CRS, once it has three corners."""
        ring = [QgsPointXY(*one) for one in self._corners.tolist()]
        return QgsGeometry.fromPolygonXY([ring]) if len(ring) > 2 else None

    def clear(self) -> None:
        self._corners, self._is_closed, self._held = np.zeros((0, 2)), False, None
        self._show()

    def _trace(self, corners: np.ndarray) -> None:
        self.band.reset(POLYGON_GEOMETRY)
        for corner in corners.tolist():
            self.band.addPoint(QgsPointXY(*corner))

    def _show(self) -> None:
        self._trace(self._corners)
        self.changed.emit()

    def canvasPressEvent(self, event: QgsMapMouseEvent | None) -> None:
        point, shape = certain(event).mapPoint(), self.shape()
        place = np.array([point.x(), point.y()])
        if certain(event).button() != Qt.MouseButton.LeftButton:
            self._is_closed = shape is not None
            self._trace(self._corners)
            return
        if shape is not None and self._is_closed:
            distances = np.hypot(*(self._corners - place).T)
            nearest = int(distances.argmin())
            if distances[nearest] <= _GRIP_PIXELS * self._map.mapUnitsPerPixel():
                self._held = slice(nearest, nearest + 1), place
            elif shape.contains(point):
                self._held = slice(None), place
            else:
                self.clear()
        if self._held is None:
            self._corners = np.vstack([self._corners, place])
            self._show()

    def canvasDoubleClickEvent(self, event: QgsMapMouseEvent | None) -> None:
        self._is_closed = len(self._corners) > 2

    def canvasMoveEvent(self, event: QgsMapMouseEvent | None) -> None:
        point = certain(event).mapPoint()
        place = np.array([point.x(), point.y()])
        if self._held is not None:
            corners, before = self._held
            self._corners[corners] += place - before
            self._held = corners, place
            self._show()
        elif len(self._corners) and not self._is_closed:
            self._trace(np.vstack([self._corners, place]))

    def canvasReleaseEvent(self, event: QgsMapMouseEvent | None) -> None:
        self._held = None

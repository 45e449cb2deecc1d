"""The realization browser, a dock."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsDataProvider,
    QgsMapLayerProxyModel,
    QgsProject,
    QgsVectorLayerFeatureSource,
)
from qgis.gui import QgsMapLayerComboBox, QgsMapToolEmitPoint
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QDockWidget, QFormLayout, QLabel, QSlider, QWidget

from ..algorithms.framework.translation import tr
from ..engine.core.wording import figure
from ..reports.charts.distributions import draw_cell
from .background import Worker
from .browsing import Catalog, nearest_holes, read_catalog
from .picker import point_layer_box
from .widgets import Message, button, chart_canvas, row


class RealizationBrowser(QDockWidget):
    def __init__(self, map_canvas: Any, parent: Any = None) -> None:
        super().__init__(tr("Realization browser"), parent)
        self.setObjectName("CodasimRealizationBrowser")
        self.catalog: Catalog | None = None
        self.picked: tuple[np.ndarray, list[tuple[str, float, float]]] | None = None
        self._map, self._point = map_canvas, np.zeros(0)
        self.worker, self.status, self.canvas = Worker(self), Message(), chart_canvas()
        self.worker.said.connect(self.status.say)
        self.layers, self.holes, self.variables = (
            QgsMapLayerComboBox(),
            point_layer_box(),
            QComboBox(),
        )
        self.layers.setFilters(QgsMapLayerProxyModel.Filter.RasterLayer)
        self.layers.setAllowEmptyLayer(True)
        self.layers.setLayer(None)
        self.realization, self.bench = (
            QSlider(Qt.Orientation.Horizontal),
            QSlider(Qt.Orientation.Horizontal),
        )
        self.realization_text, self.bench_text = QLabel(), QLabel()
        self.tool = QgsMapToolEmitPoint(map_canvas)
        self.pick_button = button(
            tr("Pick a cell on the map"), lambda: map_canvas.setMapTool(self.tool)
        )
        self.canvas.setMinimumHeight(240)
        self.setWidget(QWidget())
        form = QFormLayout(self.widget())
        form.addRow(tr("Layer"), self.layers)
        form.addRow(tr("Part"), self.variables)
        form.addRow(tr("Realization"), row(self.realization, self.realization_text))
        form.addRow(tr("Bench"), row(self.bench, self.bench_text))
        form.addRow(tr("Holes"), self.holes)
        for widget in (self.pick_button, self.status, self.canvas):
            form.addRow(widget)
        self.layers.layerChanged.connect(self._open)
        self.tool.canvasClicked.connect(self.pick)
        self.realization.valueChanged.connect(self._restyle)
        for signal in (self.variables.currentIndexChanged, self.bench.valueChanged):
            signal.connect(self._restyle)
            signal.connect(self._read_cell)
        self._show(None)
        self.status.say(tr("Choose a layer of realizations."))

    def _open(self, layer: Any) -> None:
        self.worker.cancel()
        self._show(None)
        if layer is not None:
            source, crs = layer.source(), layer.crs()
            self.worker.start(
                tr("Reading"), lambda progress: read_catalog(source, crs, progress), self._show
            )

    def _show(self, catalog: Catalog | None) -> None:
        self.catalog, self.picked, self._point = None, None, np.zeros(0)
        self.variables.clear()
        self.canvas.figure.clear()
        self.canvas.draw_idle()
        for widget in (self.variables, self.realization, self.pick_button):
            widget.setEnabled(catalog is not None)
        self.bench.setEnabled(catalog is not None and catalog.grid.dz is not None)
        if catalog is not None:
            self.variables.addItems(list(catalog.scales))
            self.realization.setRange(0, len(catalog.cases) - 1)
            self.bench.setRange(0, catalog.grid.levels - 1)
            self.bench.setValue(catalog.fullest_level)
            self.catalog = catalog
            node = QgsProject.instance().layerTreeRoot().findLayer(self.layers.currentLayer())
            if node is not None:
                node.setItemVisibilityCheckedParentRecursive(True)
            self._restyle()

    def _restyle(self, *_: Any) -> None:
        catalog, layer = self.catalog, self.layers.currentLayer()
        if catalog is None or layer is None:
            return
        view = catalog.view(
            self.variables.currentText(), self.realization.value(), self.bench.value()
        )
        if layer.source() != view.source:  # each variable of a block model is a source of its own
            layer.setDataSource(view.source, view.name, "gdal", QgsDataProvider.ProviderOptions())
            layer.setCrs(catalog.crs)
        view.style(layer)
        layer.triggerRepaint()
        self.realization_text.setText(str(catalog.cases[self.realization.value()]))
        self.bench_text.setText(
            figure(catalog.grid.axes()[2][self.bench.value()], 5) if catalog.grid.dz else ""
        )
        self._draw()

    def pick(self, point: Any, *_: Any) -> None:
        """point is in the map canvas's CRS."""
        if self.catalog is not None:
            shown = self._map.mapSettings().destinationCrs()
            point = QgsCoordinateTransform(
                shown, self.catalog.crs, QgsProject.instance()
            ).transform(point)
            self._point = np.array([point.x(), point.y()])
            self._read_cell()

    def _read_cell(self, *_: Any) -> None:
        catalog, variable, holes = (
            self.catalog,
            self.variables.currentText(),
            self.holes.currentLayer(),
        )
        if catalog is None or not len(self._point):
            return
        grid = catalog.grid
        point = np.append(self._point, grid.axes()[2][self.bench.value()])[: grid.dimensions]
        cell = int(grid.cells_at(point[None])[0])
        usable = (
            holes is not None
            and holes.fields().lookupField(variable) >= 0
            and variable not in catalog.converted
        )
        source, fields = (
            (QgsVectorLayerFeatureSource(holes), holes.fields()) if usable else (None, None)
        )

        def work(progress: Any) -> Any:
            near = nearest_holes(source, fields, catalog.crs, point, variable) if usable else []
            return catalog.cell_values(variable, cell), near

        self.picked = None
        self.worker.start(tr("Reading the cell"), work, self._show_cell)

    def _show_cell(self, picked: tuple[np.ndarray, list[tuple[str, float, float]]]) -> None:
        self.picked = None if np.isnan(picked[0]).any() else picked
        if self.picked is None:
            self.status.say(tr("There is no value at that place."))
        self._draw()

    def _draw(self) -> None:
        self.canvas.figure.clear()
        if self.picked is not None and self.catalog is not None:
            (values, holes), name = self.picked, self.variables.currentText()
            draw_cell(
                self.canvas.figure,
                name,
                self.catalog.scales[name].unit,
                values,
                self.realization.value(),
                holes,
            )
        self.canvas.draw_idle()

    def release(self) -> None:
        self.worker.cancel()
        self._map.unsetMapTool(self.tool)
        self.tool.deleteLater()

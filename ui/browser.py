"""The realization browser, a dock."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsGeometry,
    QgsMapLayer,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)
from qgis.gui import QgsMapCanvas, QgsMapToolEmitPoint
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QFormLayout, QLabel, QSlider, QTabWidget, QWidget

from ..algorithms.framework.stubs import POLYGON_GEOMETRY, certain
from ..algorithms.framework.translation import tr
from ..algorithms.outputs.tree import bring_into_view
from ..algorithms.outputs.views import VARIABLE, shown_band, variables_of
from ..engine.core.errors import CodasimError
from ..engine.core.progress import Progress
from ..engine.core.wording import figure
from ..reports.charts.distributions import draw_cell
from .background import Worker
from .blending import BlendPanel
from .browsing import Catalog, nearest_holes, read_catalog
from .chart import Chart
from .lasso import outline
from .picker import LayerBox
from .widgets import Message, button, narrow_combo, row, scrolled

#: The values of a cell, and the name, distance and value of each of the nearest holes.
Cell = tuple[np.ndarray, list[tuple[str, float, float]]]


class RealizationBrowser(QDockWidget):
    def __init__(self, map_canvas: QgsMapCanvas, parent: QWidget | None = None) -> None:
        super().__init__(tr("Realization browser"), parent)
        self.setObjectName("CodasimRealizationBrowser")
        self.catalog: Catalog | None = None
        self.picked: Cell | None = None
        self._map, self._point = map_canvas, np.zeros(0)
        self.worker, self.status, self.canvas = Worker(self), Message(), Chart()
        self.worker.said.connect(self.status.say)
        self.layers, self.holes, self.variables = (
            LayerBox(points=False),
            LayerBox(points=True),
            narrow_combo(),
        )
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
        self.canvas.setMinimumSize(290, 230)
        self.mark, self.blend, self.tabs = outline(map_canvas), BlendPanel(map_canvas), QTabWidget()
        self._case_label, self._bench_label, self._part = QLabel(), QLabel(tr("Bench")), ""
        body = QWidget()
        form = QFormLayout(body)
        self.setWidget(scrolled(body))
        form.addRow(tr("Layer"), self.layers)
        form.addRow(tr("Part"), self.variables)
        form.addRow(self._case_label, row(self.realization, self.realization_text))
        form.addRow(self._bench_label, row(self.bench, self.bench_text))
        form.addRow(self.status)
        form.addRow(self.tabs)
        cell = QWidget()
        own = QFormLayout(cell)
        own.addRow(tr("Holes"), self.holes)
        own.addRow(self.pick_button)
        own.addRow(self.canvas)
        self.tabs.addTab(cell, tr("A cell"))
        self.tabs.addTab(self.blend, tr("A blend"))
        self._layer: QgsRasterLayer | None = None
        self._is_restyling, self._reopening = False, QTimer(self)
        self._reopening.setSingleShot(True)
        self._reopening.timeout.connect(self._open)
        self.layers.layerChanged.connect(self._choose)
        self.tool.canvasClicked.connect(self.pick)
        self.realization.valueChanged.connect(self._restyle)
        for signal in (self.variables.currentIndexChanged, self.bench.valueChanged):
            signal.connect(self._restyle)
            signal.connect(self._read_cell)
        self.bench.valueChanged.connect(self.blend.show_bench)
        self._show(None)
        self.status.say(tr("Choose a layer of realizations."))

    def start_from(self, active: QgsMapLayer | None) -> None:
        """If nothing is chosen yet, takes the active realizations, or else the topmost."""
        layers = certain(certain(QgsProject.instance()).layerTreeRoot()).layerOrder()
        found = [
            one for one in [active, *layers] if one and variables_of(one) and " #" in one.name()
        ]
        if found and self._layer is None:
            self.layers.setLayer(found[0])
            shown = certain(certain(QgsProject.instance()).layerTreeRoot()).checkedLayers()
            offered = [self.holes.layer(index) for index in range(self.holes.count())]
            self.holes.setLayer(
                next((one for one in shown if one in offered), self.holes.currentLayer())
            )

    def _choose(self, layer: QgsMapLayer | None) -> None:
        if self._layer is not None and not sip.isdeleted(self._layer):
            self._layer.dataSourceChanged.disconnect(self._forget)
            self._layer.nameChanged.disconnect(self._follow)
        self._part = self.variables.currentText() or self._part
        self._layer = layer if isinstance(layer, QgsRasterLayer) else None
        if self._layer is not None:
            self._layer.dataSourceChanged.connect(self._forget)
            self._layer.nameChanged.connect(self._follow)
        self._open()

    def _follow(self) -> None:
        """The layer may have been switched to another part from elsewhere."""
        shown = str(certain(self._layer).customProperty(VARIABLE) or "")
        if self.catalog is not None and shown not in ("", self.variables.currentText()):
            self._forget()

    def _forget(self) -> None:
        """The file is being rewritten. It is read again once the layer has its new style."""
        if not self._is_restyling:
            self._part = ""
            self.worker.cancel()
            self._show(None)
            self._reopening.start(0)

    def _open(self) -> None:
        self.worker.cancel()
        self._show(None)
        layer = self._layer
        if layer is not None and layer.isValid():
            shown = layer.source(), shown_band(layer), layer.crs()
            self.worker.start(
                tr("Reading"), lambda progress: read_catalog(*shown, progress), self._show
            )

    def _show(self, catalog: Catalog | None) -> None:
        self.catalog, self.picked, self._point = None, None, np.zeros(0)
        self.variables.clear()
        self.blend.show_catalog(catalog)
        self._draw()
        self.mark.reset(POLYGON_GEOMETRY)
        is_summary = catalog is not None and not catalog.has_realizations
        self._case_label.setText(tr("Statistic") if is_summary else tr("Realization"))
        for widget in (self.variables, self.realization):
            widget.setEnabled(catalog is not None)
        self.pick_button.setEnabled(catalog is not None and not is_summary)
        for control in (self._bench_label, self.bench, self.bench_text):
            control.setVisible(catalog is not None and catalog.grid.dz is not None)
        if catalog is not None:
            self.variables.addItems(catalog.variables)
            self.realization.setRange(0, len(catalog.cases) - 1)
            self.bench.setRange(0, catalog.grid.levels - 1)
            band, level = catalog.start
            self.variables.setCurrentText(
                self._part if self._part in catalog.variables else band.variable
            )
            self.realization.setValue(catalog.cases.index(band.case))
            self.bench.setValue(level)
            self.catalog = catalog
            self._restyle()

    def _restyle(self, *_: object) -> None:
        catalog, layer = self.catalog, self._layer
        if catalog is None or layer is None:
            return
        self._is_restyling = True  # each variable of a block model is a source of its own
        try:
            chosen = self.variables.currentText(), self.realization.value(), self.bench.value()
            catalog.view(*chosen).show_in(layer, catalog.crs)
        except CodasimError as error:
            self.status.say(str(error), True)
            return
        finally:
            self._is_restyling = False
        bring_into_view(layer)
        self.realization_text.setText(str(catalog.cases[self.realization.value()]))
        self.bench_text.setText(
            figure(catalog.grid.axes()[2][self.bench.value()], 5) if catalog.grid.dz else ""
        )
        self._draw()

    def pick(self, point: QgsPointXY, *_: object) -> None:
        """point is in the map canvas's CRS."""
        if self.catalog is not None and self.catalog.has_realizations:
            shown = self._map.mapSettings().destinationCrs()
            point = QgsCoordinateTransform(
                shown, self.catalog.crs, QgsProject.instance()
            ).transform(point)
            self._point = np.array([point.x(), point.y()])
            self._read_cell()

    def _read_cell(self, *_: object) -> None:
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
        self.mark.reset(POLYGON_GEOMETRY)
        if cell >= 0:
            center = QgsPointXY(*grid.centers(np.array([cell]))[0, :2])
            square = QgsRectangle.fromCenterAndSize(center, grid.dx, grid.dy)
            self.mark.setToGeometry(QgsGeometry.fromRect(square), catalog.crs)
        samples = None
        # Prepared points hold every part in the unit of the total.
        is_prepared = (
            isinstance(holes, QgsVectorLayer) and f"{variable}_input" in holes.fields().names()
        )
        if (
            isinstance(holes, QgsVectorLayer)
            and holes.fields().lookupField(variable) >= 0
            and not (is_prepared and catalog.scale(variable).factor != 1)
        ):
            samples = QgsVectorLayerFeatureSource(holes), holes.fields()

        def work(progress: Progress) -> Cell:
            near = nearest_holes(*samples, catalog.crs, point, variable) if samples else []
            return catalog.cell_values(variable, cell), near

        self.picked = None
        self.worker.start(tr("Reading the cell"), work, self._show_cell)

    def _show_cell(self, picked: Cell) -> None:
        self.picked = None if np.isnan(picked[0]).any() else picked
        if self.picked is None:
            self.status.say(tr("There is no value at that place."))
        self._draw()

    def _draw(self) -> None:
        if self.picked is None or self.catalog is None:
            self.canvas.present(None)
            return
        (values, holes), name = self.picked, self.variables.currentText()
        unit, shown = self.catalog.scale(name).unit, self.realization.value()
        self.canvas.present(lambda figure: draw_cell(figure, name, unit, values, shown, holes))

    def closeEvent(self, event: Any) -> None:
        self.mark.reset(POLYGON_GEOMETRY)
        self._map.unsetMapTool(self.tool)
        self.blend.put_away()
        super().closeEvent(event)

    def release(self) -> None:
        self._choose(None)
        self._map.unsetMapTool(self.tool)
        certain(self._map.scene()).removeItem(self.mark)
        self.tool.deleteLater()
        self.blend.release()

"""The blend of a polygon that is drawn on the map, as it moves."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QWidget

from ..algorithms.base import reading
from ..algorithms.framework.stubs import ProjectionError, certain
from ..algorithms.framework.translation import tr
from ..algorithms.inputs.deposits import read_deposit
from ..algorithms.inputs.polygons import columns_in
from ..algorithms.inputs.rasters import open_stack
from ..algorithms.resources.blendrisk import BlendRisk
from ..engine.core.progress import Progress
from ..engine.planning.blends import (
    Contract,
    Risk,
    blend_sums,
    column_sums,
    contract_of,
    main_variable,
    pit_of,
    risk_of,
)
from ..engine.resources.assumptions import weighing_sentence
from ..engine.resources.deposit import Deposit
from ..engine.resources.mining import Pit
from ..reports.charts.canvas import lone_panel
from ..reports.planning import draw_blend
from .background import Worker
from .browsing import Catalog
from .chart import Chart
from .lasso import Lasso
from .picker import LayerBox
from .widgets import Message, button

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Beyond this the file is read again for each polygon.
MOST_BYTES = 500_000_000


@dataclass(frozen=True, eq=False)
class Blender:
    """What was read for some settings. sums is of every column, unless the grid is too large."""

    deposit: Deposit
    contract: Contract
    sums: np.ndarray | None
    weighing: str


@contextmanager
def _pit(parameters: dict[str, Any], progress: Progress) -> Iterator[Pit]:
    with reading(BlendRisk, parameters, progress) as run:
        stack = open_stack(run)
        variable = main_variable(run.text("CONDITIONS"), stack.variables)
        yield pit_of(read_deposit(run, stack, variable, relative=True), "", {}, progress)


def _read(
    parameters: dict[str, Any], levels: np.ndarray, sums: np.ndarray | None, progress: Progress
) -> Blender:
    with _pit(parameters, progress) as pit:
        deposit, grades = pit.deposit, pit.deposit.grades
        contract = contract_of(parameters["CONDITIONS"], (), deposit, progress)
        size = 4 * grades.grid.plane * deposit.count * (1 + len(grades.variables))
        if sums is None and size <= MOST_BYTES:
            sums = column_sums(pit, levels, progress)
        return Blender(deposit, contract, sums, weighing_sentence(deposit))


class BlendPanel(QWidget):
    def __init__(self, map_canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._map, self.tool, self.worker = map_canvas, Lasso(map_canvas), Worker(self)
        self.limits, self.thickness = QLineEdit(), LayerBox(points=False)
        self.one_bench = QCheckBox(tr("Only the bench that is shown"))
        self.text, self.status, self.canvas = Message(), Message(), Chart()
        self.draw_button = button(
            tr("Draw a polygon"),
            lambda: map_canvas.setMapTool(self.tool),
            tr("Click its corners, and right-click to end. Then drag it, or a corner."),
        )
        self.risk: Risk | None = None
        self._catalog: Catalog | None = None
        self._blender: Blender | None = None
        self._sums: np.ndarray | None = None
        self._bench, self._soon = 0, QTimer(self)
        self.limits.setToolTip(tr("Split by semicolons, as in ash <= 12; cv >= 5000."))
        self.thickness.setAllowEmptyLayer(True)
        self.thickness.setLayer(None)
        self.thickness.setToolTip(tr("Weighs the cells, if the realizations have no thickness."))
        self.canvas.setMinimumSize(290, 170)
        self._form = form = QFormLayout(self)
        form.addRow(tr("Limits"), self.limits)
        form.addRow(tr("Thickness"), self.thickness)
        for widget in (self.one_bench, self.draw_button, self.status, self.text, self.canvas):
            form.addRow(widget)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._blend)
        self.tool.changed.connect(lambda: self._soon.start(0))  # many moves make one answer
        self.worker.said.connect(self.status.say)
        self.limits.editingFinished.connect(self._take_limits)
        self.thickness.layerChanged.connect(self._weigh_again)
        self.one_bench.toggled.connect(self._weigh_again)
        self.show_catalog(None)

    def show_catalog(self, catalog: Catalog | None) -> None:
        self._catalog = catalog if catalog is not None and catalog.has_realizations else None
        is_3d = catalog is not None and catalog.grid.dz is not None
        self.setEnabled(self._catalog is not None)
        self.one_bench.setVisible(is_3d)
        for widget in (self.thickness, certain(self._form.labelForField(self.thickness))):
            widget.setVisible(not is_3d)
        if catalog is not None:
            self.limits.setPlaceholderText(f"{catalog.variables[0]} <= …; …")
        self._weigh_again()

    def show_bench(self, bench: int) -> None:
        self._bench = bench
        if self.one_bench.isChecked():
            self._weigh_again()

    def _take_limits(self) -> None:
        if self.limits.isModified():
            self.limits.setModified(False)
            self.prepare()

    def _weigh_again(self, *_: object) -> None:
        self._sums = None
        self.prepare()

    def _settings(self, catalog: Catalog) -> tuple[dict[str, Any], np.ndarray]:
        """The algorithm's parameters, and the share of each level."""
        layer, levels = self.thickness.currentLayer(), np.arange(catalog.grid.levels)
        is_map = catalog.grid.dz is None
        parameters = {
            "INPUT": catalog.source,
            "CONDITIONS": self.limits.text(),
            "THICKNESS_RASTER": layer.source() if layer and is_map else None,
        }
        is_all = is_map or not self.one_bench.isChecked()
        return parameters, ((levels == self._bench) | is_all).astype(float)

    def prepare(self) -> None:
        self.worker.cancel()
        self._blender = None
        self.status.say("")
        self._show(None)
        if self._catalog is not None and self.limits.text().strip():
            work = partial(_read, *self._settings(self._catalog), self._sums)
            self.worker.start(tr("Reading"), work, self._take)

    def _take(self, blender: Blender) -> None:
        self._blender, self._sums = blender, blender.sums
        self._blend()

    def _columns(self, catalog: Catalog) -> np.ndarray | None:
        shape, shown = self.tool.shape(), self._map.mapSettings().destinationCrs()
        if shape is None:
            return None
        try:
            shape.transform(QgsCoordinateTransform(shown, catalog.crs, QgsProject.instance()))
        except ProjectionError:
            return np.zeros(0, int)
        return columns_in([shape], catalog.grid)

    def _blend(self) -> None:
        blender, catalog = self._blender, self._catalog
        columns = None if blender is None or catalog is None else self._columns(catalog)
        if blender is None or catalog is None or columns is None:
            return self._show(None)
        if blender.sums is not None:
            return self._show(blender.sums[columns].sum(axis=0, dtype=float)[None])
        parameters, levels = self._settings(catalog)

        def work(progress: Progress) -> np.ndarray:
            with _pit(parameters, progress) as pit:
                return blend_sums(pit, [columns], levels, progress)

        self._show(None)
        return self.worker.start(tr("Blending"), work, self._show)

    def _show(self, sums: np.ndarray | None) -> None:
        blender, self.risk = self._blender, None
        if blender is None or sums is None:
            lacking = (
                tr("Draw a polygon.")
                if self.limits.text()
                else tr("Type the limits of the contract.")
            )
            self.text.say(lacking * (not self.limits.text() or self.tool.shape() is None))
            return self.canvas.present(None)
        self.risk = risk = risk_of(sums, blender.contract, blender.deposit)
        if np.isnan(risk.probability[0]):
            self.text.say(tr("The polygon holds no cell with grades."))
            return self.canvas.present(None)
        failing = risk.fails[:, 0].mean(axis=1)
        lines = [
            tr("Meets all limits in {:.0%} of {} realizations.").format(
                risk.probability[0], sums.shape[1]
            ),
            *(
                tr("{} fails in {:.0%}.").format(limit.text, share)
                for limit, share in zip(blender.contract.limits, failing)
            ),
            blender.weighing,
        ]
        self.text.say("\n".join(lines))

        def draw(chart: Figure) -> None:
            draw_blend(lone_panel(chart), risk, 0, int(failing.argmax()))

        return self.canvas.present(draw)

    def put_away(self) -> None:
        self.tool.clear()
        self._map.unsetMapTool(self.tool)

    def release(self) -> None:
        self.put_away()
        self.worker.cancel()
        self._soon.stop()
        self._map.destinationCrsChanged.disconnect(self.tool.clear)
        certain(self._map.scene()).removeItem(self.tool.band)
        self.tool.deleteLater()

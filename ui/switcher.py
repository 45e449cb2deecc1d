"""The list in the toolbar that switches the maps of a run from one part to another."""

from __future__ import annotations

from contextlib import closing
from typing import Callable

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QComboBox

from ..algorithms.framework.stubs import certain
from ..algorithms.framework.translation import tr
from ..algorithms.inputs.rasters import open_source
from ..algorithms.outputs.tree import maps_beside
from ..algorithms.outputs.views import VARIABLE, View, shown_band, switched_view, variables_of
from ..engine.core.progress import Progress
from .background import Worker


class PartSwitcher(QComboBox):
    """It acts on the run of the active layer, or else of the topmost map that is shown."""

    def __init__(
        self, active: Callable[[], QgsMapLayer | None], complain: Callable[[str], object]
    ) -> None:
        super().__init__()
        self._active, self._project = active, certain(QgsProject.instance())
        self.worker, self._soon = Worker(self), QTimer(self)
        self.worker.said.connect(lambda text, is_problem: is_problem and complain(text))
        self.setToolTip(tr("The part that the maps of this run show"))
        self.setMinimumContentsLength(9)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self.refresh)
        root = certain(self._project.layerTreeRoot())
        for signal in (root.visibilityChanged, root.nameChanged, root.layerOrderChanged):
            signal.connect(self.refresh_soon)
        self.activated.connect(lambda: self.switch(self.currentText()))
        self.refresh()

    def refresh_soon(self, *_: object) -> None:
        self._soon.start(0)

    def _maps(self) -> list[QgsRasterLayer]:
        """The one that is shown, or active, comes first."""
        shown = certain(self._project.layerTreeRoot()).checkedLayers()
        for layer in filter(None, [self._active(), *shown]):
            maps = maps_beside(layer) if layer.project() is not None else []
            if maps:
                return sorted(maps, key=lambda one: (one is not layer, one not in shown))
        return []

    def refresh(self) -> None:
        maps = self._maps()
        self.clear()
        self.setEnabled(bool(maps))
        self.addItems(variables_of(maps[0]) if maps else [tr("Part")])
        if maps:
            self.setCurrentText(str(maps[0].customProperty(VARIABLE) or ""))

    def switch(self, variable: str) -> None:
        maps = [one for one in self._maps() if variable in variables_of(one) and one.isValid()]
        drawn = {one.id(): (one.source(), shown_band(one), one.crs()) for one in maps}

        def work(progress: Progress) -> dict[str, View]:
            views = {}
            for key, (source, band, crs) in drawn.items():
                progress.check()
                with closing(open_source(source, crs)) as stack:
                    views[key] = switched_view(stack, source, band, variable)
            return views

        def show(views: dict[str, View]) -> None:
            for key, view in views.items():
                layer = self._project.mapLayer(key)
                if isinstance(layer, QgsRasterLayer):
                    view.show_in(layer, layer.crs())

        self.worker.start(tr("Reading"), work, show)

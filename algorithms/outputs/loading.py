"""How raster outputs appear when Processing loads them: one styled layer for each variable."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsLayerTree,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsRasterLayer,
    QgsRendererCategory,
    QgsVectorLayer,
)

from ...engine.core.wording import figure
from ...engine.space.grid import Grid
from ...engine.space.stack import survey
from ...reports.scales import CATEGORIES, Look, Scale, scale_for
from ..formats.gdal_calls import suppressed_gdal_messages
from ..formats.stored import StoredStack
from ..framework.run import Run
from .styles import renderer_for, write_style

_MOST_LAYERS = 40
#: Post-processors are collected unless Python refers to them, so they wait here until they run.
_WAITING: list[Any] = []


@dataclass(frozen=True)
class View:
    name: str
    source: str
    band: int
    scale: Scale
    swatches: bool = False

    def style(self, layer: Any) -> None:
        layer.setName(self.name)
        layer.setRenderer(renderer_for(self.scale, self.band, layer.dataProvider(), self.swatches))

    def layer(self, crs: QgsCoordinateReferenceSystem) -> Any:
        with suppressed_gdal_messages():
            layer = QgsRasterLayer(self.source, self.name, "gdal")
        layer.setCrs(crs)
        self.style(layer)
        return layer


def view_of(
    stack: StoredStack, number: int, look: Look | None = None, level: int | None = None
) -> View:
    """One band; of a block model, one level, by default the fullest."""
    band, look = stack.bands[number], look or Look()
    values, fullest = survey(stack, [number])
    level = fullest if level is None else level
    scale = scale_for(
        band, values, stack.unit(band) if look.unit is None else look.unit, look.center
    )
    name = band.description + bench_suffix(stack.grid, level)
    return View(name, *stack.layer_band(number, level), scale)


def bench_suffix(grid: Grid, level: int) -> str:
    return "" if grid.dz is None else f", bench {figure(grid.axes()[2][level], 5)}"


def _shows(node: Any, layers: Sequence[Any]) -> bool:
    return bool(QgsLayerTree.isLayer(node) and node.layerId() in [one.id() for one in layers])


def add_views(project: QgsProject, title: str, layers: Sequence[Any], shown: bool = True) -> Any:
    """A group in which ticking one layer unticks the others."""
    root = project.layerTreeRoot()
    # Below the points and outlines at the top of the list, so that those stay visible.
    others = [node for node in root.children() if not _shows(node, layers)]
    above = list(
        takewhile(
            lambda node: QgsLayerTree.isLayer(node) and isinstance(node.layer(), QgsVectorLayer),
            others,
        )
    )
    group = root.insertGroup(root.children().index(above[-1]) + 1 if above else 0, title)
    for index, layer in enumerate(layers):
        known = root.findLayer(layer.id())
        if project.mapLayer(layer.id()) is None:
            project.addMapLayer(layer, False)
        group.addLayer(layer).setExpanded(index == 0)
        if known is not None:
            known.parent().removeChildNode(known)
    group.setIsMutuallyExclusive(True, 0)
    group.setItemVisibilityChecked(shown)
    group.setExpanded(shown)
    return group


class _Presenter(QgsProcessingLayerPostProcessorInterface):
    def __init__(
        self, title: str, views: Sequence[View], shown: bool, crs: QgsCoordinateReferenceSystem
    ) -> None:
        super().__init__()
        self._title, self._views, self._shown, self._crs = title, views, shown, crs

    def postProcessLayer(self, layer: Any, context: QgsProcessingContext, feedback: Any) -> None:
        self._views[0].style(layer)
        layer.setCrs(self._crs)
        project = context.project()
        if project is not None:
            others = [view.layer(self._crs) for view in self._views[1:]]
            add_views(project, self._title, [layer, *others], self._shown)
        _WAITING.remove(self)


def present(run: Run, name: str, stack: StoredStack, look: Look, shown: bool) -> None:
    """Style a staged output, and arrange for its layers if it is to be loaded."""
    destination, first = run.destination(name), view_of(stack, 0, look)
    if stack.grid.dz is None:
        write_style(Path(stack.path).with_suffix(".qml"), first.scale, first.band)
    if not run.context.willLoadLayerOnCompletion(destination):
        return
    numbers = [number for number, band in enumerate(stack.bands) if band.case == stack.cases[0]]
    views = [first] + [view_of(stack, number, look) for number in numbers[1:_MOST_LAYERS]]
    views = [
        View(one.name, one.source.replace(stack.path, destination), one.band, one.scale)
        for one in views
    ]

    def register() -> None:
        source = destination
        if stack.grid.dz is not None:  # Processing cannot open one variable of a file by its name
            source = run.context.temporaryLayerStore().addMapLayer(views[0].layer(stack.crs)).id()
        run.redirect(name, source)
        details = run.context.layerToLoadOnCompletionDetails(source)
        _WAITING.append(_Presenter(details.name or run.label(name), views, shown, stack.crs))
        details.setPostProcessor(_WAITING[-1])

    run.on_success(register)


class _ClassColors(QgsProcessingLayerPostProcessorInterface):
    def postProcessLayer(self, layer: Any, context: QgsProcessingContext, feedback: Any) -> None:
        categories = [
            QgsRendererCategory(
                code, QgsFillSymbol.createSimple({"color": color, "outline_color": "#555555"}), name
            )
            for code, (name, color) in CATEGORIES["class"].items()
        ]
        layer.setRenderer(QgsCategorizedSymbolRenderer("code", categories))
        _WAITING.remove(self)


def style_classes(run: Run, name: str) -> None:
    """Color a vector output by its field "code" when it is loaded."""

    def register() -> None:
        if run.context.willLoadLayerOnCompletion(run.results[name]):
            _WAITING.append(_ClassColors())
            run.context.layerToLoadOnCompletionDetails(run.results[name]).setPostProcessor(
                _WAITING[-1]
            )

    run.on_success(register)

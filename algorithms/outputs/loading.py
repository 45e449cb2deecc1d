"""How outputs appear when Processing loads them: a raster as one styled layer for each variable."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from itertools import takewhile
from pathlib import Path
from typing import Callable

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsRasterLayer,
    QgsRendererCategory,
    QgsVectorLayer,
)

from ...reports.scales import CATEGORIES, Look
from ..formats.stored import StoredStack
from ..framework.run import Run
from ..framework.stubs import certain
from ..inputs.rasters import open_source
from .styles import write_style
from .views import first_bands, view_of

_Action = Callable[[QgsMapLayer, QgsProcessingContext], None]


class _AfterLoading(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, action: _Action) -> None:
        super().__init__()
        self._action = action
        _WAITING.append(self)

    def postProcessLayer(
        self,
        layer: QgsMapLayer | None,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> None:
        self._action(certain(layer), context)
        _WAITING.remove(self)


#: Post-processors are collected unless Python refers to them, so they wait here until they run.
_WAITING: list[_AfterLoading] = []


def _layer_of(node: QgsLayerTreeNode) -> QgsMapLayer | None:
    return node.layer() if isinstance(node, QgsLayerTreeLayer) else None


def _add_group(project: QgsProject, title: str, layers: Sequence[QgsMapLayer], shown: bool) -> None:
    """A group in which ticking one layer unticks the others."""
    root = certain(project.layerTreeRoot())
    # Below the points and outlines at the top of the list, so that those stay visible.
    others = [node for node in root.children() if _layer_of(node) not in layers]
    above = list(takewhile(lambda node: isinstance(_layer_of(node), QgsVectorLayer), others))
    group = certain(root.insertGroup(root.children().index(above[-1]) + 1 if above else 0, title))
    for index, layer in enumerate(layers):
        known = root.findLayer(layer.id())
        if project.mapLayer(layer.id()) is None:
            project.addMapLayer(layer, False)
        certain(group.addLayer(layer)).setExpanded(index == 0)
        parent = known.parent() if known is not None else None
        if isinstance(parent, QgsLayerTreeGroup):
            parent.removeChildNode(known)
    group.setIsMutuallyExclusive(True, 0)
    group.setItemVisibilityChecked(shown)
    group.setExpanded(shown)


def present(run: Run, name: str, staged: StoredStack, look: Look, shown: bool) -> None:
    """Style a staged output, and arrange for its layers if it is to be loaded."""
    destination, crs = run.destination(name), staged.crs
    run.looks[name] = look, crs
    if staged.grid.dz is None and not _styles_a_vector(Path(destination).with_suffix(".qml")):
        first = view_of(staged, 0, look)
        write_style(Path(staged.path).with_suffix(".qml"), first.scale, first.band)

    def register() -> None:
        if not run.context.willLoadLayerOnCompletion(destination):
            return
        with closing(open_source(destination, crs)) as stack:
            views = [view_of(stack, number, look) for number in first_bands(stack)]
        # By its name, Processing would not open a block model, and would take over any layer
        # that the user has on the same file.
        store = certain(run.context.temporaryLayerStore())
        key = certain(store.addMapLayer(views[0].layer(crs))).id()
        run.load_instead(name, key)
        details = run.context.layerToLoadOnCompletionDetails(key)
        title = details.name or run.label(name)

        def arrange(layer: QgsMapLayer, context: QgsProcessingContext) -> None:
            project = context.project()
            if isinstance(layer, QgsRasterLayer) and project is not None:
                views[0].show_in(layer, crs)
                _add_group(project, title, [layer, *(one.layer(crs) for one in views[1:])], shown)

        details.setPostProcessor(_AfterLoading(arrange))

    run.on_success(register)


def _styles_a_vector(style: Path) -> bool:
    """A style goes by the stem alone, so coal.qml may be the user's work for coal.shp."""
    return style.is_file() and b"<renderer-v2" in style.read_bytes()


def style_classes(run: Run, name: str) -> None:
    """Color a vector output by its field "code" when it is loaded."""

    def color(layer: QgsMapLayer, context: QgsProcessingContext) -> None:
        categories = [
            QgsRendererCategory(
                code, QgsFillSymbol.createSimple({"color": fill, "outline_color": "#555555"}), label
            )
            for code, (label, fill) in CATEGORIES["class"].items()
        ]
        if isinstance(layer, QgsVectorLayer):
            layer.setRenderer(QgsCategorizedSymbolRenderer("code", categories))

    def register() -> None:
        if run.context.willLoadLayerOnCompletion(run.results[name]):
            details = run.context.layerToLoadOnCompletionDetails(run.results[name])
            details.setPostProcessor(_AfterLoading(color))

    run.on_success(register)

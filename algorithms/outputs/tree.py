"""Where results stand in the Layers panel."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import count, takewhile

from qgis.core import (
    QgsFillSymbolLayer,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsRenderContext,
    QgsSimpleFillSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt

from ..framework import stubs
from ..framework.stubs import certain
from ..framework.translation import tr
from .views import SUFFIX, variables_of

_PLACE, _MAPS = "codasim/place", "codasim/maps"
_POINTS, _LINES, _POLYGONS, _RASTERS, _TABLES = range(5)
_PLACES_OF_A_KIND = 1000


def _kind(layer: QgsMapLayer) -> int:
    if not isinstance(layer, QgsVectorLayer):
        return _RASTERS
    shapes = (stubs.POINT_GEOMETRY, stubs.LINE_GEOMETRY, stubs.POLYGON_GEOMETRY)
    return shapes.index(layer.geometryType()) if layer.geometryType() in shapes else _TABLES


def covers(layer: QgsMapLayer | None) -> bool:
    """Whether it hides the maps under it, as rasters and filled polygons do."""
    if layer is None or _kind(layer) != _POLYGONS or not isinstance(layer, QgsVectorLayer):
        return layer is not None and _kind(layer) == _RASTERS
    renderer = layer.renderer()
    return any(
        isinstance(part, QgsFillSymbolLayer)
        and not (
            isinstance(part, QgsSimpleFillSymbolLayer)
            and (part.brushStyle() == Qt.BrushStyle.NoBrush or part.fillColor().alpha() == 0)
        )
        for symbol in (renderer.symbols(QgsRenderContext()) if renderer is not None else [])
        for part in symbol.symbolLayers()
    )


def _layers_in(node: QgsLayerTreeNode) -> list[QgsMapLayer | None]:
    if isinstance(node, QgsLayerTreeGroup):
        return [one.layer() for one in node.findLayers()]
    return [node.layer()] if isinstance(node, QgsLayerTreeLayer) else []


def new_group(
    project: QgsProject,
    title: str,
    names: Sequence[str],
    arriving: Collection[str] = (),
    on_top: bool = False,
) -> QgsLayerTreeGroup:
    """Above all maps, and under the points and outlines at the top of the list.

    If the title or one of its layers' names is taken, they all get a number. arriving are the ids
    of those layers, which QGIS may have listed already.
    """
    root = certain(project.layerTreeRoot())
    taken = {one.name() for key, one in project.mapLayers().items() if key not in arriving}
    taken.update(one.name() for one in root.findGroups())
    suffixes = (f" ({number})" * (number > 1) for number in count(1))
    suffix = next(one for one in suffixes if not taken & {name + one for name in (title, *names)})
    place = 0
    for index, node in enumerate([] if on_top else root.children()):
        layers = [one for one in _layers_in(node) if one is None or one.id() not in arriving]
        if any(map(covers, layers)):
            break
        if any(one is not None and _kind(one) != _TABLES for one in layers):
            place = index + 1
    group = certain(root.insertGroup(place, title + suffix))
    group.setCustomProperty(SUFFIX, suffix)
    return group


def _insert(group: QgsLayerTreeGroup, node: QgsLayerTreeNode, place: int) -> None:
    node.setCustomProperty(_PLACE, place)
    before = [
        one for one in group.children() if int(one.customProperty(_PLACE, place + 1)) <= place
    ]
    group.insertChildNode(len(before), node)


def _maps_group(group: QgsLayerTreeGroup) -> QgsLayerTreeGroup:
    found = [one for one in group.findGroups() if one.customProperty(_MAPS)]
    if not found:
        found.append(QgsLayerTreeGroup(tr("Maps")))
        found[0].setCustomProperty(_MAPS, "yes")
        _insert(group, found[0], _RASTERS * _PLACES_OF_A_KIND)
    return found[0]


def add_to_group(
    project: QgsProject,
    group: QgsLayerTreeGroup,
    layer: QgsMapLayer,
    place: int,
    shown: bool,
    nests_maps: bool,
) -> None:
    """Points first, then lines, outlines, maps and tables, each kind by place.

    Ticking one map unticks the others. nests_maps gives them a group of their own for that.
    """
    suffix, kind = str(group.customProperty(SUFFIX) or ""), _kind(layer)
    layer.setCustomProperty(SUFFIX, suffix)
    layer.setName(layer.name() + suffix)
    known = certain(project.layerTreeRoot()).findLayer(layer.id())
    if project.mapLayer(layer.id()) is None:
        project.addMapLayer(layer, False)
    parent = _maps_group(group) if kind == _RASTERS and nests_maps else group
    parent.setIsMutuallyExclusive(False)
    node = QgsLayerTreeLayer(layer)
    node.setItemVisibilityChecked(shown)
    node.setExpanded(shown)
    _insert(parent, node, kind * _PLACES_OF_A_KIND + place)
    earlier = known.parent() if known is not None else None
    if isinstance(earlier, QgsLayerTreeGroup):
        earlier.removeChildNode(known)
    for one in (group, parent):  # the panel does not open a group that was empty
        one.setExpanded(False)
        one.setExpanded(True)
    kinds = [_kind(one) for one in _layers_in(parent) if one is not None]
    if kinds.count(_RASTERS) > 1 and min(kinds) == _RASTERS:
        maps = parent.children()[: kinds.count(_RASTERS)]
        ticked = [index for index, one in enumerate(maps) if one.itemVisibilityChecked()]
        if ticked:
            parent.setIsMutuallyExclusive(True, ticked[0])


def bring_into_view(layer: QgsMapLayer) -> None:
    """Ticks the layer, and unticks those above it that would hide it."""
    root = certain(certain(layer.project()).layerTreeRoot())
    own = root.findLayer(layer.id())
    if own is None:
        return
    own.setItemVisibilityCheckedParentRecursive(True)
    for other in takewhile(lambda one: one.id() != layer.id(), root.layerOrder()):
        node = root.findLayer(other.id())
        hides = covers(other) and (
            other.crs() != layer.crs() or other.extent().intersects(layer.extent())
        )
        if node is not None and hides and (node.isVisible() or node.parent() is own.parent()):
            node.setItemVisibilityChecked(False)
            node.setExpanded(False)
    own.setExpanded(True)


def maps_beside(layer: QgsMapLayer) -> list[QgsRasterLayer]:
    """The maps in the layer's own group, itself among them, that can be switched between parts."""
    node = certain(certain(layer.project()).layerTreeRoot()).findLayer(layer.id())
    group = node.parent() if node is not None else None
    if group is not None and SUFFIX in group.customProperties():
        near = _layers_in(group)
    elif group is not None and _MAPS in group.customProperties():
        near = _layers_in(certain(group.parent()))
    else:
        near = [layer]
    return [one for one in near if isinstance(one, QgsRasterLayer) and len(variables_of(one)) > 1]

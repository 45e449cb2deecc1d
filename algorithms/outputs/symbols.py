"""How points, lines and polygons are drawn over maps, which they must not cover."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import cycle

import numpy as np
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from ...engine.drillholes.intercepts import ABSENT, SEAM
from ...engine.space.stack import Band
from ...reports.scales import CATEGORIES, DOMAINS, scale_for
from ..framework import stubs
from ..framework.stubs import certain
from ..framework.translation import tr
from ..inputs.crs import is_undefined

_OUTLINE, _LINE, _ALERT = "#d95f02", "#1f2933", "#e31a1c"
_CHANCES = (
    (0, 0.5, _ALERT, "up to 50%"),
    (0.5, 0.9, "#ff9f1c", "50 to 90%"),
    (0.9, 1, "#1b7837", "over 90%"),
)
_SURVEYED, _BEYOND = 50_000, 1e30
_STATUSES = {SEAM: "white", **dict.fromkeys(ABSENT, _LINE)}


def _marker(color: str, size: float, name: str = "circle") -> QgsMarkerSymbol:
    look = {
        "name": name,
        "color": color,
        "outline_color": _LINE,
        "outline_width": size / 8,
        "size": size,
    }
    return certain(QgsMarkerSymbol.createSimple({key: str(one) for key, one in look.items()}))


def _outline(color: str, width: float = 0.4) -> QgsFillSymbol:
    look = {"style": "no", "outline_color": color, "outline_width": str(width)}
    return certain(QgsFillSymbol.createSimple(look))


def _line(color: str) -> QgsLineSymbol:
    return certain(QgsLineSymbol.createSimple({"color": color, "width": "0.35"}))


def drop_undefined_crs(layer: QgsVectorLayer) -> QgsVectorLayer:
    """So that points on a local grid lie on their map, whatever the project's CRS."""
    if is_undefined(layer.crs()):
        layer.setCrs(QgsCoordinateReferenceSystem())
    return layer


def style_holes(layer: QgsVectorLayer, size: float = 1.8) -> QgsVectorLayer:
    """Small ones are dark dots, as rings would hide the map between them."""
    marker = _marker("white", size) if size >= 1 else _marker(_LINE, 0.5 * size)
    layer.setRenderer(QgsSingleSymbolRenderer(marker))
    return layer


def style_boundary(layer: QgsVectorLayer) -> QgsVectorLayer:
    layer.setRenderer(QgsSingleSymbolRenderer(_outline(_OUTLINE)))
    return layer


def _by_code(
    layer: QgsVectorLayer, field: str, classes: Iterable[tuple[object, QgsSymbol, str]]
) -> None:
    categories = [QgsRendererCategory(*one) for one in classes]
    layer.setRenderer(
        QgsCategorizedSymbolRenderer(QgsExpression.quotedColumnRef(field), categories)
    )


def _by_value(layer: QgsVectorLayer, field: str, size: float, is_signed: bool) -> None:
    """Five classes, whose labels name the field, since the layer's name does not."""
    request = QgsFeatureRequest().setSubsetOfAttributes([field], layer.fields()).setLimit(_SURVEYED)
    cells = [feature[field] for feature in layer.getFeatures(request)]
    values = np.array([one for one in cells if isinstance(one, (int, float))], float)
    scale = scale_for(Band(""), values, center=0.0 if is_signed else None)
    inner = np.linspace(scale.low, scale.high, len(scale.colors) + 1)[1:-1].tolist()
    texts = [scale.label(one) for one in inner]
    labels = [
        f"{field} < {texts[0]}",
        *(f"{low} to {high}" for low, high in zip(texts, texts[1:])),
        f"> {texts[-1]}",
    ]
    edges = [-_BEYOND, *inner, _BEYOND]
    ranges = [
        QgsRendererRange(low, high, _marker(color, size), label)
        for low, high, color, label in zip(edges, edges[1:], scale.colors, labels)
    ]
    layer.setRenderer(QgsGraduatedSymbolRenderer(QgsExpression.quotedColumnRef(field), ranges))


def _label(layer: QgsVectorLayer, expression: str) -> None:
    settings, look, halo = QgsPalLayerSettings(), QgsTextFormat(), QgsTextBufferSettings()
    halo.setEnabled(True)
    look.setBuffer(halo)
    settings.fieldName, settings.isExpression = expression, True
    settings.setFormat(look)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def _style_points(layer: QgsVectorLayer, own: Sequence[str]) -> None:
    size = float(np.clip(25 / np.sqrt(max(layer.featureCount(), 1)), 0.8, 2.4))
    errors = [name for name in own if name.endswith("_error")]
    measures = [
        name for name in own if name == "weight" or "distance" in name or name.endswith("_variance")
    ]
    if "rank" in own:
        layer.setRenderer(QgsSingleSymbolRenderer(_marker(_ALERT, 3.2, "triangle")))
        _label(layer, "rank")
    elif "outlier" in own:
        usual, flagged = _marker("white", size), _marker(_ALERT, 1.4 * size)
        _by_code(layer, "outlier", [(0, usual, tr("Usual")), (1, flagged, tr("Outlier"))])
    elif "status" in own and "thickness" in own:
        found = sorted(map(str, layer.uniqueValues(layer.fields().lookupField("status"))))
        _by_code(
            layer,
            "status",
            [(one, _marker(_STATUSES.get(one, "#b8c4cc"), size), one) for one in found],
        )
    elif errors or measures:
        _by_value(layer, (errors or measures)[0], 1.2 * size, bool(errors))
    else:
        style_holes(layer, min(size, 1.8))


def style_vector(layer: QgsVectorLayer, own: Sequence[str] = ()) -> None:
    """By what its own columns hold: those that the algorithm added to the input's."""
    own = [name for name in own if layer.fields().lookupField(name) >= 0]
    shape = drop_undefined_crs(layer).geometryType()
    if shape == stubs.POINT_GEOMETRY:
        _style_points(layer, own)
    elif shape == stubs.LINE_GEOMETRY and "seam" in own:
        seams = sorted(map(str, layer.uniqueValues(layer.fields().lookupField("seam"))))
        _by_code(
            layer, "seam", [(one, _line(color), one) for one, color in zip(seams, cycle(DOMAINS))]
        )
    elif shape == stubs.LINE_GEOMETRY:
        layer.setRenderer(QgsSingleSymbolRenderer(_line(_LINE)))
    elif shape == stubs.POLYGON_GEOMETRY and "probability" in own:
        ranges = [
            QgsRendererRange(low, high, _outline(color, 0.8), text)
            for low, high, color, text in _CHANCES
        ]
        layer.setRenderer(QgsGraduatedSymbolRenderer("probability", ranges))
        _label(layer, "round(100 * probability) || '%'")
    elif shape == stubs.POLYGON_GEOMETRY and "code" in own:
        classes = CATEGORIES["class"].items()
        _by_code(layer, "code", [(code, _outline(color), name) for code, (name, color) in classes])
    elif shape == stubs.POLYGON_GEOMETRY:
        style_boundary(layer)
    layer.triggerRepaint()

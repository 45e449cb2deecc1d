"""How holes and boundaries are drawn over results."""

from __future__ import annotations

from qgis.core import QgsFillSymbol, QgsMarkerSymbol, QgsSingleSymbolRenderer, QgsVectorLayer


def style_holes(layer: QgsVectorLayer, size: float = 1.8) -> QgsVectorLayer:
    look = {
        "color": "white",
        "outline_color": "#1f2933",
        "outline_width": f"{size / 8}",
        "size": f"{size}",
    }
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(look)))
    return layer


def style_boundary(layer: QgsVectorLayer) -> QgsVectorLayer:
    look = {"style": "no", "outline_color": "#d95f02", "outline_width": "0.4"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(look)))
    return layer

"""How holes and boundaries are drawn over results."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFillSymbol, QgsMarkerSymbol, QgsSingleSymbolRenderer


def style_holes(layer: Any, size: float = 1.8) -> Any:
    look = {
        "color": "white",
        "outline_color": "#1f2933",
        "outline_width": f"{size / 8}",
        "size": f"{size}",
    }
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(look)))
    return layer


def style_boundary(layer: Any) -> Any:
    look = {"style": "no", "outline_color": "#d95f02", "outline_width": "0.4"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(look)))
    return layer

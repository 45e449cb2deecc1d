"""Marking layouts whose data were rewritten, since their notes, tables and charts cannot follow."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

from qgis.core import QgsLayoutItemMap, QgsMapLayer, QgsPrintLayout
from qgis.PyQt.QtGui import QColor

from ...framework.stubs import certain
from .items import Box, add_label
from .mapitems import LEGEND_NAME

MARK = "out of date"


def belongs_to_layout(layer: QgsMapLayer) -> bool:
    """Whether one of our layout algorithms added it for its own maps."""
    return LEGEND_NAME in layer.customPropertyKeys()


def _maps_of(layers: Sequence[QgsMapLayer]) -> Iterator[tuple[QgsPrintLayout, QgsLayoutItemMap]]:
    """The maps of our layouts that draw one of the layers."""
    for layer in filter(belongs_to_layout, layers):
        for layout in certain(certain(layer.project()).layoutManager()).printLayouts():
            for item in layout.items():
                if isinstance(item, QgsLayoutItemMap) and layer in item.layers():
                    yield layout, item


def hide_maps_of(layers: Sequence[QgsMapLayer]) -> None:
    """Before the layers are removed: a map that has none left would draw the project's instead."""
    for _, item in _maps_of(layers):
        item.setVisibility(False)


def mark_outdated(layers: Sequence[QgsMapLayer], file: Path) -> list[str]:
    """Puts a notice on each of our layouts that draws one of the layers. Returns their names."""
    layouts = {layout.name(): layout for layout, _ in _maps_of(layers)}
    for layout in layouts.values():
        if layout.itemById(MARK) is None:
            _mark(layout, file)
    return list(layouts)


def _mark(layout: QgsPrintLayout, file: Path) -> None:
    width = certain(certain(layout.pageCollection()).page(0)).rect().width()
    text = f'Out of date: "{file.name}" was written again after this layout was made.'
    label = add_label(layout, Box(0.03 * width, 2, 0.94 * width, 7), MARK, text, 13, bold=True)
    label.setBackgroundColor(QColor("#ffb3b3"))
    label.setBackgroundEnabled(True)

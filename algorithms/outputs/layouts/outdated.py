"""Marking layouts whose data were rewritten, since their notes, tables and charts cannot follow."""

from __future__ import annotations

from collections.abc import Sequence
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


def mark_outdated(layers: Sequence[QgsMapLayer], file: Path) -> list[str]:
    """Puts a notice on each of our layouts that draws one of the layers. Returns their names."""
    names = []
    for layer in filter(belongs_to_layout, layers):
        for layout in certain(certain(layer.project()).layoutManager()).printLayouts():
            maps = [item for item in layout.items() if isinstance(item, QgsLayoutItemMap)]
            if layout.name() not in names and any(layer in item.layers() for item in maps):
                names.append(layout.name())
                if layout.itemById(MARK) is None:
                    _mark(layout, file)
    return names


def _mark(layout: QgsPrintLayout, file: Path) -> None:
    width = certain(certain(layout.pageCollection()).page(0)).rect().width()
    text = f'Out of date: "{file.name}" was written again after this layout was made.'
    label = add_label(layout, Box(0.03 * width, 2, 0.94 * width, 7), MARK, text, 13, bold=True)
    label.setBackgroundColor(QColor("#ffb3b3"))
    label.setBackgroundEnabled(True)

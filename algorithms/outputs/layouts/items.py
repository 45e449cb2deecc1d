"""The items of a layout. Boxes are in millimeters; fonts in points, times the sheet's zoom."""

from __future__ import annotations

import base64
import io
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from qgis.core import (
    QgsLayoutFrame,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemPicture,
    QgsLayoutItemTextTable,
    QgsLayoutTableColumn,
    QgsLayoutUtils,
    QgsPrintLayout,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QFont

from ...framework.stubs import RASTER_PICTURE, SVG_PICTURE

if TYPE_CHECKING:
    from matplotlib.figure import Figure


Item = TypeVar("Item", bound=QgsLayoutItem)
MM_PER_POINT = 25.4 / 72
_LINE_SPACING = 1.35


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float


def literal(text: str) -> str:
    """Keeps a label from running [% ... %] as an expression, or $CURRENT_DATE as a date."""
    return re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", lambda found: f"[% char({ord(found[0])}) %]", text)


def font(points: float, bold: bool = False) -> QFont:
    result = QFont()
    result.setPointSizeF(points)
    result.setBold(bold)
    return result


def text_format(points: float, bold: bool = False) -> QgsTextFormat:
    result = QgsTextFormat()
    result.setFont(font(points, bold))
    result.setSize(points)
    return result


def text_width(text: str, points: float, bold: bool = False) -> float:
    return float(QgsLayoutUtils.textWidthMM(font(points, bold), text))


def place(layout: QgsPrintLayout, item: Item, box: Box, name: str) -> Item:
    item.setId(name)
    item.setBackgroundEnabled(False)
    item.attemptSetSceneRect(QRectF(*box))
    layout.addLayoutItem(item)
    return item


def _wrapped(text: str, width: float, points: float, bold: bool) -> list[str]:
    lines = [""]
    for word in text.split():
        longer = f"{lines[-1]} {word}".strip()
        if lines[-1] and text_width(longer, points, bold) > width:
            lines.append(word)
        else:
            lines[-1] = longer
    return lines


def add_label(
    layout: QgsPrintLayout, box: Box, name: str, text: str, points: float, bold: bool = False
) -> QgsLayoutItemLabel:
    """A label whose font is made smaller than points if the text would not fit the box."""
    while points > 2:
        lines = _wrapped(text, 0.94 * box.width, points, bold)
        widest = max(text_width(line, points, bold) for line in lines)
        if (
            widest < 0.97 * box.width
            and len(lines) * points * MM_PER_POINT * _LINE_SPACING <= box.height
        ):
            break
        points *= 0.93
    label = QgsLayoutItemLabel(layout)
    label.setText(literal(text))
    label.setMargin(0)
    label.setHAlign(Qt.AlignmentFlag.AlignLeft)
    if hasattr(label, "setTextFormat"):
        label.setTextFormat(text_format(points, bold))
    else:
        label.setFont(font(points, bold))
    return place(layout, label, box, name)


def add_picture(
    layout: QgsPrintLayout, box: Box, name: str, content: bytes, is_svg: bool
) -> QgsLayoutItemPicture:
    """The picture is embedded, so that the project does not depend on a file."""
    picture = QgsLayoutItemPicture(layout)
    kind = SVG_PICTURE if is_svg else RASTER_PICTURE
    picture.setPicturePath(f"base64:{base64.b64encode(content).decode()}", kind)
    return place(layout, picture, box, name)


def add_chart(layout: QgsPrintLayout, box: Box, chart: Figure, dpi: float) -> QgsLayoutItemPicture:
    image = io.BytesIO()
    chart.savefig(image, format="png", dpi=dpi * box.width / 25.4 / chart.get_figwidth())
    return add_picture(layout, box, "chart", image.getvalue(), is_svg=False)


def add_table(
    layout: QgsPrintLayout,
    box: Box,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    points: float,
) -> QgsLayoutFrame:
    """A table as wide as the box, in a font that fits. All but the first column align right."""
    widths = [
        max(text_width(cell, points, True) for cell in column) for column in zip(header, *rows)
    ]
    margin = 0.45 * points * MM_PER_POINT
    needed = (
        sum(widths) + 2.6 * margin * len(widths),
        (len(rows) + 1) * (1.5 * points * MM_PER_POINT + 2 * margin),
    )
    shrink = min(1.0, 0.95 * box.width / needed[0], box.height / needed[1])
    table = QgsLayoutItemTextTable(layout)
    layout.addMultiFrame(table)
    columns = [QgsLayoutTableColumn(title) for title in header]
    for index, (column, width) in enumerate(zip(columns, widths)):
        column.setHAlignment(Qt.AlignmentFlag.AlignRight if index else Qt.AlignmentFlag.AlignLeft)
        column.setWidth(width * (box.width - 2.6 * margin * shrink * len(widths)) / sum(widths))
    table.setColumns(columns)
    table.setContents([list(row) for row in rows])
    table.setHeaderTextFormat(text_format(points * shrink, True))
    table.setContentTextFormat(text_format(points * shrink))
    table.setCellMargin(margin * shrink)
    table.setGridStrokeWidth(0.15 * margin * shrink)
    table.setVerticalGrid(False)
    frame = QgsLayoutFrame(layout, table)
    frame.setId("table")
    frame.attemptSetSceneRect(QRectF(*box))
    table.addFrame(frame)
    return frame

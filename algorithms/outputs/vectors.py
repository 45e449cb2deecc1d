"""Writing tables and vector layers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from typing import TYPE_CHECKING, Optional

import numpy as np
from numpy.typing import ArrayLike
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPoint,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore

from ...engine.tables.numbers import as_text_in_spreadsheets
from ..framework.run import Run
from ..framework.stubs import NO_GEOMETRY, QGIS_VERSION
from .sinks import Rows, write_file, write_to_provider

if TYPE_CHECKING:
    from ..inputs.features import Features

_KINDS = {"f": ("Double", "Double"), "i": ("LongLong", "LongLong"), "s": ("QString", "String")}
_FIRST_WITH_METATYPES = 33800
#: The type of a layer, and a geometry for each of its rows.
Shapes = tuple["Qgis.WkbType", Iterable[Optional[QgsGeometry]]]


def new_field(name: str, kind: str) -> QgsField:
    """kind is "f" for decimals, "i" for whole numbers or "s" for text."""
    if QGIS_VERSION >= _FIRST_WITH_METATYPES:
        return QgsField(name, getattr(QtCore.QMetaType.Type, _KINDS[kind][0]))
    return QgsField(name, getattr(QtCore.QVariant, _KINDS[kind][1]))


def _column(values: ArrayLike) -> tuple[str, list[object]]:
    """The field's kind, and the values in Python's own types: QGIS drops a row with numpy's."""
    array = np.asarray(values)
    if array.dtype.kind == "f":
        return "f", [value if abs(value) < np.inf else None for value in array.tolist()]
    if array.dtype.kind in "iub":
        return "i", array.astype(np.int64).tolist()
    return "s", [None if value is None else str(value) for value in array.tolist()]


def point_geometries(points: np.ndarray) -> Shapes:
    """The layer type, and a geometry for each of (n, 2 or 3) points; none where x is NaN."""
    if points.shape[1] == 3 and np.isnan(points[:, 2]).all():
        points = points[:, :2]
    geometries = (
        QgsGeometry() if np.isnan(one[0]) else QgsGeometry(QgsPoint(*one))
        for one in points.tolist()
    )
    return QgsWkbTypes.Type.PointZ if points.shape[1] == 3 else QgsWkbTypes.Type.Point, geometries


def write_layer(
    run: Run,
    name: str,
    columns: Mapping[str, ArrayLike],
    shapes: Shapes | None = None,
    crs: QgsCoordinateReferenceSystem | None = None,
    beside: tuple[Features, Sequence[int] | np.ndarray] | None = None,
) -> None:
    """Writes columns as the layer or table output of that name, if the user wants it.

    beside is an input and some of its rows, whose attributes then come before the columns.
    """
    if not run.destination(name):
        return
    run.columns[name], target = list(columns), run.target(name)
    is_csv = target is not None and target.file.suffix.lower() == ".csv"
    converted = {key: _column(values) for key, values in columns.items()}
    fields = _fields(run, beside[0].fields.toList() if beside else [], converted, is_csv)
    rows = [list(row) for row in zip(*(values for _, values in converted.values()))]
    if beside:
        rows = [beside[0].rows[index] + row for index, row in zip(beside[1], rows)]
    if is_csv:
        rows = [
            [as_text_in_spreadsheets(one) if isinstance(one, str) else one for one in row]
            for row in rows
        ]
    kind, geometries = shapes or (NO_GEOMETRY, [None] * len(rows))

    def features() -> Iterator[QgsFeature]:
        for row, geometry in zip(rows, geometries):
            feature = QgsFeature(fields)
            feature.setAttributes(row)
            if geometry is not None:
                feature.setGeometry(geometry)
            yield feature

    content = Rows(fields, kind, crs or QgsCoordinateReferenceSystem(), features())
    if target is None:
        write_to_provider(run, name, content)
    else:
        write_file(run, name, target, content)


def _fields(
    run: Run, existing: Iterable[QgsField], columns: Mapping[str, tuple[str, object]], is_csv: bool
) -> QgsFields:
    new = [new_field(name, kind) for name, (kind, _) in columns.items()]
    old = [QgsField(field) for field in existing]
    taken: set[str] = set()
    for field, ending in [(one, "_2") for one in new] + [(one, "_input") for one in old]:
        name = field.name()
        while name.casefold() in taken:
            name += ending
        if name != field.name():
            run.progress.note(
                f'A field "{field.name()}" is called "{name}" in the output, as its name is taken.'
            )
        taken.add(name.casefold())
        field.setName(as_text_in_spreadsheets(name) if is_csv else name)
    fields = QgsFields()
    for field in old + new:
        fields.append(field)
    return fields


def write_beside(
    run: Run,
    name: str,
    features: Features,
    rows: Sequence[int] | np.ndarray,
    columns: Mapping[str, ArrayLike],
) -> None:
    """Rows of an input point layer as they were, with new columns."""
    points = features.points[np.asarray(rows, dtype=int), : 3 if features.has_z else 2]
    write_layer(run, name, columns, point_geometries(points), features.crs, (features, rows))


def write_replacing(
    run: Run, name: str, features: Features, columns: Mapping[str, ArrayLike]
) -> None:
    """Every row of a layer or table, with those columns in place of any of the same name."""
    rest, places = (
        copy(features),
        [at for at, one in enumerate(features.header) if one not in columns],
    )
    rest.fields = QgsFields()
    for place in places:
        rest.fields.append(features.fields.at(place))
    rest.rows = [[row[place] for place in places] for row in features.rows]
    if np.isnan(features.points[:, 0]).all():
        write_layer(run, name, columns, beside=(rest, range(len(features))))
    else:
        write_beside(run, name, rest, range(len(features)), columns)

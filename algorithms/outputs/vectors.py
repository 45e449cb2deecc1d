"""Writing tables and vector layers."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPoint,
    QgsWkbTypes,
)
from qgis.PyQt import QtCore

from ...engine.core.errors import CodasimError
from ...engine.core.wording import listed
from ...engine.tables.numbers import as_text_in_spreadsheets
from ..framework.run import Run

if TYPE_CHECKING:
    from ..inputs.features import Features

_KINDS = {"f": ("Double", "Double"), "i": ("LongLong", "LongLong"), "s": ("QString", "String")}
_FIRST_WITH_METATYPES = 33800
_SHAPEFILE_NAME = 10
NO_GEOMETRY = QgsWkbTypes.Type.NoGeometry


def new_field(name: str, kind: str) -> Any:
    """kind is "f", "i" or "s"."""
    if Qgis.QGIS_VERSION_INT >= _FIRST_WITH_METATYPES:
        return QgsField(name, getattr(QtCore.QMetaType.Type, _KINDS[kind][0]))
    return QgsField(name, getattr(QtCore.QVariant, _KINDS[kind][1]))


def _column(values: Any) -> tuple[str, list[Any]]:
    """Python's own types, because a numpy scalar as an attribute loses the row."""
    array = np.asarray(values)
    if array.dtype.kind == "f":
        return "f", [value if abs(value) < np.inf else None for value in array.tolist()]
    if array.dtype.kind in "iub":
        return "i", array.astype(np.int64).tolist()
    return "s", [None if value is None else str(value) for value in array.tolist()]


def point_geometries(points: np.ndarray) -> tuple[Any, Iterable[Any]]:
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
    columns: Mapping[str, Any],
    shapes: tuple[Any, Iterable[Any]] | None = None,
    crs: Any = None,
    beside: tuple[Features, Sequence[int] | np.ndarray] | None = None,
) -> None:
    """New columns, after the attributes of the given rows of an input. Nothing if not wanted.

    shapes is the layer type with a geometry for each row.
    """
    destination = run.destination(name)
    if not destination:
        return
    is_csv = destination.lower().endswith(".csv")
    converted = {key: _column(values) for key, values in columns.items()}
    fields = _fields(run, beside[0].fields if beside else [], converted, is_csv)
    long = [name for name in fields.names() if len(name) > _SHAPEFILE_NAME]
    if long and destination.lower().endswith(".shp"):
        run.progress.warn(
            f"A shapefile shortens field names ({listed(long)}). Prefer a GeoPackage."
        )
    rows = [list(row) for row in zip(*(values for _, values in converted.values()))]
    if beside:
        rows = [beside[0].rows[index] + row for index, row in zip(beside[1], rows)]
    if is_csv:
        rows = [
            [as_text_in_spreadsheets(one) if isinstance(one, str) else one for one in row]
            for row in rows
        ]
    kind, geometries = shapes or (NO_GEOMETRY, [None] * len(rows))

    def fill(parameters: dict[str, Any], cancelable: bool) -> str:
        system = crs or QgsCoordinateReferenceSystem()
        renumber = QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
        sink, written = run.algorithm.parameterAsSink(
            parameters, name, run.context, fields, kind, system, renumber
        )
        for count, (row, geometry) in enumerate(zip(rows, geometries)):
            if cancelable and count % 2000 == 0:
                run.progress.check()
            feature = QgsFeature(fields)
            feature.setAttributes(row)
            if geometry is not None:
                feature.setGeometry(geometry)
            if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                raise CodasimError(
                    f'Row {count + 1} of "{run.label(name)}" could not be written: '
                    f"{sink.lastError()}"
                )
        sink.flushBuffer()
        in_memory = run.context.temporaryLayerStore().mapLayer(written)
        if in_memory is not None:
            in_memory.setCrs(system)  # without a CRS, a memory layer would claim WGS 84
        return str(written)

    if re.match(r"\w{2,}:", destination) or "|" in destination or not Path(destination).suffix:
        # Memory layers and databases cannot be staged, so they are written when all else is done.
        loading = run.context.layersToLoadOnCompletion()
        run.context.setLayersToLoadOnCompletion(
            {key: one for key, one in loading.items() if key != destination}
        )
        run.on_success(lambda: run.results.update({name: fill(run.parameters, False)}))
    else:
        fill({name: str(run.stage(name))}, True)


def _fields(
    run: Run, existing: Iterable[Any], columns: Mapping[str, tuple[str, Any]], is_csv: bool
) -> Any:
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
    columns: Mapping[str, Any],
) -> None:
    """Rows of an input point layer as they were, with new columns."""
    points = features.points[np.asarray(rows, dtype=int), : 3 if features.has_z else 2]
    write_layer(run, name, columns, point_geometries(points), features.crs, (features, rows))

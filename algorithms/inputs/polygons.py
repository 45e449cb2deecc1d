"""Polygons as masks and zones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPoint

from ...engine.core.errors import InputError
from ...engine.space.grid import Grid
from ...engine.tables.names import label_text
from ..formats.gdal_calls import gdal_errors, memory_layer, memory_raster
from ..framework.run import Run
from ..framework.stubs import ProjectionError, certain
from .crs import projection_error, transform_between, true_crs
from .features import each_feature, plain_cell


def read_shapes(
    run: Run, parameter: str, crs: QgsCoordinateReferenceSystem, field: str = ""
) -> list[tuple[str, QgsGeometry]]:
    """(label, geometry in that CRS) of each feature that has a geometry."""
    source = run.source(parameter)
    name = source.sourceName()
    if field and source.fields().lookupField(field) < 0:
        raise InputError(
            f'Layer "{name}" has no field "{field}". Choose the field that names its polygons.'
        )
    box = source.sourceExtent()
    corners = np.array([[box.xMinimum(), box.yMinimum()], [box.xMaximum(), box.yMaximum()]])
    transform, shapes = (
        transform_between(run, true_crs(run, source.sourceCrs(), corners, name), crs, name),
        [],
    )
    for feature in each_feature(run, source):
        geometry = QgsGeometry(feature.geometry())
        if geometry.isEmpty():
            continue
        geometry.convertToStraightSegment()
        certain(geometry.get()).dropZValue()
        certain(geometry.get()).dropMValue()
        if transform is not None:
            geometry = geometry.densifyByDistance(max(geometry.length() / 500, 1e-9))
            try:
                geometry.transform(transform)
            except ProjectionError:
                raise projection_error(name, source.sourceCrs(), crs) from None
        label = plain_cell(feature[field]) if field else feature.id()
        shapes.append((label_text(label), geometry))
    if not shapes:
        raise InputError(f'Layer "{name}" has no geometry. Check its selection and filter.')
    return shapes


def burn(geometries: Sequence[QgsGeometry], codes: Sequence[int], grid: Grid) -> np.ndarray:
    """For each column of cells, the code of the last polygon that holds its center, or -1."""
    with gdal_errors("The polygons could not be rasterized"):
        dataset, layer = memory_layer()
        for geometry, code in zip(geometries, codes):
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetGeometry(ogr.CreateGeometryFromWkb(bytes(geometry.asWkb())))
            feature.SetField(0, int(code))
            layer.CreateFeature(feature)
        raster = memory_raster(grid, np.full(grid.plane, -1))
        gdal.RasterizeLayer(raster, [1], layer, options=["ATTRIBUTE=code"])
        del layer, dataset
        return np.frombuffer(raster.ReadRaster(), np.int32).copy()


def columns_in(geometries: Sequence[QgsGeometry], grid: Grid) -> np.ndarray:
    """The columns of cells whose centers are in any of them. Only their box is searched."""
    box = QgsGeometry.collectGeometry(geometries).boundingBox()
    left, right = (
        int(np.clip((x - grid.west) / grid.dx + more, 0, grid.columns))
        for x, more in ((box.xMinimum(), 0), (box.xMaximum(), 1))
    )
    top, bottom = (
        int(np.clip((grid.north - y) / grid.dy + more, 0, grid.rows))
        for y, more in ((box.yMaximum(), 0), (box.yMinimum(), 1))
    )
    if left == right or top == bottom:
        return np.zeros(0, int)
    part = replace(
        grid.in_plan(),
        west=grid.west + left * grid.dx,
        north=grid.north - top * grid.dy,
        columns=right - left,
        rows=bottom - top,
    )
    rows, columns = np.divmod(
        np.flatnonzero(burn(geometries, [0] * len(geometries), part) == 0), part.columns
    )
    return (rows + top) * grid.columns + columns + left


def codes_at(
    geometries: Sequence[QgsGeometry], codes: Sequence[int], points: np.ndarray
) -> np.ndarray:
    """For each of (n, 2 or 3) points, the code of the last polygon that holds it, or -1."""
    result = np.full(len(points), -1)
    for geometry, code in zip(geometries, codes):
        engine = certain(QgsGeometry.createGeometryEngine(geometry.constGet()))
        engine.prepareGeometry()
        result[[engine.intersects(QgsPoint(x, y)) for x, y in points[:, :2].tolist()]] = code
    return result

"""Polygons and lines from maps."""

from __future__ import annotations

from osgeo import gdal
from qgis.core import QgsGeometry

from ...engine.core.progress import QUIET, Progress
from ..formats.gdal_calls import gdal_errors, memory_layer, watched


def outlines(codes: gdal.Dataset, progress: Progress = QUIET) -> dict[int, QgsGeometry]:
    """For each code of at least 0 in the first band, the multipolygon that its cells cover."""
    with gdal_errors("The cells could not be outlined"), watched(codes, progress) as callback:
        dataset, layer = memory_layer()
        gdal.Polygonize(codes.GetRasterBand(1), None, layer, 0, callback=callback)
        parts: dict[int, list[QgsGeometry]] = {}
        for feature in layer:
            if feature.GetField(0) >= 0:
                parts.setdefault(feature.GetField(0), []).append(
                    QgsGeometry.fromWkt(feature.GetGeometryRef().ExportToWkt())
                )
        del layer, dataset
    return {code: QgsGeometry.collectGeometry(shapes) for code, shapes in sorted(parts.items())}


def zero_line(raster: gdal.Dataset, number: int, progress: Progress) -> QgsGeometry | None:
    """The multiline along which a band, counted from 0, passes zero. It ends where that is NaN."""
    with gdal_errors("The line could not be traced"), watched(raster, progress) as callback:
        (dataset, layer), band = memory_layer(), raster.GetRasterBand(number + 1)
        gdal.ContourGenerate(band, 0, 0, [0.0], 1, float("nan"), layer, 0, -1, callback=callback)
        lines = [QgsGeometry.fromWkt(one.GetGeometryRef().ExportToWkt()) for one in layer]
        del layer, dataset
    return QgsGeometry.collectGeometry(lines) if lines else None

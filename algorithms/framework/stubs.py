"""Where the type stubs, which describe the newest QGIS, disagree with how we must call it.

Enums are spelled as QGIS 3.22 needs and later releases still accept, which the stubs lack.
"""

from __future__ import annotations

from typing import TypeVar

import qgis.core
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsLayoutItemPicture,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingFeatureSource,
    QgsProcessingParameterDefinition,
    QgsRasterFileWriter,
    QgsUnitTypes,
    QgsWkbTypes,
)

Value = TypeVar("Value")

POINTS = QgsProcessing.SourceType.TypeVectorPoint  # type: ignore[attr-defined]
LINES = QgsProcessing.SourceType.TypeVectorLine  # type: ignore[attr-defined]
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon  # type: ignore[attr-defined]
TABLE = QgsProcessing.SourceType.TypeVector  # type: ignore[attr-defined]
RASTERS = QgsProcessing.SourceType.TypeRaster  # type: ignore[attr-defined]
FILES = QgsProcessing.SourceType.TypeFile  # type: ignore[attr-defined]
ADVANCED = QgsProcessingParameterDefinition.Flag.FlagAdvanced  # type: ignore[attr-defined]
OPTIONAL = QgsProcessingParameterDefinition.Flag.FlagOptional  # type: ignore[attr-defined]
NO_THREADING = QgsProcessingAlgorithm.Flag.FlagNoThreading  # type: ignore[attr-defined]
UNCHECKED = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks  # type: ignore[attr-defined]
NO_GEOMETRY = QgsWkbTypes.Type.NoGeometry
POINT_GEOMETRY = QgsWkbTypes.GeometryType.PointGeometry  # type: ignore[attr-defined]
LINE_GEOMETRY = QgsWkbTypes.GeometryType.LineGeometry  # type: ignore[attr-defined]
POLYGON_GEOMETRY = QgsWkbTypes.GeometryType.PolygonGeometry  # type: ignore[attr-defined]
UNKNOWN_UNIT = QgsUnitTypes.DistanceUnit.DistanceUnknownUnit  # type: ignore[attr-defined]
SVG_PICTURE = QgsLayoutItemPicture.Format.FormatSVG  # type: ignore[attr-defined]
RASTER_PICTURE = QgsLayoutItemPicture.Format.FormatRaster  # type: ignore[attr-defined]
WKT2 = QgsCoordinateReferenceSystem.WktVariant.WKT2_2019  # type: ignore[attr-defined]
RASTER_WRITTEN = QgsRasterFileWriter.WriterError.NoError  # type: ignore[attr-defined]
QGIS_VERSION: int = Qgis.QGIS_VERSION_INT  # type: ignore[attr-defined]
ProcessingError: type[Exception] = qgis.core.QgsProcessingException
ProjectionError: type[Exception] = qgis.core.QgsCsException


def certain(value: Value | None) -> Value:
    """For a pointer that QGIS always fills, although the stubs mark every pointer as optional."""
    if value is None:
        raise TypeError("QGIS gave no object where it always gives one.")
    return value

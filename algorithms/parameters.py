"""Short ways to declare parameters, each with its help."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorLayer,
)

from .translation import tr

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
TABLE = QgsProcessing.SourceType.TypeVector
JSON_FILES = "JSON files (*.json)"


def _made(kind: Any, name: str, label: str, text: str, **options: Any) -> Any:
    parameter = kind(name, tr(label), **options)
    parameter.setHelp(tr(text))
    return parameter


def advanced(*parameters: Any) -> list[Any]:
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return list(parameters)


def source(name: str, label: str, text: str, kind: Any = POINTS, optional: bool = False) -> Any:
    return _made(
        QgsProcessingParameterFeatureSource, name, label, text, types=[kind], optional=optional
    )


def vector(name: str, label: str, text: str, kind: Any) -> Any:
    return _made(QgsProcessingParameterVectorLayer, name, label, text, types=[kind], optional=True)


def raster(name: str, label: str, text: str, optional: bool = False) -> Any:
    return _made(QgsProcessingParameterRasterLayer, name, label, text, optional=optional)


def field(
    name: str, label: str, text: str, of: str = "INPUT", optional: bool = True, many: bool = False
) -> Any:
    options = {"parentLayerParameterName": of, "allowMultiple": many, "optional": optional}
    return _made(QgsProcessingParameterField, name, label, text, **options)


def number(
    name: str,
    label: str,
    text: str,
    default: float | None = None,
    least: float | None = 0.0,
    most: float | None = None,
    whole: bool = False,
) -> Any:
    kinds = QgsProcessingParameterNumber.Type
    options = {"defaultValue": default, "optional": default is None}
    parameter = _made(QgsProcessingParameterNumber, name, label, text, **options)
    parameter.setDataType(kinds.Integer if whole else kinds.Double)
    if least is not None:
        parameter.setMinimum(least)
    if most is not None:
        parameter.setMaximum(most)
    return parameter


def integer(
    name: str, label: str, text: str, default: int | None, least: int = 1, most: int = 2**31 - 1
) -> Any:
    return number(name, label, text, default, least, most, whole=True)


def string(
    name: str, label: str, text: str, default: str | None = None, optional: bool = True
) -> Any:
    return _made(
        QgsProcessingParameterString, name, label, text, defaultValue=default, optional=optional
    )


def flag(name: str, label: str, text: str, default: bool = False) -> Any:
    return _made(QgsProcessingParameterBoolean, name, label, text, defaultValue=default)


def choice(name: str, label: str, text: str, options: Sequence[str]) -> Any:
    """The first option is the default; new ones go at the end."""
    shown = [tr(option) for option in options]
    return _made(QgsProcessingParameterEnum, name, label, text, options=shown, defaultValue=0)


def extent(name: str, label: str, text: str) -> Any:
    return _made(QgsProcessingParameterExtent, name, label, text, optional=True)


def crs(name: str, label: str, text: str) -> Any:
    return _made(QgsProcessingParameterCrs, name, label, text, optional=True)


def file(name: str, label: str, text: str, kinds: str = JSON_FILES, optional: bool = True) -> Any:
    kinds = f"{kinds};;All files (*.*)"
    return _made(QgsProcessingParameterFile, name, label, text, fileFilter=kinds, optional=optional)


def _output(kind: Any, name: str, label: str, text: str, default: bool, **options: Any) -> Any:
    options.update(optional=name != "OUTPUT", createByDefault=default)
    return _made(kind, name, label, text, **options)


def raster_output(name: str, label: str, text: str, default: bool = True) -> Any:
    return _output(QgsProcessingParameterRasterDestination, name, label, text, default)


def layer_output(name: str, label: str, text: str, kind: Any = POINTS, default: bool = True) -> Any:
    return _output(QgsProcessingParameterFeatureSink, name, label, text, default, type=kind)


def file_output(
    name: str, label: str, text: str, kinds: str = JSON_FILES, default: bool = True
) -> Any:
    return _output(
        QgsProcessingParameterFileDestination, name, label, text, default, fileFilter=kinds
    )


def report(text: str = "A self-contained page with the results and what was assumed.") -> Any:
    return file_output("REPORT", "Report", text, "HTML files (*.html)")


def optional(parameter: Any) -> Any:
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagOptional)
    return parameter

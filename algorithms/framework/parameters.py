"""Short ways to declare parameters, each with its help."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable, TypeVar

from qgis.core import (
    Qgis,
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
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorLayer,
)

from . import stubs
from .topics import REMARK
from .translation import tr

Parameter = QgsProcessingParameterDefinition
POINTS, LINES, POLYGONS, TABLE = stubs.POINTS, stubs.LINES, stubs.POLYGONS, stubs.TABLE
RASTERS, FILES = stubs.RASTERS, stubs.FILES
Made = TypeVar("Made", bound=Parameter)
JSON_FILES = "JSON files (*.json)"


def _made(kind: Callable[..., Made], name: str, label: str, text: str, **options: object) -> Made:
    parameter = kind(name, tr(label), **options)
    parameter.setHelp(tr(text))
    return parameter


def advanced(*parameters: Parameter) -> list[Parameter]:
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | stubs.ADVANCED)
    return list(parameters)


def source(
    name: str,
    label: str,
    text: str,
    kind: Qgis.ProcessingSourceType = POINTS,
    optional: bool = False,
) -> Parameter:
    return _made(
        QgsProcessingParameterFeatureSource, name, label, text, types=[kind], optional=optional
    )


def vector(name: str, label: str, text: str, kind: Qgis.ProcessingSourceType) -> Parameter:
    return _made(QgsProcessingParameterVectorLayer, name, label, text, types=[kind], optional=True)


def raster(name: str, label: str, text: str, optional: bool = False) -> Parameter:
    return _made(QgsProcessingParameterRasterLayer, name, label, text, optional=optional)


def several(name: str, label: str, text: str, kind: Qgis.ProcessingSourceType) -> Parameter:
    """Any number of RASTERS or FILES."""
    return _made(
        QgsProcessingParameterMultipleLayers, name, label, text, layerType=kind, optional=True
    )


def field(
    name: str, label: str, text: str, of: str = "INPUT", optional: bool = True, many: bool = False
) -> Parameter:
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
) -> Parameter:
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
) -> Parameter:
    return number(name, label, text, default, least, most, whole=True)


def string(
    name: str, label: str, text: str, default: str | None = None, optional: bool = True
) -> Parameter:
    return _made(
        QgsProcessingParameterString, name, label, text, defaultValue=default, optional=optional
    )


def flag(name: str, label: str, text: str, default: bool = False) -> Parameter:
    return _made(QgsProcessingParameterBoolean, name, label, text, defaultValue=default)


def choice(name: str, label: str, text: str, options: Sequence[str], default: int = 0) -> Parameter:
    """New options go at the end."""
    shown = [tr(option) for option in options]
    return _made(QgsProcessingParameterEnum, name, label, text, options=shown, defaultValue=default)


def extent(name: str, label: str, text: str) -> Parameter:
    return _made(QgsProcessingParameterExtent, name, label, text, optional=True)


def crs(name: str, label: str, text: str) -> Parameter:
    return _made(QgsProcessingParameterCrs, name, label, text, optional=True)


def file(
    name: str, label: str, text: str, kinds: str = JSON_FILES, optional: bool = True
) -> Parameter:
    kinds = f"{kinds};;All files (*.*)"
    return _made(QgsProcessingParameterFile, name, label, text, fileFilter=kinds, optional=optional)


def _output(
    kind: type[Parameter], name: str, label: str, text: str, default: bool, **options: object
) -> Parameter:
    options.update(optional=name != "OUTPUT", createByDefault=default)
    return _made(kind, name, label, text, **options)


def raster_output(name: str, label: str, text: str, default: bool = True) -> Parameter:
    return _output(QgsProcessingParameterRasterDestination, name, label, text, default)


def layer_output(
    name: str, label: str, text: str, kind: Qgis.ProcessingSourceType = POINTS, default: bool = True
) -> Parameter:
    return _output(QgsProcessingParameterFeatureSink, name, label, text, default, type=kind)


def file_output(
    name: str, label: str, text: str, kinds: str = JSON_FILES, default: bool = True
) -> Parameter:
    return _output(
        QgsProcessingParameterFileDestination, name, label, text, default, fileFilter=kinds
    )


def report(
    text: str = "The results and what was assumed: one page, or a PDF if its name ends so.",
) -> Parameter:
    return file_output("REPORT", "Report", text, "HTML files (*.html);;PDF files (*.pdf)")


def optional(parameter: Parameter) -> Parameter:
    parameter.setFlags(parameter.flags() | stubs.OPTIONAL)
    return parameter


def needed(parameter: Parameter, when: str) -> Parameter:
    """For one that QGIS calls optional, although some runs cannot do without it."""
    parameter.setDescription(parameter.description() + REMARK + tr(when))
    return parameter


def required(parameter: Parameter) -> Parameter:
    parameter.setFlags(parameter.flags() & ~stubs.OPTIONAL)
    return parameter

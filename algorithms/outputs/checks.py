"""Refusing a destination before the work is done."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from qgis.core import (
    QgsMapLayer,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterMultipleLayers,
    QgsVectorLayer,
)

from ...engine.core.errors import InputError
from ...engine.core.wording import listed
from ..formats import geopackage
from ..framework.destinations import Target
from ..framework.run import Run
from ..framework.staging import require_writable
from ..framework.stubs import FILES
from .holders import Replaced, project_layers

#: Formats whose one layer is always named after the file.
_UNNAMED = (".shp", ".csv", ".tab", ".geojsonl", ".geojsons")
#: Formats that hold several layers, but can only be written as a whole.
_CONTAINERS = (".sqlite", ".xlsx", ".ods")


def check_destinations(run: Run) -> None:
    for output in run.algorithm.destinationParameterDefinitions():
        check_destination(run, output.name())


def check_destination(run: Run, name: str) -> None:
    target, label = run.target(name), run.label(name)
    if target is None:
        return
    require_writable(Path(os.path.realpath(target.file)))
    kind = target.file.suffix.lower()
    if kind in _UNNAMED and target.layer not in ("", target.file.stem):
        raise InputError(
            f'A {kind} file cannot name its layer "{target.layer}". Leave the layer name of '
            f'"{label}" out, or write a GeoPackage.'
        )
    _refuse_inputs(run, label, target)
    require_no_edits(project_layers(run, target))
    if kind in _CONTAINERS and target.file.exists():
        own = (target.layer or target.file.stem).casefold()
        others = [one for one in geopackage.layer_names(target.file) if one.casefold() != own]
        if others:
            raise InputError(
                f'"{target.file.name}" holds {listed(others)}, which "{label}" would destroy. '
                "Choose another name, or a GeoPackage, whose other layers are kept."
            )


def require_no_edits(layers: Iterable[QgsMapLayer]) -> None:
    for layer in layers:
        if isinstance(layer, QgsVectorLayer) and layer.isEditable():
            raise InputError(
                f'Layer "{layer.name()}" is being edited, and an output would replace it. Stop '
                "editing it, or choose another name."
            )


def _refuse_inputs(run: Run, label: str, target: Target) -> None:
    if not target.file.parent.is_dir():
        return
    replaced = Replaced(target)
    for one in run.algorithm.parameterDefinitions():
        if run.given(one.name()) and (
            any(map(replaced.has_file, _files_of(run, one)))
            or any(map(replaced.is_read_by, _layers_of(run, one)))
        ):
            raise InputError(
                f'"{label}" would replace "{target.file.name}", which is the input '
                f'"{one.description()}". Give the output another name.'
            )


def _files_of(run: Run, parameter: QgsProcessingParameterDefinition) -> list[str]:
    if isinstance(parameter, QgsProcessingParameterMultipleLayers):
        return run.paths(parameter.name()) if parameter.layerType() == FILES else []
    return [run.path(parameter.name())] if parameter.type() == "file" else []


def _layers_of(run: Run, parameter: QgsProcessingParameterDefinition) -> list[QgsMapLayer]:
    if isinstance(parameter, QgsProcessingParameterMultipleLayers):
        return [] if parameter.layerType() == FILES else run.layers(parameter.name())
    if parameter.type() not in ("source", "vector", "raster", "layer", "mesh"):
        return []
    layer = run.whole_layer(parameter.name())
    return [] if layer is None else [layer]

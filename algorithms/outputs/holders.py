"""Finding the layers whose data an output replaces."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from qgis.core import (
    QgsMapLayer,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVirtualLayerDefinition,
)
from qgis.PyQt.QtCore import QUrl

from ..formats import geopackage
from ..formats.gdal_calls import files_of
from ..formats.netcdf import file_of
from ..framework.destinations import Target
from ..framework.files import same_file
from ..framework.run import Run
from ..framework.sidecars import sidecars
from ..framework.stubs import certain


def source_parts(provider: str, source: str) -> dict[str, object]:
    return dict(certain(QgsProviderRegistry.instance()).decodeUri(provider, source))


def path_behind(layer: QgsMapLayer) -> str:
    return file_of(str(source_parts(layer.providerType(), layer.source()).get("path") or ""))


def table_of(layer: QgsMapLayer) -> str:
    """Of a vector layer in a GeoPackage, whose source may give only its number, or nothing."""
    path = Path(path_behind(layer))
    if layer.providerType() != "ogr" or path.suffix.lower() != ".gpkg":
        return ""
    parts = source_parts("ogr", layer.source())
    index = int(str(parts.get("layerId") or 0))
    return str(parts.get("layerName") or "".join(geopackage.layer_names(path)[index : index + 1]))


def lasting_source(layer: QgsMapLayer) -> str:
    """With the name of its table, since the order of a GeoPackage's tables can change."""
    parts = source_parts(layer.providerType(), layer.source())
    if parts.get("layerName") or not table_of(layer):
        return str(layer.source())
    parts.pop("layerId", None)
    registry = certain(QgsProviderRegistry.instance())
    return str(registry.encodeUri("ogr", {**parts, "layerName": table_of(layer)}))


def tell_encoding(layer: QgsMapLayer, target: Target | None) -> None:
    """A CSV file cannot state its own."""
    if target and target.file.suffix.lower() == ".csv" and isinstance(layer, QgsVectorLayer):
        layer.setProviderEncoding(target.encoding)


def _files_of_vrt(path: str) -> list[str]:
    found, waiting = [], [path]
    while waiting:
        found.append(waiting.pop())
        if found[-1].lower().endswith(".vrt"):
            waiting += set(files_of(found[-1])) - set(found)
    return found[1:]


def _layers_within(layer: QgsMapLayer) -> Iterator[QgsMapLayer]:
    if not isinstance(layer, QgsVectorLayer):
        return
    yield from filter(None, (join.joinLayer() for join in layer.vectorJoins()))
    if layer.providerType() != "virtual":
        return
    project = layer.project() or certain(QgsProject.instance())
    yield from filter(None, (project.mapLayer(one.layerId()) for one in layer.dependencies()))
    for one in QgsVirtualLayerDefinition.fromUrl(QUrl(layer.source())).sourceLayers():
        if not one.isReferenced():
            yield QgsVectorLayer(one.source(), one.name(), one.provider())


class Replaced:
    """What writing to a target replaces: a table of a GeoPackage, or a file with its sidecars."""

    def __init__(self, target: Target) -> None:
        self._target, self._files = target, [target.file, *sidecars(target.file)]

    def has_file(self, path: str) -> bool:
        return bool(path) and any(same_file(Path(path), file) for file in self._files)

    def is_held_by(self, layer: QgsMapLayer) -> bool:
        """Whether the layer has to let go of the file, even if its own data stay.

        All layers of a GeoPackage share one connection, which sees no new table or field until it
        is closed. A layer that is being edited has another one.
        """
        if self._target.table and isinstance(layer, QgsVectorLayer) and not layer.isEditable():
            return self.has_file(path_behind(layer))
        return self.has_layer(layer)

    def has_layer(self, layer: QgsMapLayer) -> bool:
        table = self._target.table.casefold()
        return self.has_file(path_behind(layer)) and table in ("", table_of(layer).casefold())

    def is_read_by(self, layer: QgsMapLayer) -> bool:
        """Also through a join, a virtual layer or a VRT file."""
        return (
            self.has_layer(layer)
            or any(map(self.has_file, _files_of_vrt(path_behind(layer))))
            or any(map(self.is_read_by, _layers_within(layer)))
        )


def _listed_layers(run: Run, target: Target) -> list[QgsMapLayer]:
    """Those of the run's project and of the one that is open, if there is a file to replace."""
    if not target.file.exists():
        return []
    projects = [one for one in (run.context.project(), QgsProject.instance()) if one is not None]
    return list({key: layer for one in projects for key, layer in one.mapLayers().items()}.values())


def project_layers(run: Run, target: Target) -> list[QgsMapLayer]:
    """The layers that hold a target's file."""
    return list(filter(Replaced(target).is_held_by, _listed_layers(run, target)))


def indirect_layers(run: Run, target: Target) -> list[QgsMapLayer]:
    """The virtual layers and VRT files that show a target's data."""
    return [
        one
        for one in _listed_layers(run, target)
        if (one.providerType() == "virtual" or path_behind(one).lower().endswith(".vrt"))
        and not one.isEditable()
        and Replaced(target).is_read_by(one)
    ]


def context_layers(run: Run, target: Target) -> list[QgsMapLayer]:
    """The layers that hold it because Processing opened them, as for an earlier step of a model."""
    layers = certain(run.context.temporaryLayerStore()).mapLayers().values()
    return list(filter(Replaced(target).is_held_by, layers)) if target.file.exists() else []

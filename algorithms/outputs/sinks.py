"""Storing features: in a staged file, or in memory or a database."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsVectorFileWriter,
)
from qgis.PyQt import sip

from ...engine.core.errors import CodasimError, InputError
from ...engine.core.progress import QUIET, Progress
from ...engine.core.wording import listed
from ..formats import geopackage
from ..formats.gdal_calls import needs_wkt2
from ..framework.destinations import Target, codec_of
from ..framework.run import Run
from ..framework.stubs import NO_GEOMETRY, certain

_SHAPEFILE_NAME = 10
_RENUMBER = QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
_WITHOUT_WKT2 = (".shp", ".tab", ".mif", ".gml")
_GEOJSON = (".geojson", ".json")


@dataclass(frozen=True)
class Rows:
    fields: QgsFields
    kind: Qgis.WkbType
    crs: QgsCoordinateReferenceSystem
    features: Iterable[QgsFeature]


def _fill(sink: QgsFeatureSink, rows: Rows, label: str, progress: Progress) -> None:
    for count, feature in enumerate(rows.features):
        if count % 2000 == 0:
            progress.check()
        if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
            reason = sink.lastError()
            if "non-finite" in reason:  # as newer GDAL says of a shapefile
                reason = "it has no elevation, which this format cannot say. Write a GeoPackage."
            raise CodasimError(f'Row {count + 1} of "{label}" could not be written: {reason}')
    sink.flushBuffer()


def write_to_provider(run: Run, name: str, rows: Rows) -> None:
    """Memory layers and databases cannot be staged, so they are written when all else is done."""

    def write() -> None:
        sink, written = run.algorithm.parameterAsSink(
            run.parameters, name, run.context, rows.fields, rows.kind, rows.crs, _RENUMBER
        )
        _fill(certain(sink), rows, run.label(name), QUIET)
        in_memory = certain(run.context.temporaryLayerStore()).mapLayer(written)
        if in_memory is not None:
            in_memory.setCrs(rows.crs)  # without a CRS, a memory layer would claim WGS 84
        run.results[name] = written

    run.on_commit(write)


def write_file(run: Run, name: str, target: Target, rows: Rows) -> None:
    kind = target.file.suffix.lower()
    is_merged = bool(target.table) and geopackage.is_database(target.file)
    path = run.staging.path_for(target.file, target.table, geopackage.merged if is_merged else None)
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(kind)
    options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(options.driverName)
    options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(options.driverName)
    options.layerName, options.fileEncoding = target.table or target.layer, "UTF-8"
    if path.exists():  # another output is a table of the same GeoPackage
        options.actionOnExistingFile = (
            QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        )
    if target.encoding:
        options.fileEncoding = target.encoding
        rows = replace(rows, features=_encodable(rows, target.encoding, run.label(name)))
    _warn_of_losses(run, target.file, rows)
    _write(run, name, path, rows, options)
    if not path.exists():
        raise InputError(f'QGIS cannot write "{target.file.name}". End its name with .gpkg.')
    earlier = geopackage.layer_names(target.file) if is_merged else []
    others = [one for one in earlier if one.casefold() != target.table.casefold()]
    if others and not target.layer:
        run.progress.warn(
            f'"{target.file.name}" also holds {listed(others)}, which is kept. The output is its '
            f'layer "{target.table}".'
        )
    # A layer always names its table, since the file may get others later.
    source = f"{target.file}|layername={target.table}" if target.table else str(target.file)
    run.results[name] = source if target.layer or others else str(target.file)
    run.on_success(lambda: run.load_instead(name, source))
    if others:
        run.on_success(lambda: _warn_of_new_first(run, target.file, earlier[0]))


def _warn_of_new_first(run: Run, file: Path, earlier: str) -> None:
    first = geopackage.layer_names(file)[0]
    if first.casefold() != earlier.casefold():
        run.progress.warn(
            f'"{file.name}" without a layer name now means its layer "{first}". In scripts and '
            f'other projects, open the earlier one as "{file.name}|layername={earlier}".'
        )


def _write(
    run: Run, name: str, path: Path, rows: Rows, options: QgsVectorFileWriter.SaveVectorOptions
) -> None:
    transforms = run.context.transformContext()
    writer = certain(
        QgsVectorFileWriter.create(
            str(path), rows.fields, rows.kind, rows.crs, transforms, options, _RENUMBER
        )
    )
    try:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise InputError(
                f'"{path.name}" could not be written: {writer.errorMessage()} Prefer a GeoPackage.'
            )
        _fill(writer, rows, run.label(name), run.progress)
    finally:
        sip.delete(writer)  # closes the file, which a traceback would otherwise hold open


def _warn_of_losses(run: Run, file: Path, rows: Rows) -> None:
    kind = file.suffix.lower()
    long = [name for name in rows.fields.names() if len(name) > _SHAPEFILE_NAME]
    if long and kind == ".shp":
        run.progress.warn(
            f"A shapefile shortens field names ({listed(long)}). Prefer a GeoPackage."
        )
    if rows.kind == NO_GEOMETRY:
        return
    if kind in _WITHOUT_WKT2 and needs_wkt2(rows.crs):
        run.progress.warn(
            f'"{file.name}" cannot hold this CRS, so it has none. Prefer a GeoPackage.'
        )
    if kind in _GEOJSON and not rows.crs.authid().startswith(("EPSG:", "OGC:")):
        run.progress.warn(
            f'"{file.name}" can only name a CRS by its EPSG code, so programs will take its '
            "coordinates for degrees. Prefer a GeoPackage."
        )


def _encodable(rows: Rows, encoding: str, label: str) -> Iterator[QgsFeature]:
    """The features; an error for text that QGIS would silently write as question marks."""
    codec = codec_of(encoding)
    try:
        codec.encode(" ".join(rows.fields.names()))
        for feature in rows.features:
            codec.encode(" ".join(one for one in feature.attributes() if isinstance(one, str)))
            yield feature
    except UnicodeEncodeError as error:
        raise InputError(
            f'"{label}" holds "{error.object[error.start]}", which the encoding {encoding} lacks. '
            "Change the output's encoding to UTF-8, or write a GeoPackage."
        ) from None

"""GeoPackages, of which an output replaces one table and leaves the others."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from osgeo import gdal, ogr

from ...engine.core.errors import CodasimError, InputError
from ..framework.files import IN_USE
from .gdal_calls import gdal_errors, suppressed_gdal_messages

_REMEDY = "Close it in other programs and check the free disk space, or choose another file."


def layer_names(path: Path) -> list[str]:
    """Of any vector file, in the file's order. Empty if GDAL cannot read it."""
    with suppress(CodasimError), gdal_errors(""):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        names = [dataset.GetLayer(index).GetName() for index in range(dataset.GetLayerCount())]
        return [name for name in names if name != "layer_styles"]
    return []


def is_database(path: Path) -> bool:
    if not path.is_file():
        return False
    # Through GDAL: closing a file of our own would drop the locks that SQLite holds on it.
    with suppress(RuntimeError), suppressed_gdal_messages():
        return gdal.OpenEx(str(path), allowed_drivers=["GPKG"]) is not None
    return False


@contextmanager
def merged(staged: Path, destination: Path) -> Iterator[None]:
    """Copies the staged tables in one transaction, which is committed after the block."""
    what = f'"{destination}" could not be written'
    with gdal_errors(what, _REMEDY):
        source = gdal.OpenEx(str(staged), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        flags = gdal.OF_VECTOR | gdal.OF_UPDATE | gdal.OF_VERBOSE_ERROR
        target = gdal.OpenEx(str(destination), flags)
        target.StartTransaction()
    try:
        _lock(target, destination)
        with gdal_errors(what, _REMEDY):
            for index in range(source.GetLayerCount()):
                with (
                    _in_their_order(target, "gpkg_contents"),
                    _in_their_order(target, "gpkg_geometry_columns"),
                ):
                    _copy(source.GetLayer(index), target)
        yield
        with gdal_errors(what, _REMEDY):
            target.CommitTransaction()
    except BaseException:
        with suppress(CodasimError), gdal_errors(what):
            target.RollbackTransaction()
        raise
    finally:
        with suppressed_gdal_messages():
            source = target = None


def _lock(target: gdal.Dataset, path: Path) -> None:
    """A change of no rows takes the write lock before anything is half done."""
    try:
        with gdal_errors(f'"{path}" could not be written', _REMEDY):
            target.ExecuteSQL("UPDATE gpkg_contents SET table_name = table_name WHERE 0")
    except CodasimError as error:
        if "database is locked" in str(error):
            raise InputError(f'"{path}" {IN_USE}') from None
        raise


@contextmanager
def _in_their_order(target: gdal.Dataset, listing: str) -> Iterator[None]:
    """A replaced table would be listed last, and a path without a layer name means the first."""

    def places() -> dict[str, int]:
        rows = target.ExecuteSQL(f"SELECT lower(table_name), rowid + 0 FROM {listing}")  # nosec B608
        found = {row.GetField(0): int(row.GetField(1)) for row in rows}
        target.ReleaseResultSet(rows)
        return found

    earlier = places()
    yield
    for table, place in places().items():
        if earlier.get(table, place) != place:
            change = f"SET rowid = {earlier[table]} WHERE rowid = {place}"
            target.ExecuteSQL(f"UPDATE OR IGNORE {listing} {change}")


def _copy(layer: ogr.Layer, target: gdal.Dataset) -> None:
    """GDAL's own CopyLayer starts a transaction, which it cannot inside ours."""
    options = ["OVERWRITE=YES", f"FID={layer.GetFIDColumn()}"]
    with suppressed_gdal_messages():  # it reports a failure for a CRS that it then stores as WKT2
        system, kind = layer.GetSpatialRef(), layer.GetGeomType()
        try:
            copy = target.CreateLayer(layer.GetName(), system, kind, options)
        except RuntimeError as error:
            if "WKT2" not in str(error):
                raise
            copy = target.GetLayerByName(layer.GetName())
    if copy is None:
        raise RuntimeError(gdal.GetLastErrorMsg())
    copy.CreateFields(layer.schema)
    definition = copy.GetLayerDefn()
    for feature in layer:
        row = ogr.Feature(definition)
        row.SetFrom(feature)
        copy.CreateFeature(row)
    copy.SyncToDisk()

"""Calling GDAL whether or not it raises exceptions, without changing that for others."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import Callable

import numpy as np
from osgeo import gdal, ogr, osr
from qgis.core import QgsCoordinateReferenceSystem

from ...engine.core.errors import CodasimError
from ...engine.core.progress import Progress
from ...engine.space.grid import Grid
from ..framework.stubs import WKT2

CACHED_BYTES = 64_000_000  # GDAL's own limit is a share of all memory, beyond our budget
_SHARED_OPTIONS = threading.RLock()


@contextmanager
def gdal_errors(what: str, remedy: str = "") -> Iterator[None]:
    """Turn any GDAL failure inside into one error; its warnings are dropped."""
    failures: list[str] = []

    def collect(level: int, number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(collect)
    try:
        yield
    except RuntimeError as error:
        failures.append(str(error))
    except (AttributeError, TypeError):  # GDAL returned None where it would now raise
        if not failures:
            raise
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise CodasimError(f"{what}: {failures[0].strip().rstrip('.')}. {remedy}".strip())


@contextmanager
def suppressed_gdal_messages() -> Iterator[None]:
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        yield
    finally:
        gdal.PopErrorHandler()


@contextmanager
def gdal_options(options: Mapping[str, str]) -> Iterator[None]:
    """Set configuration options inside the block, and restore them after it."""
    with ExitStack() as undo:
        if hasattr(gdal, "SetThreadLocalConfigOption"):
            read, write = gdal.GetThreadLocalConfigOption, gdal.SetThreadLocalConfigOption
        else:  # GDAL 3.3 can only set them for all threads, so ours take turns
            read, write = gdal.GetConfigOption, gdal.SetConfigOption
            undo.enter_context(_SHARED_OPTIONS)
        for key, value in options.items():
            undo.callback(write, key, read(key, None))
            write(key, value)
        yield


@contextmanager
def watched(raster: gdal.Dataset, progress: Progress) -> Iterator[Callable[..., bool]]:
    """A callback for a pass over a raster. It hears Cancel, and keeps GDAL's cache small."""
    flushed = 0.0

    def goes_on(done: float, *_: object) -> bool:
        nonlocal flushed
        if (done - flushed) * 4 * raster.RasterXSize * raster.RasterYSize > CACHED_BYTES:
            raster.FlushCache()
            flushed = done
        return not progress.is_canceled()

    try:
        yield goes_on
    finally:
        raster.FlushCache()
        progress.check()


def wkt_of(crs: QgsCoordinateReferenceSystem) -> str:
    """As WKT2, since QGIS's default, WKT1, is empty for such a CRS as an affine mine grid."""
    return crs.toWkt(WKT2) if crs.isValid() else ""


def needs_wkt2(crs: QgsCoordinateReferenceSystem) -> bool:
    """Whether formats with older ways to describe a CRS cannot hold this one."""
    with suppress(RuntimeError), suppressed_gdal_messages():
        return crs.isValid() and not osr.SpatialReference(wkt_of(crs)).ExportToWkt(["FORMAT=WKT1"])
    return True


def files_of(path: str) -> list[str]:
    """All that a dataset reads. None if GDAL cannot open it."""
    with suppress(CodasimError), gdal_errors(""):
        return list(gdal.OpenEx(path, gdal.OF_VERBOSE_ERROR).GetFileList() or [])
    return []


def geotransform(grid: Grid) -> tuple[float, ...]:
    return grid.west, grid.dx, 0.0, grid.north, 0.0, -grid.dy


def memory_raster(grid: Grid, values: np.ndarray) -> gdal.Dataset:
    """Of whole or of decimal numbers, as the values are."""
    kind, own = (gdal.GDT_Float32, "f4") if values.dtype.kind == "f" else (gdal.GDT_Int32, "i4")
    raster = gdal.GetDriverByName("MEM").Create("", grid.columns, grid.rows, 1, kind)
    raster.SetGeoTransform(geotransform(grid))
    raster.WriteRaster(0, 0, grid.columns, grid.rows, values.astype(own).tobytes())
    return raster


def memory_layer() -> tuple[gdal.Dataset, ogr.Layer]:
    """A dataset, which must be kept, and its polygon layer with an integer field "code"."""
    driver = "MEM" if int(gdal.VersionInfo()) >= 3_110_000 else "Memory"
    dataset = gdal.GetDriverByName(driver).Create("", 0, 0, 0, gdal.GDT_Unknown)
    layer = dataset.CreateLayer("shapes")
    layer.CreateField(ogr.FieldDefn("code", ogr.OFTInteger))
    return dataset, layer


def meters_per_unit(crs: QgsCoordinateReferenceSystem) -> float:
    """Of a projected or local CRS. QGIS knows only some units, and takes the others for meters."""
    with suppressed_gdal_messages():
        return float(osr.SpatialReference(wkt_of(crs)).GetLinearUnits()) if crs.isValid() else 1.0

"""Maps: our GeoTIFFs, and any other raster that GDAL reads."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem

from ...engine.core.errors import InputError
from ...engine.results.record import Record
from ...engine.space.grid import Grid
from ...engine.space.stack import EVERYWHERE, Band, bands_of
from ...engine.space.windows import Window
from ...engine.tables.units import split_unit, unit_of
from ..framework.files import DISK_REMEDY
from .boxes import Boxes
from .cells import map_cells, map_metadata
from .gdal_calls import CACHED_BYTES, gdal_errors, gdal_options, geotransform, wkt_of
from .metadata import metadata_of
from .stored import Absence, StoredStack

_ABSURD = 1e20  # as in tables; Surfer, ArcGIS and others mark no data by such numbers
MOST_BANDS = 65535
_STRIP_BYTES = 128_000


class RasterStack(StoredStack):
    """For a raster from another program, names says what the bands of each realization are.

    Alpha bands are no variables: like masks, they say where there is no data. alpha is the number
    of one that only the layer knows of.
    """

    def __init__(
        self,
        path: str,
        crs: QgsCoordinateReferenceSystem,
        names: Sequence[str] = (),
        alpha: int = 0,
    ) -> None:
        self._what = f'Raster "{Path(path).name}" could not be read'
        with gdal_options({"GTIFF_DIRECT_IO": "YES"}), gdal_errors(self._what):
            self._dataset = gdal.Open(path)
            raw = [self._dataset.GetRasterBand(i + 1) for i in range(self._dataset.RasterCount)]
        west, dx, turn, north, shear, dy = self._dataset.GetGeoTransform()
        if turn or shear or dx <= 0 or dy >= 0 or not raw:
            raise InputError("It is not a north-up raster with bands. Warp it to one first.")
        grid = Grid(west, north, dx, -dy, self._dataset.RasterXSize, self._dataset.RasterYSize)
        self._alphas = _alpha_bands(raw, len(names), alpha)
        self._in_file = [one for one in range(1, len(raw) + 1) if one not in self._alphas]
        raw = [raw[number - 1] for number in self._in_file]
        self._empty = [band.GetNoDataValue() for band in raw]
        self._scale = np.array(
            [(one.GetScale() or 1.0, one.GetOffset() or 0.0) for one in raw], "f4"
        )
        self._cached = 0
        own = _own_bands(raw)
        self.is_named = bool(names or own)
        bands = _named_bands(names, len(raw)) if names else own or _numbered_bands(raw, path)
        metadata = self._dataset.GetMetadata() or {}
        grid, lost = map_cells(grid, metadata)
        super().__init__(path, grid, bands, metadata, crs)
        self.record.warnings += (lost,) * bool(lost)

    def read(self, bands: Sequence[int], cells: Window = EVERYWHERE) -> np.ndarray:
        self._progress.check()
        if not isinstance(cells, slice):
            return self.at(cells, bands)
        columns = self.grid.columns
        start, stop, _ = cells.indices(self.grid.size)
        values = np.empty((len(bands), stop - start), np.float32)
        window = (0, start // columns, columns, (stop - start) // columns)
        with gdal_errors(self._what):
            unseen = [_read(self._dataset.GetRasterBand(one), window) <= 0 for one in self._alphas]
            for row, number in zip(values, bands):
                band = self._dataset.GetRasterBand(self._in_file[number])
                row[:], absence = _read(band, window), self.absences.get(number, Absence())
                empty, (scale, offset) = self._empty[number], self._scale[number]
                if not self.record.history:  # our own files mark every such cell as NaN
                    row[np.abs(row) >= _ABSURD] = np.nan
                    if band.GetMaskFlags() in (0, gdal.GMF_PER_DATASET):
                        row[_read(band.GetMaskBand(), window) == 0] = np.nan
                if absence.uses_file and empty is not None and abs(empty) < np.inf:
                    Absence([(empty, empty)]).blank(row)
                if scale != 1 or offset:
                    row[:] = row * scale + offset
                absence.blank(row)
                for where in unseen:
                    row[where] = np.nan
                self._cached += row.nbytes
                if self._cached > CACHED_BYTES:
                    self._dataset.FlushCache()
                    self._cached = 0
        return values

    @property
    def dataset(self) -> gdal.Dataset:
        return self._dataset

    def close(self) -> None:
        self._dataset = None

    def layer_band(self, number: int, level: int) -> tuple[str, int]:
        return self.path, self._in_file[number]

    def shown_by(self, source: str, band: int) -> tuple[int, int] | None:
        return (self._in_file.index(band), 0) if band in self._in_file else None

    def set_absences(self, source: str, by_band: Mapping[int, Absence]) -> None:
        self.absences = {
            own: by_band[band] for own, band in enumerate(self._in_file) if band in by_band
        }


def _read(band: gdal.Band, window: tuple[int, int, int, int]) -> np.ndarray:
    return np.frombuffer(band.ReadRaster(*window, buf_type=gdal.GDT_Float32), np.float32)


def _alpha_bands(raw: Sequence[gdal.Band], names: int, chosen: int) -> list[int]:
    """Their numbers. GDAL calls any fourth band of bytes alpha, so a name for each band wins."""
    found = [
        number
        for number, band in enumerate(raw, 1)
        if number == chosen or band.GetColorInterpretation() == gdal.GCI_AlphaBand
    ]
    return [] if len(raw) in (names, len(found)) else found


def _own_bands(raw: Sequence[gdal.Band]) -> list[Band]:
    """From our metadata, or from descriptions such as "ash #12" where a tool has dropped that."""
    bands = []
    for band in raw:
        items = band.GetMetadata() or {}
        described = re.fullmatch(r"(.+) #([1-9]\d*)", band.GetDescription())
        if "VARIABLE" in items:
            number = int(items["REALIZATION"]) if items.get("REALIZATION", "").isdigit() else None
            bands.append(Band(items["VARIABLE"], number, items.get("STATISTIC")))
        elif described:
            bands.append(Band(described[1], int(described[2])))
        else:
            return []
    return bands if len(set(bands)) == len(bands) else []


def _named_bands(names: Sequence[str], count: int) -> list[Band]:
    if count % len(names) or len(set(names)) < len(names):
        raise InputError(
            f"It has {count} bands, which {len(names)} band names do not divide, or a name is "
            "given twice. Name each band of one realization once."
        )
    cases = count // len(names)
    return bands_of(names, range(1, cases + 1) if cases > 1 else ["value"])


def _numbered_bands(raw: Sequence[gdal.Band], path: str) -> list[Band]:
    """A lone band is called like its file, with any unit that only the band states."""
    if len(raw) > 1:
        return bands_of([f"band {i + 1}" for i in range(len(raw))], ["value"])
    name = Path(path).stem
    unit = unit_of(raw[0].GetUnitType() or "") or split_unit(raw[0].GetDescription())[1]
    is_new = unit is not None and unit != split_unit(name)[1]
    return bands_of([f"{name} ({unit.name})" if unit and is_new else name], ["value"])


class GeoTiffWriter:
    def __init__(
        self,
        path: Path,
        grid: Grid,
        bands: Sequence[Band],
        crs: QgsCoordinateReferenceSystem,
    ) -> None:
        self._what, self._boxes = f'"{path.name}" could not be written', Boxes(grid, grid.shape)
        self._grid, self._bands = grid, bands
        strip = max(1, min(grid.rows, _STRIP_BYTES // (4 * grid.columns)))
        options = ["INTERLEAVE=BAND", "BIGTIFF=IF_SAFER", "SPARSE_OK=TRUE", f"BLOCKYSIZE={strip}"]
        with gdal_errors(self._what, DISK_REMEDY):
            self._dataset = gdal.GetDriverByName("GTiff").Create(
                str(path), grid.columns, grid.rows, len(bands), gdal.GDT_Float32, options
            )
            self._dataset.SetGeoTransform(geotransform(grid))
            if crs.isValid():
                self._dataset.SetProjection(wkt_of(crs))
            for number, band in enumerate(bands, 1):
                raw = self._dataset.GetRasterBand(number)
                raw.SetNoDataValue(float("nan"))
                raw.SetDescription(band.description)
                kind = "REALIZATION" if band.realization else "STATISTIC"
                raw.SetMetadata({"VARIABLE": band.variable, kind: str(band.case)})

    def write(self, band: int, cells: Window, values: np.ndarray) -> None:
        with gdal_errors(self._what, DISK_REMEDY):
            raw = self._dataset.GetRasterBand(band + 1)
            for (_, top, left), (_, rows, columns), content in self._boxes.filled(cells, values):
                raw.WriteRaster(left, top, columns, rows, content)
            raw.FlushCache()

    def describe(self, record: Record) -> None:
        with gdal_errors(self._what, DISK_REMEDY):
            cells = map_metadata(self._grid, self._bands)
            self._dataset.SetMetadata({**metadata_of(record, self._grid), **cells})

    def close(self) -> None:
        with gdal_errors(self._what, DISK_REMEDY):
            dataset, self._dataset = self._dataset, None
            if dataset is not None:
                dataset.FlushCache()
            del dataset

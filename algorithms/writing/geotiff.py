"""Writing a map as one Float32 GeoTIFF."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ...engine.grid import Grid
from ...engine.stack import Band
from ..gdal_calls import gdal_errors, geotransform

MOST_BANDS = 65535
DISK_REMEDY = "Check the free disk space."
_STRIP_BYTES = 128_000


class GeoTiffWriter:
    def __init__(
        self,
        path: Path,
        grid: Grid,
        bands: Sequence[Band],
        wkt: str,
        record: Mapping[str, str],
        unit: str,
    ) -> None:
        self._what, self._columns = f'"{path.name}" could not be written', grid.columns
        strip = max(1, min(grid.rows, _STRIP_BYTES // (4 * grid.columns)))
        options = ["INTERLEAVE=BAND", "BIGTIFF=IF_SAFER", "SPARSE_OK=TRUE", f"BLOCKYSIZE={strip}"]
        self._dataset: Any = None
        with gdal_errors(self._what, DISK_REMEDY):
            self._dataset = gdal.GetDriverByName("GTiff").Create(
                str(path), grid.columns, grid.rows, len(bands), gdal.GDT_Float32, options
            )
            self._dataset.SetGeoTransform(geotransform(grid))
            if wkt:
                self._dataset.SetProjection(wkt)
            self._dataset.SetMetadata(dict(record))
            for number, band in enumerate(bands, 1):
                raw = self._dataset.GetRasterBand(number)
                raw.SetNoDataValue(float("nan"))
                raw.SetDescription(band.description)
                kind = "REALIZATION" if band.realization else "STATISTIC"
                raw.SetMetadata({"VARIABLE": band.variable, kind: str(band.case)})

    def write(self, band: int, cells: slice, values: np.ndarray) -> None:
        window = (0, cells.start // self._columns, self._columns, len(values) // self._columns)
        with gdal_errors(self._what, DISK_REMEDY):
            raw = self._dataset.GetRasterBand(band + 1)
            raw.WriteRaster(*window, values.astype(np.float32, copy=False).tobytes())
            raw.FlushCache()

    def close(self) -> None:
        with gdal_errors(self._what, DISK_REMEDY):
            dataset, self._dataset = self._dataset, None
            if dataset is not None:
                dataset.FlushCache()
            del dataset

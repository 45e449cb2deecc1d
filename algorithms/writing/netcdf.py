"""Writing a block model as CF NetCDF: one array for each variable, or each of its statistics."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, osr

from ...engine.grid import Grid
from ...engine.stack import Band
from ..gdal_calls import gdal_errors
from ..reading.netcdf import GRID_KEYS, boxes
from .geotiff import DISK_REMEDY

_CHUNK_BYTES = 256_000
_AXES = (
    ("z", "VERTICAL", {"axis": "Z", "positive": "up", "long_name": "elevation of block center"}),
    ("y", "HORIZONTAL_Y", {"axis": "Y", "standard_name": "projection_y_coordinate"}),
    ("x", "HORIZONTAL_X", {"axis": "X", "standard_name": "projection_x_coordinate"}),
)


def plain_name(text: str, taken: set[str]) -> str:
    """A new name of ASCII letters, digits and underscores, which is added to taken."""
    ascii_only = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    name = re.sub(r"[^A-Za-z0-9]+", "_", ascii_only).strip("_")
    name = name if name[:1].isalpha() else f"v{name}"
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def _describe(item: Any, attributes: Mapping[str, str]) -> None:
    for key, text in attributes.items():
        if text:
            item.CreateAttribute(key, [], gdal.ExtendedDataType.CreateString()).WriteString(text)


class NetCdfWriter:
    def __init__(
        self,
        path: Path,
        grid: Grid,
        bands: Sequence[Band],
        wkt: str,
        record: Mapping[str, str],
        unit: str,
    ) -> None:
        self._what, self._grid = f'"{path.name}" could not be written', grid
        self._dataset: Any = None
        self._places: list[tuple[Any, list[int]]] = []
        with gdal_errors(self._what, DISK_REMEDY):
            self._dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(path))
            names = self._define(self._dataset.GetRootGroup(), bands, wkt, unit)
            spec = json.dumps({key: np.asarray(getattr(grid, key)).item() for key in GRID_KEYS})
            own = {"GRID": spec, "ARRAYS": json.dumps(names), "CRS": wkt}
            _describe(self._dataset.GetRootGroup(), {**record, **own})

    def _define(self, group: Any, bands: Sequence[Band], wkt: str, unit: str) -> list[str]:
        grid, system = self._grid, osr.SpatialReference(wkt) if wkt else None
        length = {} if system is None else {"units": "m" if system.GetLinearUnits() == 1 else "ft"}
        dimensions = [
            _dimension(group, name, kind, values, {**attributes, **length})
            for (name, kind, attributes), values in zip(_AXES, grid.axes()[::-1])
        ]
        numbers = list(dict.fromkeys(band.realization for band in bands if band.realization))
        chunk = f"1,{max(1, min(grid.rows, _CHUNK_BYTES // (4 * grid.columns)))},{grid.columns}"
        if numbers:
            attributes = {"standard_name": "realization"}
            dimensions.insert(
                0, _dimension(group, "realization", None, np.array(numbers), attributes)
            )
            chunk = f"1,{chunk}"
        arrays: dict[tuple[str, str | None], Any] = {}
        taken, one_case = (
            {"x", "y", "z", "realization", "crs"},
            len({band.case for band in bands}) == 1,
        )
        for band in bands:
            key = (band.variable, None if numbers else str(band.case))
            if key not in arrays:
                title = band.variable if numbers or one_case else band.description
                kind = gdal.ExtendedDataType.Create(gdal.GDT_Float32)
                array = group.CreateMDArray(
                    plain_name(title, taken), dimensions, kind, [f"BLOCKSIZE={chunk}"]
                )
                array.SetNoDataValueDouble(float("nan"))
                if system is not None:
                    array.SetSpatialRef(system)
                units = unit if numbers or one_case else ""
                _describe(
                    array,
                    {
                        "long_name": title,
                        "units": units,
                        "VARIABLE": key[0],
                        "STATISTIC": key[1] or "",
                    },
                )
                arrays[key] = array
            self._places.append(
                (arrays[key], [numbers.index(band.realization)] if band.realization else [])
            )
        return [array.GetName() for array in arrays.values()]

    def write(self, band: int, cells: slice, values: np.ndarray) -> None:
        array, index = self._places[band]
        with gdal_errors(self._what, DISK_REMEDY):
            for part, start, size in boxes(self._grid, cells):
                content = values[part].astype(np.float32, copy=False).tobytes()
                array.Write(content, array_start_idx=index + start, count=[1] * len(index) + size)

    def close(self) -> None:
        with gdal_errors(self._what, DISK_REMEDY):
            self._places, self._dataset = [], None


def _dimension(
    group: Any, name: str, kind: str | None, values: np.ndarray, attributes: Mapping[str, str]
) -> Any:
    dimension = group.CreateDimension(name, kind, None, len(values))
    whole = values.dtype.kind == "i"
    array = group.CreateMDArray(
        name,
        [dimension],
        gdal.ExtendedDataType.Create(gdal.GDT_Int32 if whole else gdal.GDT_Float64),
    )
    array.Write(values.astype(np.int32 if whole else float).tobytes())
    existing = {one.GetName() for one in array.GetAttributes()}
    _describe(array, {key: text for key, text in attributes.items() if key not in existing})
    return dimension

"""Block models: our CF NetCDF files."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, osr
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingAlgorithm, QgsRasterLayer

from ...engine.core.errors import CodasimError
from ...engine.results.record import Record
from ...engine.space.grid import Grid
from ...engine.space.stack import EVERYWHERE, Band
from ...engine.tables.names import plain_name
from ...engine.tables.units import unit_name
from .gdal_calls import DISK_REMEDY, gdal_errors, suppressed_gdal_messages
from .metadata import metadata_of
from .stored import StoredStack

_GRID_KEYS = ("west", "north", "dx", "dy", "columns", "rows", "bottom", "dz", "levels")
_CHUNK_BYTES = 256_000
_AXES = (
    ("z", "VERTICAL", {"axis": "Z", "positive": "up", "long_name": "elevation of block center"}),
    ("y", "HORIZONTAL_Y", {"axis": "Y", "standard_name": "projection_y_coordinate"}),
    ("x", "HORIZONTAL_X", {"axis": "X", "standard_name": "projection_x_coordinate"}),
)


def file_of(source: str) -> str:
    """The file behind a layer's source, which may name one variable of it."""
    match = re.fullmatch(r'NETCDF:"?(.+?)"?:[^:"]+', source)
    return match[1] if match else source


def _attributes(item: Any) -> dict[str, str]:
    return {one.GetName(): one.ReadAsString() for one in item.GetAttributes()}


def is_block_model(source: str) -> bool:
    path = file_of(source)
    if not path.lower().endswith(".nc") or not Path(path).is_file():
        return False
    try:
        with gdal_errors(""):
            dataset = gdal.OpenEx(path, gdal.OF_MULTIDIM_RASTER)
            return "GRID" in _attributes(dataset.GetRootGroup())
    except CodasimError:
        return False


def with_block_models_as_layers(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any]
) -> dict[str, Any]:
    """QGIS opens only one variable of a NetCDF file, so give one in place of the file."""
    changed = dict(parameters)
    for definition in algorithm.parameterDefinitions():
        value = parameters.get(definition.name())
        if definition.type() == "raster" and isinstance(value, str) and is_block_model(value):
            path = file_of(value)
            source = f'NETCDF:"{path}":{_first_array(path)}'
            with suppressed_gdal_messages():  # it remarks that realizations are not times
                changed[definition.name()] = QgsRasterLayer(source, Path(path).stem, "gdal")
    return changed


def _first_array(path: str) -> str:
    with gdal_errors(f'Block model "{Path(path).name}" could not be read'):
        dataset = gdal.OpenEx(path, gdal.OF_MULTIDIM_RASTER)
        return str(json.loads(_attributes(dataset.GetRootGroup())["ARRAYS"])[0])


def _boxes(grid: Grid, cells: slice) -> list[tuple[slice, list[int], list[int]]]:
    """A run of whole rows as boxes: (its part of the run, start and size in level, row, column)."""
    start, stop, _ = cells.indices(grid.size)
    found, line, end = [], start // grid.columns, stop // grid.columns
    while line < end:
        level, row = divmod(line, grid.rows)
        levels = max(1, (end - line) // grid.rows if row == 0 else 1)
        rows = min(grid.rows - row, end - line)
        first = line * grid.columns - start
        part = slice(first, first + levels * rows * grid.columns)
        found.append((part, [level, row, 0], [levels, rows, grid.columns]))
        line += levels * rows
    return found


class BlockStack(StoredStack):
    def __init__(self, path: str, crs: Any = None) -> None:
        self._what = f'Block model "{Path(path).name}" could not be read'
        self._places: dict[Band, tuple[Any, list[int]]] = {}
        with gdal_errors(self._what):
            self._dataset = gdal.OpenEx(path, gdal.OF_MULTIDIM_RASTER)
            group = self._dataset.GetRootGroup()
            metadata = _attributes(group)
            for name in json.loads(metadata["ARRAYS"]):
                array = group.OpenMDArray(name)
                items = _attributes(array)
                if "STATISTIC" in items:
                    self._places[Band(items["VARIABLE"], statistic=items["STATISTIC"])] = array, []
                else:
                    numbers = group.OpenMDArray("realization").ReadAsArray().tolist()
                    for index, number in enumerate(numbers):
                        self._places[Band(items["VARIABLE"], int(number))] = array, [index]
        bands = sorted(self._places, key=lambda band: band.realization or 0)
        if crs is None or not crs.isValid():
            crs = QgsCoordinateReferenceSystem.fromWkt(metadata.get("CRS", ""))
        super().__init__(path, Grid(**json.loads(metadata["GRID"])), bands, metadata, crs)

    def read(self, bands: Sequence[int], cells: slice = EVERYWHERE) -> np.ndarray:
        parts = _boxes(self.grid, cells)
        values = np.empty((len(bands), parts[-1][0].stop), np.float32)
        with gdal_errors(self._what):
            for row, number in zip(values, bands):
                array, index = self._places[self.bands[number]]
                for part, start, size in parts:
                    content = array.Read(
                        array_start_idx=index + start, count=[1] * len(index) + size
                    )
                    row[part] = np.frombuffer(content, np.float32)
        return values

    def close(self) -> None:
        self._places, self._dataset = {}, None

    def layer_band(self, number: int, level: int) -> tuple[str, int]:
        array, index = self._places[self.bands[number]]
        return f'NETCDF:"{self.path}":{array.GetName()}', sum(index) * self.grid.levels + level + 1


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
        record: Record,
    ) -> None:
        self._what, self._grid = f'"{path.name}" could not be written', grid
        self._dataset: Any = None
        self._places: list[tuple[Any, list[int]]] = []
        with gdal_errors(self._what, DISK_REMEDY):
            self._dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(path))
            names = self._define(self._dataset.GetRootGroup(), bands, wkt, unit_name(record.total))
            spec = json.dumps({key: np.asarray(getattr(grid, key)).item() for key in _GRID_KEYS})
            own = {"GRID": spec, "ARRAYS": json.dumps(names), "CRS": wkt}
            _describe(self._dataset.GetRootGroup(), {**metadata_of(record), **own})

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
            for part, start, size in _boxes(self._grid, cells):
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

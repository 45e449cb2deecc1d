"""Block models: our CF NetCDF files."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer

from ...engine.errors import CodasimError
from ...engine.grid import Grid
from ...engine.stack import EVERYWHERE, Band
from ..gdal_calls import gdal_errors, suppressed_gdal_messages
from .stored import StoredStack

GRID_KEYS = ("west", "north", "dx", "dy", "columns", "rows", "bottom", "dz", "levels")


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


def with_block_models_as_layers(algorithm: Any, parameters: dict[str, Any]) -> dict[str, Any]:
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


def boxes(grid: Grid, cells: slice) -> list[tuple[slice, list[int], list[int]]]:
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
            record = _attributes(group)
            for name in json.loads(record["ARRAYS"]):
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
            crs = QgsCoordinateReferenceSystem.fromWkt(record.get("CRS", ""))
        super().__init__(path, Grid(**json.loads(record["GRID"])), bands, record, crs)

    def read(self, bands: Sequence[int], cells: slice = EVERYWHERE) -> np.ndarray:
        parts = boxes(self.grid, cells)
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

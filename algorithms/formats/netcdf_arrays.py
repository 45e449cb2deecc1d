"""The arrays of a block model, checked against what the file says of itself.

Programs such as xarray keep a file's attributes when they sort, cut, move or pack its arrays.
"""

from __future__ import annotations

from pathlib import Path

import numpy as np
from osgeo import gdal

from ...engine.core.errors import InputError
from ...engine.space.grid import Grid


def attributes_of(item: gdal.Group | gdal.MDArray) -> dict[str, str]:
    return {one.GetName(): one.ReadAsString() for one in item.GetAttributes()}


def floats_of(array: gdal.MDArray, **box: list[int]) -> bytes:
    return bytes(array.Read(buffer_datatype=gdal.ExtendedDataType.Create(gdal.GDT_Float32), **box))


class Arrays:
    def __init__(self, path: str, group: gdal.Group, grid: Grid) -> None:
        self._path, self._group = path, group
        for name, expected, step in zip("xyz", grid.axes(), grid.cell_sizes):
            found = self._coordinates(name)
            if found.shape != expected.shape or (np.abs(found - expected) > 1e-3 * step).any():
                raise self._changed(f"its {name} coordinates were sorted, cut or moved")

    def _changed(self, how: str) -> InputError:
        return InputError(
            f'Block model "{Path(self._path).name}" was changed by another program: {how}. Use the '
            "original file, or save the blocks as a table and use Import block model."
        )

    def _open(self, name: str) -> gdal.MDArray:
        if name not in self._group.GetMDArrayNames():
            raise self._changed(f'its array "{name}" is missing')
        return self._group.OpenMDArray(name)

    def _coordinates(self, name: str) -> np.ndarray:
        double = gdal.ExtendedDataType.Create(gdal.GDT_Float64)
        return np.frombuffer(self._open(name).Read(buffer_datatype=double), float)

    def realizations(self) -> list[int]:
        return list(map(int, self._coordinates("realization")))

    def of_values(self, name: str) -> tuple[gdal.MDArray, str, str | None]:
        """With its variable, and its statistic unless it holds realizations."""
        items = attributes_of(self._open(name))
        if "VARIABLE" not in items:
            raise self._changed(f'its array "{name}" has lost its attributes')
        leading = ["realization"] * ("STATISTIC" not in items)
        return self.of_cells(name, *leading), items["VARIABLE"], items.get("STATISTIC")

    def of_cells(self, name: str, *leading: str) -> gdal.MDArray:
        array, wanted = self._open(name), [*leading, "z", "y", "x"]
        if [one.GetName() for one in array.GetDimensions()] != wanted:
            raise self._changed(f'its array "{name}" does not run over {", ".join(wanted)}')
        empty = array.GetNoDataValueAsDouble()
        is_scaled = array.GetScale() not in (None, 1) or array.GetOffset()
        if is_scaled or not (empty is None or np.isnan(empty)):
            raise self._changed(f'its array "{name}" is scaled, or marks gaps by other than NaN')
        return array

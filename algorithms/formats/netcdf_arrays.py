"""The arrays of a block model, checked against what the file says of itself.

Programs such as xarray keep a file's attributes when they sort, cut, move or pack its arrays.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...engine.core.counting import pieces_needed, slices
from ...engine.core.errors import InputError
from ...engine.space.grid import Grid
from ...engine.space.stack import Band
from ...engine.space.windows import BRICK, count_in
from .boxes import Box

_SCANNED_CELLS = 250_000


def attributes_of(item: gdal.Group | gdal.MDArray) -> dict[str, str]:
    return {one.GetName(): one.ReadAsString() for one in item.GetAttributes()}


def floats_of(array: gdal.MDArray, index: list[int], box: Box) -> bytes:
    """index is that of the realization, in an array that has some."""
    start, size = box
    return bytes(
        array.Read(
            array_start_idx=index + start,
            count=[1] * len(index) + size,
            buffer_datatype=gdal.ExtendedDataType.Create(gdal.GDT_Float32),
        )
    )


def is_empty_outside(array: gdal.MDArray, index: list[int], grid: Grid) -> bool:
    """Another program may have given values to blocks that had none."""
    levels, rows, columns = grid.shape
    lines = BRICK[1] * pieces_needed(_SCANNED_CELLS, BRICK[0] * BRICK[1] * columns)
    for up, down in itertools.product(slices(levels, BRICK[0]), slices(rows, lines)):
        box = [up.start, down.start, 0], [count_in(up), count_in(down), columns]
        values = np.frombuffer(floats_of(array, index, box), np.float32)
        level, place = np.divmod(np.flatnonzero(~np.isnan(values)), count_in(down) * columns)
        cells = (up.start + level) * grid.plane + down.start * columns + place
        if len(grid.active_in(cells)) < len(cells):
            return False
    return True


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

    def places(self, names: Sequence[str]) -> dict[Band, tuple[gdal.MDArray, list[int]]]:
        """Of each band in those arrays, its array and its index in that."""
        arrays = list(map(self._of_values, names))
        has_realizations = any(statistic is None for *_, statistic in arrays)
        numbers = self._coordinates("realization").astype(int).tolist() if has_realizations else []
        found: dict[Band, tuple[gdal.MDArray, list[int]]] = {}
        for array, variable, statistic in arrays:
            if statistic is None:
                found.update({Band(variable, one): (array, [at]) for at, one in enumerate(numbers)})
            else:
                found[Band(variable, statistic=statistic)] = array, []
        return found

    def _of_values(self, name: str) -> tuple[gdal.MDArray, str, str | None]:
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

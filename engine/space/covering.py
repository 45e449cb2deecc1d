"""Laying a grid over an extent, or around the samples."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..core.errors import InputError
from ..core.wording import round_number
from .grid import Grid

_DEFAULT_CELLS = 40_000


def _count(length: float, step: float) -> int:
    return max(1, math.ceil(length / step - 1e-6))


def default_cell_size(width: float, height: float) -> float:
    """A round size that gives at most about 40,000 columns of cells."""
    longest = max(width, height)
    if longest <= 0:
        raise InputError("The samples cover no area. Give an extent and a cell size.")
    return round_number(max(math.sqrt(width * height / _DEFAULT_CELLS), longest / 2000))


def grid_over(
    bounds: tuple[float, float, float, float],
    cell_size: float | None = None,
    elevations: tuple[float, float] | None = None,
    block_height: float | None = None,
) -> Grid:
    """Cover (west, south, east, north) from the top-left corner, and elevations from the bottom.

    Args:
        bounds: West, south, east and north, in one projected length unit.
        cell_size: In the unit of the coordinates. By default up to about 40,000 columns of cells.
        elevations: The lowest and the highest, for a block model.
        block_height: Makes a block model, together with elevations.

    Returns:
        A Grid, which reaches past the east, south and top to a whole number of cells.

    >>> grid_over((0, 0, 100, 45), 10).describe()
    '10 × 5 cells of 10 × 10'
    """
    west, south, east, north = bounds
    size = default_cell_size(east - west, north - south) if cell_size is None else cell_size
    if not size > 0 or not (block_height is None or block_height > 0):
        raise InputError("The cell size and the block height must be above zero.")
    grid = Grid(west, north, size, size, _count(east - west, size), _count(north - south, size))
    if block_height is None or elevations is None:
        return grid
    if elevations[1] < elevations[0]:
        raise InputError("The highest elevation is below the lowest. Swap them.")
    levels = _count(elevations[1] - elevations[0], block_height)
    return replace(grid, bottom=elevations[0], dz=block_height, levels=levels)


def grid_around(
    coordinates: np.ndarray, cell_size: float | None = None, block_height: float | None = None
) -> Grid:
    """Cover the points with a margin of 2%, with cell edges at round coordinates.

    Args:
        coordinates: (n, 2) or (n, 3) points, in one projected length unit.
        cell_size: In the unit of the coordinates. By default up to about 40,000 columns of cells.
        block_height: Makes a block model of (n, 3) points.

    Returns:
        A Grid.

    >>> grid_around(np.array([[5.0, 5.0], [95.0, 45.0]]), 10).describe()
    '10 × 5 cells of 10 × 10'
    """
    low, high = coordinates.min(axis=0), coordinates.max(axis=0)
    margin = 0.02 * float((high - low)[:2].max())
    size = cell_size or default_cell_size(*((high - low)[:2] + 2 * margin))
    margin = max(margin, size / 2)
    west = math.floor((low[0] - margin) / size) * size
    north = math.ceil((high[1] + margin) / size) * size
    bounds = (west, low[1] - margin, high[0] + margin, north)
    return grid_over(bounds, size, elevations_of(coordinates, block_height), block_height)


def elevations_of(
    coordinates: np.ndarray, block_height: float | None
) -> tuple[float, float] | None:
    """From a round level below the lowest point to the highest; None for a map."""
    if block_height is None or coordinates.shape[1] == 2:
        return None
    return math.floor(coordinates[:, 2].min() / block_height) * block_height, float(
        coordinates[:, 2].max()
    )

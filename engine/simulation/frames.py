"""What a tile must know of the rest of the grid: a few points on ever coarser lattices around it.

The coarsest cover the whole grid, and are the same in every tile. They carry the long ranges.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.counting import pieces_needed
from ..population.modeling import Population
from ..space.grid import Grid
from ..space.setting import Setting
from .layout import Datum
from .options import SimulationOptions
from .path import nearest_offsets
from .points import Points
from .tiles import Tile

#: Cells whose lattice covers the whole grid.
_MOST_SHARED = 20_000
#: Neighborhoods' worth of cells that a margin reaches: around the tile, and around each lattice.
_AROUND_TILE, _AROUND_LATTICE = 32, 16
_FEWEST_NEIGHBORS = 24


@dataclass(frozen=True, eq=False)
class Frame:
    """Cells are numbered in whole, the grid that is really simulated, which here has no mask.

    start is the (level, row, column) of the tile's first cell, and near the box that the finest
    lattice fills. cells are those of all lattices, with their setting. held are the samples that
    move to the centers of the cells in holders, which are at homes.
    """

    whole: Grid
    datum: Datum | None
    start: np.ndarray
    strides: list[np.ndarray]
    near: tuple[np.ndarray, np.ndarray]
    cells: np.ndarray
    setting: Setting
    held: np.ndarray
    holders: np.ndarray
    homes: np.ndarray


class Framing:
    """Makes the frames for one population in a large grid."""

    def __init__(self, points: Points, population: Population, options: SimulationOptions) -> None:
        self._points, self._neighbors = points, options.search.neighbors
        self._scaling = options.search.scaling(population.model)
        self._strides = _strides(points.whole, self._scaling)
        holding = population.scores.take(np.arange(len(population.scores) * options.assign_samples))
        self._held = points.holding(holding)

    @property
    def margin(self) -> np.ndarray:
        """In levels, rows and columns of points."""
        return self._reach(self._points.whole, _AROUND_TILE)

    def frame(self, tile: Tile) -> Frame:
        whole, datum = self._points.whole, self._points.datum
        start, high = self._points.box_of(tile)
        low, shape = start, np.array(whole.shape)
        boxes: list[tuple[np.ndarray, np.ndarray]] = []
        for stride in self._strides[2:]:
            lattice = _thinned(whole, stride)
            is_shared = boxes and lattice.size <= _MOST_SHARED
            reach = shape if is_shared else stride * self._reach(lattice, _AROUND_LATTICE)
            low, high = np.maximum(low - reach, 0), np.minimum(high + reach, shape)
            boxes.append((low, high))
        lattices = [_lattice(shape, *box, one) for box, one in zip(boxes, self._strides[2:])]
        known = self._points.known(np.unique(np.concatenate(lattices)))
        return Frame(whole, datum, start, self._strides, boxes[0], *known, *self._held)

    def _reach(self, grid: Grid, neighborhoods: int) -> np.ndarray:
        """How many levels, rows and columns away so many neighborhoods' worth of cells lie."""
        count = neighborhoods * max(self._neighbors, _FEWEST_NEIGHBORS)
        offsets = nearest_offsets(grid, self._scaling, count, None)[0]
        return np.asarray(np.abs(offsets).max(axis=0), int)


def _lattice(
    shape: np.ndarray, low: np.ndarray, high: np.ndarray, stride: np.ndarray
) -> np.ndarray:
    """Its cells in a box. Each lattice passes through the middle of the grid."""
    axes = map(np.arange, low + (shape // 2 - low) % stride, high, stride)
    return np.ravel_multi_index(np.ix_(*axes), tuple(shape)).ravel()


def _strides(whole: Grid, scaling: np.ndarray) -> list[np.ndarray]:
    """Of each lattice. The axis that is finest to the search is thinned first."""
    lengths, shape = np.linalg.norm(scaling * whole.steps, axis=0)[::-1], np.array(whole.shape)
    found = [np.ones(3, int)]
    while len(found) < 3 or (2 * found[-1] <= shape).any():
        stride = found[-1].copy()
        for _ in range(whole.dimensions):
            can_grow = 2 * stride <= shape
            stride[np.where(can_grow, (lengths * stride).astype("f4"), np.inf).argmin()] *= (
                1 + can_grow.any()
            )
        found.append(stride)
    return found


def _thinned(whole: Grid, stride: np.ndarray) -> Grid:
    levels, rows, columns = map(pieces_needed, whole.shape, stride.tolist())
    up, down, across = stride.tolist()
    sizes = whole.dx * across, whole.dy * down
    return Grid(0, 0, *sizes, columns, rows, 0, whole.dz and whole.dz * up, levels)

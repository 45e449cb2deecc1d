"""The multigrid random path, and finding the cells that come earlier on it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.counting import slices
from ..core.matrices import matrix_power
from ..core.progress import Progress
from ..kernels.keys import NOBODY, pack
from ..kernels.protocol import Kernels, NeighborIndex
from ..space.grid import Grid
from .sites import Sites

_DENSE_PASSES = 2  # in the last passes earlier cells are close, and a template finds them fastest


def multigrid_passes(
    grid: Grid, cells: np.ndarray, generator: np.random.Generator, progress: Progress
) -> list[np.ndarray]:
    """Shuffled cells, coarsest pass first.

    Each box of 2, 4, 8... cells a side sends its first active cell to the coarser pass, so a thin
    seam that misses a regular lattice is still covered evenly.
    """
    passes, shift, starts = [], 1, generator.integers(0, grid.shape)
    while len(cells) > 1:
        _, rows, columns = boxes = (((np.array(grid.shape) - 1 + starts) >> shift) + 1).tolist()
        first = np.full(int(np.prod(boxes)), -1, np.int32)
        for part in reversed(slices(len(cells), 1_000_000)):
            progress.check()
            index = np.unravel_index(cells[part], grid.shape)
            level, row, column = ((one + start) >> shift for one, start in zip(index, starts))
            first[((level * rows + row) * columns + column)[::-1]] = np.arange(
                part.stop - 1, part.start - 1, -1
            )
        coarser = np.zeros(len(cells), dtype=bool)
        coarser[first[first >= 0]] = True
        passes.append(cells[~coarser])
        cells, shift = cells[coarser], shift + 1
    return [generator.permutation(one) for one in [cells, *reversed(passes)]]


def nearest_offsets(
    grid: Grid, scaling: np.ndarray, count: int, radius: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """About count (level, row, column) offsets, nearest first, and their distance keys."""
    axes = (scaling * grid.steps)[:, : grid.dimensions]
    reach = np.zeros(3)  # cells spanned by a unit of search distance, along each axis
    reach[: grid.dimensions] = np.sqrt(np.diag(matrix_power(axes.T @ axes, -1, floor=1e-16)))
    most, distance = np.array(grid.shape[::-1]) - 1, 1 / reach.max()
    while True:
        half = np.minimum(np.ceil(reach * distance), most).astype(int)
        offsets = np.indices((2 * half[::-1] + 1).tolist()).reshape(3, -1).T - half[::-1]
        squares = ((offsets[:, ::-1] @ (scaling * grid.steps).T) ** 2).sum(axis=1)
        whole = (half == most).all()
        if whole or (squares <= distance**2).sum() >= count or len(offsets) > 2_000_000:
            break
        distance *= 1.4
    keys = pack(squares, 0)
    order = np.argsort(keys, kind="stable")[:count]
    if radius is not None:
        order = order[squares[order].astype(np.float32) <= np.float32(min(radius, 1e18) ** 2)]
    return np.ascontiguousarray(offsets[order], dtype=np.int32), keys[order]


@dataclass(frozen=True, eq=False)
class Route:
    """The rows of the field in the order of drawing, and where each pass ends.

    grid has the cells of the last two passes. cells has each rank's cell on it, or -1, and
    rows_at each cell's row, or -1. is_framed: the earlier passes reach beyond the grid.
    """

    rows: np.ndarray
    ends: np.ndarray
    grid: Grid
    cells: np.ndarray
    rows_at: np.ndarray
    is_framed: bool = False


def random_route(sites: Sites, generator: np.random.Generator, progress: Progress) -> Route:
    open_cells = sites.rows >= 0
    open_cells[sites.holders[sites.settled]] = False
    cells = np.flatnonzero(open_cells).astype(np.int32)
    passes = multigrid_passes(sites.grid, cells, generator, progress)
    cells, ends = np.concatenate(passes), np.cumsum([len(one) for one in passes])
    return Route(sites.rows[cells], ends, sites.grid, cells, sites.rows)


class Path:
    """The order in which cells are drawn. A cell's rank is its place in that order."""

    def __init__(
        self,
        kernels: Kernels,
        route: Route,
        positions: np.ndarray,
        scaling: np.ndarray,
        neighbors: int,
        radius: float | None,
        progress: Progress,
    ) -> None:
        grid, self.rows, self.cells = route.grid, route.rows, route.cells
        self._is_framed, self._site_count = route.is_framed, len(positions)
        self._kernels, self._rows = kernels, route.rows_at.reshape(grid.shape)
        ranks = np.full(grid.size + 1, NOBODY, np.int32)  # the last takes those outside
        ranks[self.cells] = np.arange(len(self.cells), dtype=np.int32)
        self._ranks = ranks[:-1].reshape(grid.shape)
        self._template = nearest_offsets(grid, scaling, 3 * neighbors * 4**grid.dimensions, radius)
        # Sparse passes are searched in trees: one for the first few cells, then one for each pass.
        self._trees = {}
        sparse = [int(end) for end in route.ends[:-_DENSE_PASSES] if end]
        for end in [end for end in sparse[:-1] if end > 8 * neighbors] + sparse[-1:]:
            progress.check()
            rows = self.rows[:end]
            points = positions[rows] @ scaling.T
            self._trees[end] = kernels.PointIndex(points, rows, np.arange(end, dtype=np.int32))

    def by_place(self, stretch: slice) -> list[np.ndarray]:
        """Its ranks, in sets that are each searched in one way and sorted by place."""
        edges = np.unique(np.clip([0, *self._trees, len(self.rows)], stretch.start, stretch.stop))
        return [
            np.sort(self.rows[start:stop].astype(np.int64) << 32 | np.arange(start, stop)).astype(
                np.int32
            )
            for start, stop in zip(edges, edges[1:])
        ]

    @cached_property
    def ranks_by_row(self) -> np.ndarray:
        ranks = np.full(self._site_count, NOBODY, np.int32)
        ranks[self.rows] = np.arange(len(self.rows), dtype=np.int32)
        return ranks

    def add_earlier(self, ranks: np.ndarray, points: np.ndarray, keys: np.ndarray) -> None:
        """Fill the empty neighbor lists of one set of ranks with cells that are drawn before."""
        tree = self._tree_of(ranks)
        if tree is None:
            self._add_cells(ranks, ranks, keys)
        else:
            _add_before(tree, ranks, points, keys)

    def add_any(self, ranks: np.ndarray, points: np.ndarray, keys: np.ndarray) -> None:
        """Add the nearest cells to the neighbors, drawn or not, the cell itself included.

        Only one tile has the cells around a point of a frame, so all give it those up to itself.
        """
        tree = self._tree_of(ranks) if self._is_framed else None
        if tree is None:
            self._add_cells(ranks, np.full(len(keys), NOBODY, np.int32), keys)
        else:
            _add_before(tree, ranks + 1, points, keys)

    def _tree_of(self, ranks: np.ndarray) -> NeighborIndex | None:
        return next((tree for end, tree in self._trees.items() if ranks[0] < end), None)

    def _add_cells(self, ranks: np.ndarray, before: np.ndarray, keys: np.ndarray) -> None:
        cells = self.cells[ranks]
        self._kernels.add_cells(self._ranks, self._rows, cells, before, *self._template, keys)


def _add_before(
    tree: NeighborIndex, before: np.ndarray, points: np.ndarray, keys: np.ndarray
) -> None:
    barred = np.column_stack([before, np.full_like(before, NOBODY)])
    tree.improve(points, keys, barred, before[:0], 0)

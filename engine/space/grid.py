"""A north-up map grid or block model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable, cast

import numpy as np

from ..core.counting import pieces_needed, slices
from ..tables.units import sizes_text
from .percell import gathered, marked_count, marked_in
from .windows import BRICK, Window, brick_numbers, cells_in, count_in, patches_of
from .zones import Zones

_SPARSE = 0.6
_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells are numbered west to east, then north to south, then bottom to top.

    dz is None for a map. mask is (cells,) and True where a result is wanted; None is everywhere.
    west, north and bottom are outer edges; dx, dy and dz are cell sizes, in one length unit.
    meters is the length of that unit, where it is known. fraction is (cells,), the share of each
    that is inside any solids and surfaces; None is all of it. zones are the cells' domains. In a
    box of over 25 million cells all three are packed; np.asarray unpacks them.

    >>> Grid(west=0, north=20, dx=10, dy=10, columns=2, rows=2).centers()[0].tolist()
    [5.0, 15.0]
    """

    west: float
    north: float
    dx: float
    dy: float
    columns: int
    rows: int
    bottom: float = 0.0
    dz: float | None = None
    levels: int = 1
    mask: np.ndarray | None = None
    meters: float | None = None
    fraction: np.ndarray | None = None
    zones: Zones | None = None

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.levels, self.rows, self.columns

    @property
    def size(self) -> int:
        return self.levels * self.plane

    @property
    def plane(self) -> int:
        """The number of cells in one level."""
        return self.rows * self.columns

    @property
    def dimensions(self) -> int:
        return 2 if self.dz is None else 3

    @property
    def east(self) -> float:
        return self.west + self.columns * self.dx

    @property
    def south(self) -> float:
        return self.north - self.rows * self.dy

    @property
    def top(self) -> float:
        return self.bottom + self.levels * (self.dz or 0.0)

    @property
    def steps(self) -> np.ndarray:
        """The move in x, y and z from one column, row and level to the next."""
        return np.array([self.dx, -self.dy, self.dz or 0.0])

    @property
    def cell_sizes(self) -> tuple[float, ...]:
        """Along x, y and, of a block model, z."""
        return tuple(np.abs(self.steps[: self.dimensions]).tolist())

    @cached_property
    def active_count(self) -> int:
        return self.size if self.mask is None else marked_count(self.mask)

    def active_cells(self) -> np.ndarray:
        if self.mask is None:
            return np.arange(self.size, dtype=np.int32)
        return marked_in(self.mask, slice(0, self.size)).astype(np.int32)

    def active_parts(self, step: int = _CELLS_AT_ONCE) -> Iterator[np.ndarray]:
        """Its active cells, for each run of that many cells of the box."""
        for part in slices(self.size, step):
            yield cells_in(part) if self.mask is None else marked_in(self.mask, part)

    def nth_active(self, ranks: np.ndarray) -> np.ndarray:
        """The same as active_cells()[ranks], without holding them all."""
        if self.mask is None:
            return ranks
        found, before = np.zeros(len(ranks), int), 0
        for own in self.active_parts():
            here = (ranks >= before) & (ranks < before + len(own))
            found[here], before = own[ranks[here] - before], before + len(own)
        return found

    def some_active(self, most: int) -> np.ndarray:
        """Up to that many different cells, at random but always the same."""
        count = self.active_count
        return self.nth_active(np.random.default_rng(0).choice(count, min(most, count), False))

    def axes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Center coordinates of the columns, rows and levels."""
        return (
            self.west + (np.arange(self.columns) + 0.5) * self.dx,
            self.north - (np.arange(self.rows) + 0.5) * self.dy,
            self.bottom + (np.arange(self.levels) + 0.5) * (self.dz or 0.0),
        )

    def centers(self, cells: np.ndarray | None = None) -> np.ndarray:
        """(cells, dimensions) coordinates; of every cell when none are named."""
        level, row, column = np.unravel_index(
            np.arange(self.size) if cells is None else cells, self.shape
        )
        x, y, z = self.axes()
        return np.column_stack([x[column], y[row]] + ([] if self.dz is None else [z[level]]))

    def each_cell(self, at: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """(..., cells) from a function that gives (..., points), asked a few centers at a time."""
        found = None
        for window in self.windows(_CELLS_AT_ONCE):
            own = at(self.centers(cells_in(window)))
            found = np.empty((*own.shape[:-1], self.size), own.dtype) if found is None else found
            found[..., window] = own
        return cast(np.ndarray, found)

    def cells_at(self, coordinates: np.ndarray) -> np.ndarray:
        """The cell that holds each point, or -1. The grid's outer edges count as inside."""
        corner = np.array([self.west, self.north, self.bottom])[: self.dimensions]
        counts = np.array(self.shape[::-1])[: self.dimensions]
        position = (coordinates[:, : self.dimensions] - corner) / self.steps[: self.dimensions]
        inside = ((position >= 0) & (position <= counts)).all(axis=1)
        index = np.clip(np.nan_to_num(position), 0, counts - 1).astype(np.int64)
        strides = np.array([1, self.columns, self.plane])[: self.dimensions]
        return np.where(inside, index @ strides, -1)

    def windows(self, cells: int) -> list[slice]:
        """Runs of about that many cells: whole levels, or whole rows within one level."""
        rows = max(1, cells // self.columns)
        if rows >= self.rows:
            return slices(self.size, rows // self.rows * self.plane)
        return [
            slice(level * self.plane + part.start, level * self.plane + part.stop)
            for level in range(self.levels)
            for part in slices(self.plane, rows * self.columns)
        ]

    @property
    def is_sparse(self) -> bool:
        """Whether it is a block model with so few active blocks that only those are handled."""
        return self.dz is not None and self.active_count < _SPARSE * self.size

    @property
    def handled_count(self) -> int:
        """How many cells its patches have."""
        return self.active_count if self.is_sparse else self.size

    def patches(self, cells: int) -> Iterator[Window]:
        """Windows that hold every active cell; of a sparse grid, no others."""
        if self.mask is None or not self.is_sparse:
            return iter(self.windows(cells))
        return patches_of(self.active_parts(BRICK[0] * self.plane), self.shape, max(cells, 1))

    def runs(self, cells: int) -> list[Window]:
        """As patches, but with the cells in their own order, as tables list them."""
        if not self.is_sparse:
            return list(self.windows(cells))
        active = self.active_cells()
        return [active[part] for part in slices(len(active), cells)]

    def span_of(self, window: Window) -> tuple[float, float]:
        """The shares of all patches that are done before and after this one."""
        if isinstance(window, slice):
            return window.start / self.size, window.stop / self.size
        bricks, count = brick_numbers(window, self.shape)
        return bricks.min() / count, (bricks.max() + 1) / count

    def active_in(self, window: Window) -> np.ndarray:
        """Positions within a window of its active cells."""
        if self.mask is None:
            return np.arange(count_in(window))
        if isinstance(window, slice):
            return marked_in(self.mask, window) - window.start
        return np.flatnonzero(self.mask[window])

    def restricted(self, keep: np.ndarray) -> Grid:
        """The grid without the cells where keep, given for each cell or each column, is False."""
        if len(keep) < self.size:
            keep = gathered(self.size, bool, ((one, keep) for one in slices(self.size, self.plane)))
        return replace(self, mask=keep if self.mask is None else self.mask & keep)

    def occupied(self, box: Sequence[int]) -> np.ndarray:
        """Which boxes of that many levels, rows and columns hold an active cell."""
        found = np.full(list(map(pieces_needed, self.shape, box)), self.mask is None)
        for cells in () if self.mask is None else self.active_parts():
            lines, columns = np.divmod(cells.astype(np.int32), self.columns)
            levels, rows = np.divmod(lines, self.rows)
            found[levels // box[0], rows // box[1], columns // box[2]] = True
        return found

    def column_mask(self) -> np.ndarray:
        """Which cells of its plan have an active cell in some level."""
        return self.occupied((self.levels, 1, 1)).ravel()

    def offsets_in_plan(self, count: int) -> list[np.ndarray]:
        """From a cell's center to each of count × count points in it, row by row from the north."""
        steps = (np.arange(count) + 0.5) / count - 0.5
        return [np.array([x * self.dx, -y * self.dy]) for y in steps for x in steps]

    def bare(self) -> Grid:
        """The same box, with nothing for each cell."""
        return replace(self, mask=None, fraction=None, zones=None)

    def in_plan(self) -> Grid:
        return replace(self.bare(), bottom=0.0, dz=None, levels=1)

    def describe(self) -> str:
        counts = self.shape[::-1][: self.dimensions]
        return (
            f"{' × '.join(f'{count:,}' for count in counts)} cells of "
            f"{sizes_text(self.cell_sizes, self.meters, 6)}"
        )

    def difference(self, other: Grid) -> str | None:
        """In words, how another grid differs; None when its cells are the same."""
        slack = 1e-6 * self.dx
        if self.shape != other.shape or not np.allclose(self.steps, other.steps, 1e-9, 0):
            return f"{self.describe()} against {other.describe()}"
        corners = [
            (grid.west, grid.north, grid.bottom)[: self.dimensions] for grid in (self, other)
        ]
        if not np.allclose(corners[0], corners[1], 0, slack):
            return f"corner at {corners[0]} against {corners[1]}"
        return None

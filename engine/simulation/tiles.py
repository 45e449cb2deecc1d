"""Cutting a large grid into tiles, by its shape alone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..core.counting import pieces_needed
from ..space.grid import Grid
from ..space.setting import Setting
from ..space.stack import Piece
from .layout import rearranged

#: Simulated points in a tile. A grid is cut if it has four tiles' worth, or a box of 25.
TILE_POINTS = 1_000_000
_MOST_ACTIVE, _MOST_IN_BOX = 4, 25


def is_large(grid: Grid, points: int, tile_points: int = TILE_POINTS) -> bool:
    """points are simulated in each cell."""
    sizes = grid.active_count / _MOST_ACTIVE, grid.size / _MOST_IN_BOX
    return max(sizes) * points > tile_points


@dataclass(frozen=True, eq=False)
class Tile:
    """What it gives, and that with its margin: each from a (level, row, column) to before one."""

    whole: Grid
    low: np.ndarray
    high: np.ndarray
    outer_low: np.ndarray
    outer_high: np.ndarray

    def cells(self) -> np.ndarray:
        """Those in its outer box, by their numbers in the whole grid."""
        axes = map(np.arange, self.outer_low, self.outer_high)
        return np.ravel_multi_index(np.ix_(*axes), self.whole.shape).ravel()

    def grid(self, mask: np.ndarray | None) -> Grid:
        """Of its outer box, from the whole grid's mask."""
        whole, (levels, rows, columns) = self.whole, (self.outer_high - self.outer_low).tolist()
        corner = (
            np.array([whole.west, whole.north, whole.bottom]) + whole.steps * self.outer_low[::-1]
        )
        west, north, bottom = corner.tolist()
        own = None if mask is None else mask[self.cells()]
        return Grid(west, north, whole.dx, whole.dy, columns, rows, bottom, whole.dz, levels, own)

    def setting(self, whole: Setting) -> Setting:
        """Of its outer box. With strata, that must have all the levels."""
        cells, zones, strata = self.cells(), whole.zones, whole.strata
        plan = map(slice, self.outer_low[1:], self.outer_high[1:])
        return replace(
            replace(whole, zones=None, centered=None, strata=None).take(cells),
            zones=zones and zones.take(cells),
            strata=strata and replace(strata, limits=strata.limits[(slice(None), *plan)]),
        )

    def kept(self, grid: Grid) -> np.ndarray:
        """The active cells of its own grid that are not margin."""
        axes = map(np.arange, self.low - self.outer_low, self.high - self.outer_low)
        places = np.ravel_multi_index(np.ix_(*axes), grid.shape).ravel()
        return places if grid.mask is None else places[grid.mask[places]]


def tiles_of(
    grid: Grid, factors: np.ndarray, margin: np.ndarray, tile_points: int, in_columns: bool = False
) -> list[Tile]:
    """Those with active cells. factors are the points along each axis of a cell.

    They are as near to cubes of points as the grid allows, which leaves the least in margins.
    in_columns: each has all the levels.
    """
    shape, counts, left = np.array(grid.shape), np.ones(3, int), float(tile_points)
    axes = np.argsort(shape * factors * [not in_columns, 1, 1], kind="stable")
    for done, axis in enumerate(axes):
        points = shape[axis] * factors[axis]
        if axis or not in_columns:
            counts[axis] = np.clip(round(points / left ** (1 / (3 - done))), 1, shape[axis])
        left /= points / counts[axis]
    size, whole = np.array(list(map(pieces_needed, shape, counts))), grid.bare()
    lows = np.argwhere(grid.occupied(size.tolist())) * size
    return [
        Tile(whole, low, high, np.maximum(low - margin, 0), np.minimum(high + margin, shape))
        for low, high in zip(lows, np.minimum(lows + size, shape))
    ]


def cut_out(pieces: Iterator[Piece], tile: Tile, grid: Grid) -> Iterator[Piece]:
    """From pieces on a tile's own grid to one for each realization on the whole."""
    kept = tile.kept(grid)
    cells, share = tile.cells()[kept].astype(np.int32), len(kept) / grid.active_count
    for piece in rearranged(pieces, grid, kept, np.arange(len(kept)), len(kept)):
        tally = Counter({case: round(count * share) for case, count in piece.tally.items()})
        yield replace(piece, cells=cells, tally=tally)

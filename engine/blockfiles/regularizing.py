"""Listed blocks of any size, on one regular grid, with their volume and their metal."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import figure
from ..space.apportioning import apportioned, share_of
from ..space.grid import Grid
from ..space.oversize import refuse_oversize
from ..space.zones import Zones

_SLACK = 2e-3  # of a block, for centers that were rounded
_MOST_SPANNED = 1000
_MOST_LONE = 0.02


@dataclass(frozen=True, eq=False)
class Blocks:
    """centers and sizes are (n, 2 or 3), values (n, variables); filled is each one's (n,) share."""

    centers: np.ndarray
    sizes: np.ndarray
    values: np.ndarray
    filled: np.ndarray
    zones: Zones | None


def spacing_of(centers: np.ndarray) -> np.ndarray:
    """The sizes of blocks that lie on a lattice."""
    sizes = []
    for axis in centers.T:
        offsets = np.unique((axis - axis.min()).round(6))
        size = float(np.diff(offsets).min(initial=np.inf))
        size = offsets[-1] / round(offsets[-1] / size) if size < np.inf else np.nan
        if np.abs(offsets / size - (offsets / size).round()).max() > 10 * _SLACK:
            raise InputError(
                "The blocks are not on one north-up lattice, and have no sizes. Add the columns "
                "dx, dy and dz. A rotated model cannot be read."
            )
        sizes.append(size)
    if np.isnan(sizes).any():
        raise InputError("One row or column of blocks does not show their size. Add dx, dy and dz.")
    return np.array(sizes)


def require_touching(centers: np.ndarray, sizes: np.ndarray) -> None:
    """Sub-blocks make the spacing look fine, and then their parents touch nothing."""
    from scipy.spatial import cKDTree

    gaps = cKDTree(centers / sizes).query(centers / sizes, [2], p=np.inf)[0]
    if (gaps > 1.5).sum() > max(3, _MOST_LONE * len(centers)):
        raise InputError(
            f"At the spacing of their centers, {' × '.join(map(figure, sizes))}, many blocks touch "
            "no other, as if they were of several sizes. Add the columns dx, dy and dz."
        )


def grid_of(blocks: Blocks, sizes: np.ndarray, most_cells: float) -> Grid:
    """Cells of those sizes, with their edges on those of the largest blocks."""
    low, high = blocks.centers - blocks.sizes / 2, blocks.centers + blocks.sizes / 2
    largest = np.argmax(blocks.sizes == blocks.sizes.max(axis=0), axis=0)
    anchor = low[largest, np.arange(len(sizes))]
    start = anchor + np.floor((low.min(axis=0) - anchor) / sizes + _SLACK) * sizes
    counts = np.maximum(np.ceil((high.max(axis=0) - start) / sizes - _SLACK), 1)
    (west, south, *bottom), (dx, dy, *dz), (columns, rows, *levels) = (
        one.tolist() for one in (start.round(6), sizes, counts.astype(np.int64))
    )
    grid = Grid(west, south + rows * dy, dx, dy, columns, rows, *bottom, *dz, *levels)
    refuse_oversize(grid, most_cells, "too many for the memory budget")
    return grid


def _overlaps(blocks: Blocks, grid: Grid, progress: Progress) -> tuple[np.ndarray, ...]:
    """For each piece that a block has in a cell: the block, the cell, and its share of the cell."""
    dimensions = grid.dimensions
    middles = (blocks.centers - [grid.west, grid.north, grid.bottom][:dimensions]) / grid.steps[
        :dimensions
    ]
    widths = blocks.sizes / grid.cell_sizes
    first = np.floor(middles - widths / 2 + _SLACK).astype(np.int64)
    spans = np.maximum(np.ceil(middles + widths / 2 - _SLACK).astype(np.int64) - first, 1)
    if spans.max(axis=0).prod() > _MOST_SPANNED:
        raise InputError("The cells are far smaller than the file's blocks. Choose larger ones.")
    found = []
    for step in progress.each(list(product(*map(range, spans.max(axis=0))))):
        rows = np.flatnonzero((spans > step).all(axis=1))
        index, reach = first[rows] + step, widths[rows] / 2
        low = np.where(np.equal(step, 0), middles[rows] - reach, index)
        high = np.where(spans[rows] == np.add(step, 1), middles[rows] + reach, index + 1)
        cells = (
            np.clip(index, 0, np.array(grid.shape[::-1][:dimensions]) - 1)
            @ [1, grid.columns, grid.plane][:dimensions]
        )
        found.append((rows, cells, (high - low).prod(axis=1) * blocks.filled[rows]))
    return tuple(map(np.concatenate, zip(*found)))


def regularized(
    blocks: Blocks, grid: Grid, weights: np.ndarray, progress: Progress
) -> tuple[Grid, np.ndarray]:
    """The grid with fractions and zones, and (variables, cells) means.

    weights is (n, variables): the mass in a unit of each block's volume.
    """
    rows, cells, shares = _overlaps(blocks, grid, progress)
    fraction = np.bincount(cells, shares, grid.size)
    if fraction.max() > 1.02:
        raise InputError(
            f"Blocks overlap in {int((fraction > 1.02).sum()):,} cells, which would count rock "
            "twice. Remove repeated rows, and check the sizes. A rotated model cannot be read."
        )
    means = np.empty((blocks.values.shape[1], grid.size), np.float32)
    for mean, values, mass in zip(means, blocks.values.T, weights.T):
        progress.check()
        mass = np.where(np.isnan(values), 0, mass)[rows] * shares
        total = np.bincount(cells, mass, grid.size)
        metal = np.bincount(cells, mass * np.nan_to_num(values)[rows], grid.size)
        mean[:] = metal / np.where(total > 0, total, np.nan)
    zones = blocks.zones
    if zones is not None:
        parts = [
            share_of(np.bincount(cells, shares * (zones.codes[rows] == code)))
            for code in range(len(zones.names))
        ]
        zones = apportioned(zones.names, parts, fraction, progress)
    fraction = np.where(fraction > 1 - 1e-4, 1, fraction).astype(np.float32)
    is_whole = np.isin(fraction, (0, 1)).all()
    return replace(grid, fraction=None if is_whole else fraction, zones=zones), means

"""What lets a tile be simulated on its own, and still meet its neighbors without a seam.

The order of the path and the random numbers follow from each cell's place in the whole grid, so two
tiles draw nearly the same values where they overlap. The long ranges come from a scaffold of ever
coarser lattices around the tile. The coarsest cover the whole grid, and are the same in every tile.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ..core.counting import pieces_needed, slices
from ..kernels.keys import hashed
from ..kernels.layout import Step
from ..space.grid import Grid
from ..space.samples import Samples, in_three_dimensions
from .path import Route, nearest_offsets
from .sites import Sites, held_samples

#: Cells whose lattice covers the whole grid.
_MOST_SHARED = 20_000
#: Neighborhoods' worth of cells that a margin reaches: around the tile, and around each lattice.
_AROUND_TILE, _AROUND_LATTICE = 32, 16
_FEWEST_NEIGHBORS = 24
_NOISE_BITS, _NOISE_AT_ONCE = 18, 65_536


@dataclass(frozen=True, eq=False)
class Frame:
    """The whole grid without its mask, and the (level, row, column) at which a tile's starts."""

    whole: Grid
    start: np.ndarray


def reach_in_cells(grid: Grid, scaling: np.ndarray, count: int) -> np.ndarray:
    """How many levels, rows and columns away the nearest count cells lie."""
    return np.asarray(np.abs(nearest_offsets(grid, scaling, count, None)[0]).max(axis=0), int)


def margin_of(whole: Grid, scaling: np.ndarray, neighbors: int) -> np.ndarray:
    return reach_in_cells(whole, scaling, _AROUND_TILE * max(neighbors, _FEWEST_NEIGHBORS))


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


class Scaffold:
    """sites are a tile's with the scaffold's points among them; places says which are its cells.

    They are in the order of the whole grid, so that equal distances tie alike in every tile.
    """

    def __init__(
        self,
        sites: Sites,
        holding: Samples | None,
        frame: Frame,
        scaling: np.ndarray,
        neighbors: int,
    ) -> None:
        whole, grid, count = frame.whole, sites.grid, len(sites.samples)
        self._shape, self._strides = np.array(whole.shape), _strides(whole, scaling)
        low, high = frame.start, frame.start + grid.shape
        regions: list[tuple[np.ndarray, np.ndarray]] = []
        for stride in self._strides[2:]:
            lattice = _thinned(whole, stride)
            around = _AROUND_LATTICE * max(neighbors, _FEWEST_NEIGHBORS)
            reach = stride * reach_in_cells(lattice, scaling, around)
            reach = self._shape if regions and lattice.size <= _MOST_SHARED else reach
            low, high = np.maximum(low - reach, 0), np.minimum(high + reach, self._shape)
            regions.append((low, high))
        own = np.array(np.unravel_index(grid.active_cells(), grid.shape)) + frame.start[:, None]
        own_numbers = np.ravel_multi_index(tuple(own), whole.shape)
        lattices = [self._lattice(*one, stride) for one, stride in zip(regions, self._strides[2:])]
        #: Of each row after the samples, its cell's number in the whole grid.
        self._numbers = np.unique(np.concatenate([own_numbers, *lattices]))
        self.places = np.searchsorted(self._numbers, own_numbers)
        corner = np.array([grid.west, grid.north, grid.bottom])[: grid.dimensions]
        centers = in_three_dimensions(whole.centers(self._numbers) - corner)
        positions, rows = np.vstack([sites.positions[:count], centers]), sites.rows.copy()
        rows[rows >= 0] = count + self.places
        is_open = np.ones(len(self._numbers), bool)
        if holding is not None:  # every tile must move the same samples
            held, holders = held_samples(holding, whole)
            positions[held] = in_three_dimensions(whole.centers(holders) - corner)
            is_open = ~np.isin(self._numbers, holders[holding.sampled[held].all(axis=1)])
        self.sites, self._count = replace(sites, positions=positions, rows=rows), count
        self._arrange(np.flatnonzero(is_open), *regions[0])

    def _lattice(self, low: np.ndarray, high: np.ndarray, stride: np.ndarray) -> np.ndarray:
        """Its cells in a box. Each lattice passes through the middle of the grid."""
        axes = map(np.arange, low + (self._shape // 2 - low) % stride, high, stride)
        return np.ravel_multi_index(np.ix_(*axes), tuple(self._shape)).ravel()

    def _arrange(self, places: np.ndarray, low: np.ndarray, high: np.ndarray) -> None:
        """Finds the passes, and the cells in the box of the finest lattice."""
        index = np.array(np.unravel_index(self._numbers[places], tuple(self._shape)), np.int32)
        self._passes, left = [], np.arange(len(places))
        for stride in self._strides[1:]:
            is_coarser = ~((index[:, left].T - self._shape // 2) % stride).any(axis=1)
            self._passes.append(places[left[~is_coarser]])
            left = left[is_coarser]
        self._passes = [places[left], *reversed(self._passes)]
        levels, rows, columns = (high - low).tolist()
        self._box = replace(self.sites.grid, levels=levels, rows=rows, columns=columns, mask=None)
        inside = ((index >= low[:, None]) & (index < high[:, None])).all(axis=0)
        cells = np.ravel_multi_index(tuple(index[:, inside] - low[:, None]), self._box.shape)
        self._cells = np.full(len(self._numbers), -1, np.int32)
        self._rows_at = np.full(self._box.size, -1, np.int32)
        self._cells[places[inside]], self._rows_at[cells] = cells, self._count + places[inside]

    def route(self, generator: np.random.Generator) -> Route:
        seed = generator.bit_generator.random_raw(1)
        order = np.concatenate(
            [one[np.argsort(hashed(seed, self._numbers[one]))] for one in self._passes]
        )
        rows, ends = (self._count + order).astype(np.int32), np.cumsum(list(map(len, self._passes)))
        return Route(rows, ends, self._box, self._cells[order], self._rows_at)

    def noise(self, streams: np.ndarray, step: Step) -> np.ndarray:
        """(cells · variables, streams) standard normal numbers that depend on nothing else."""
        each, numbers = step.spread[0, ..., 0].size, np.empty(len(step.rows), np.int64)
        numbers[step.turns] = self._numbers[step.rows - self._count]
        counters = (numbers[:, None] * each + np.arange(1, each + 1)).ravel()
        noise = np.empty((len(counters), len(streams)), np.float32)
        for part in slices(len(counters), _NOISE_AT_ONCE // len(streams)):
            bits = hashed(np.zeros(1, np.uint64), counters[part]) * (
                streams[:, None] | np.uint64(1)
            )
            bits >>= np.uint64(64 - _NOISE_BITS)
            noise[part] = _normal_quantiles().take(bits.view(np.int64)).T
        return noise


@cache
def _normal_quantiles() -> np.ndarray:
    from scipy.special import ndtri

    return ndtri((np.arange(2**_NOISE_BITS) + 0.5) / 2**_NOISE_BITS).astype(np.float32)

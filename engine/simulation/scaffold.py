"""What lets a tile be simulated on its own, and still meet its neighbors without a seam.

The order of the path and the random numbers follow from each cell's place in the whole grid, so two
tiles draw nearly the same values where they overlap. The long ranges come from the points of the
tile's frame, which are drawn first.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from ..core.counting import slices
from ..kernels.keys import hashed
from ..kernels.layout import Step
from ..space.samples import in_three_dimensions
from .frames import Frame
from .path import Route
from .sites import Sites

_NOISE_BITS, _NOISE_AT_ONCE = 18, 65_536


class Scaffold:
    """sites are a tile's with the scaffold's points among them; places says which are its cells.

    They are in the order of the whole grid, so that equal distances tie alike in every tile.
    """

    def __init__(self, sites: Sites, frame: Frame) -> None:
        whole, grid, count = frame.whole, sites.grid, len(sites.samples)
        self._shape, self._strides = np.array(whole.shape), frame.strides
        own = np.array(np.unravel_index(grid.active_cells(), grid.shape)) + frame.start[:, None]
        own_numbers = np.ravel_multi_index(tuple(own), whole.shape)
        #: Of each row after the samples, its cell's number in the whole grid.
        self._numbers = np.union1d(own_numbers, frame.cells)
        self.places = np.searchsorted(self._numbers, own_numbers)
        self._framed = np.searchsorted(self._numbers, frame.cells)
        centers = in_three_dimensions(whole.centers(self._numbers) - sites.corner)
        if frame.setting.heights is not None:
            centers[:, 2] = self.joined(sites.positions[count:, 2], frame.setting.heights)
        positions, rows = np.vstack([sites.positions[:count], centers]), sites.rows.copy()
        rows[rows >= 0] = count + self.places
        positions[frame.held] = in_three_dimensions(frame.homes - sites.corner)
        settled = frame.holders[sites.samples.sampled[frame.held].all(axis=1)]
        self.sites, self._count = replace(sites, positions=positions, rows=rows), count
        self._arrange(np.flatnonzero(~np.isin(self._numbers, settled)), *frame.near)

    def joined(self, own: np.ndarray, framed: np.ndarray) -> np.ndarray:
        """For each row after the samples, from values of the tile's cells and of the frame's."""
        found = np.empty(len(self._numbers), own.dtype)
        found[self._framed], found[self.places] = framed, own
        return found

    def numbers_of(self, rows: np.ndarray) -> np.ndarray:
        return np.asarray(self._numbers[rows - self._count])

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
        return Route(rows, ends, self._box, self._cells[order], self._rows_at, is_framed=True)

    def noise(self, streams: np.ndarray, step: Step, stage: int) -> np.ndarray:
        """(cells · variables, streams) standard normal numbers that depend on nothing else."""
        each, numbers = step.spread[0, ..., 0].size, np.empty(len(step.rows), np.int64)
        numbers[step.turns] = self.numbers_of(step.rows)
        counters = (numbers[:, None] * each + np.arange(1, each + 1)).ravel()
        noise = np.empty((len(counters), len(streams)), np.float32)
        for part in slices(len(counters), _NOISE_AT_ONCE // len(streams)):
            bits = hashed(np.full(1, stage, np.uint64), counters[part]) * (
                streams[:, None] | np.uint64(1)
            )
            bits >>= np.uint64(64 - _NOISE_BITS)
            noise[part] = _normal_quantiles().take(bits.view(np.int64)).T
        return noise


@cache
def _normal_quantiles() -> np.ndarray:
    from scipy.special import ndtri

    return ndtri((np.arange(2**_NOISE_BITS) + 0.5) / 2**_NOISE_BITS).astype(np.float32)

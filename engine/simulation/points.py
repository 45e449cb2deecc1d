"""All the points that a large grid simulates, without an array of them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..space.grid import Grid
from ..space.samples import Samples
from ..space.setting import Setting
from ..space.strata import Strata
from .layout import Datum
from .sites import held_samples
from .support import Division
from .tiles import Tile

_PROBES = 10_000


class Points:
    """whole has a cell for each: the blocks are divided, and any strata are laid level."""

    def __init__(self, grid: Grid, setting: Setting, division: Division) -> None:
        self._grid, self._division, self._collocated = grid, division, setting.collocated
        self._fine, self._strata = division.fine_grid(grid.bare()), division.fine_strata(setting)
        self.datum = _datum_of(grid, setting.strata, division.up) if setting.strata else None
        self.whole = replace(self._fine, levels=self.datum.levels) if self.datum else self._fine

    def box_of(self, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        """With its margin. A tile that is laid level has all the levels."""
        low, high = (one * self._division.factors for one in (tile.outer_low, tile.outer_high))
        return low, np.r_[self.whole.levels, high[1:]] if self.datum else high

    def known(self, numbers: np.ndarray) -> tuple[np.ndarray, Setting]:
        """Those that have any height and collocated value that they need, and their setting."""
        cells = numbers + self._moves(numbers)
        is_inside = (cells >= 0) & (cells < self._fine.size)
        numbers, cells = numbers[is_inside], cells[is_inside]
        blocks, mask = self._division.blocks_of(cells, self._grid), self._grid.mask
        collocated = Setting(collocated=self._collocated).take(blocks).collocated
        setting = replace(Setting(strata=self._strata).take(cells), collocated=collocated)
        is_known = np.ones(len(cells), bool) if collocated is None else ~np.isnan(collocated)
        if setting.spans is not None and mask is not None:
            is_known &= (setting.spans > 0) | mask[blocks]
        return numbers[is_known], setting.take(np.flatnonzero(is_known))

    def holding(self, samples: Samples) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The samples that points take, those points' numbers, and where they are."""
        setting = Setting(strata=self._strata)
        held, cells = held_samples(samples, self._fine, setting)
        homes = setting.take(cells).flattened(self._fine.centers(cells))
        return held, cells - self._moves(cells), homes

    def _moves(self, cells: np.ndarray) -> np.ndarray | int:
        """How far laying level lowers their numbers."""
        if self.datum is None or self._strata is None:
            return 0
        return self._fine.plane * self.datum.shifts(self._strata, cells % self._fine.plane)


def _datum_of(grid: Grid, strata: Strata, up: int) -> Datum:
    """At the median height, and reaching every active block, of which each has up points."""
    probes = grid.some_active(_PROBES)
    height, reach = float(np.median(strata.at(probes)[0])), 0
    middles = strata.levels_at(height, np.arange(grid.plane))
    for cells in grid.active_parts():
        levels, columns = np.divmod(cells, grid.plane)
        reach = max(reach, int(np.abs(levels - middles[columns]).max(initial=0)))
    return Datum(height, (reach + 1) * up)

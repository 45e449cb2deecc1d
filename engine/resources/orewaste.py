"""Maps of ore and waste over all realizations."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..core.progress import Progress
from ..results.summaries import PROBABILITY
from ..space.stack import Band, Piece, Stream, bands_of
from ..space.windows import cells_in, count_in
from .deposit import ratio
from .mining import Pit

ORE, FLAG = "ore", "ore flag"
MINING = ("diluted grade", "recoverable tonnes", "recoverable product", "waste to ore")


class OreMaps:
    """Tonnes are expected values. Ratios are of expected volumes, and count dilution as waste.

    Once the stream is used up, column_ratios and the totals are known.
    """

    def __init__(self, pit: Pit, least_probability: float) -> None:
        self._pit, self._least = pit, least_probability
        self._grid, count = pit.deposit.grades.grid, pit.deposit.count
        grid = self._grid
        #: The columns that its windows reach.
        self._columns = (
            np.flatnonzero(grid.column_mask()) if grid.is_sparse else np.arange(grid.plane)
        )
        #: Of each in each realization, the level of its deepest ore so far.
        levels = grid.levels
        self._deepest = np.full((count, len(self._columns)), levels, np.min_scalar_type(levels))
        self._column_ore, self._column_waste = np.zeros((2, len(self._columns)))
        self.ore_tonnes, self.cells = np.zeros(count), 0

    def stream(self, progress: Progress) -> Stream:
        bands = [Band(ORE, statistic=PROBABILITY), *bands_of([FLAG, *MINING], ["value"])]
        return Stream(self._grid, bands, self._pieces(progress))

    def column_ratios(self) -> np.ndarray:
        """Overburden, dilution and the waste above the deepest ore, over the ore, by column."""
        dilution = self._pit.mining.dilution
        found = np.full(self._grid.plane, np.nan, np.float32)
        found[self._columns] = ratio(self._column_waste, self._column_ore) + dilution / (
            1 - dilution
        )
        return found

    def _pieces(self, progress: Progress) -> Iterator[Piece]:
        pit, grid, deposit = self._pit, self._grid, self._pit.deposit
        cover = grid.dx * grid.dy * deposit.meters**2 * deposit.thickness_meters
        for window in deposit.windows():
            times, tonnes, content, volume, waste, seen = np.zeros((6, count_in(window)))
            levels, columns = np.divmod(cells_in(window), grid.plane)
            columns, above = np.searchsorted(self._columns, columns), np.zeros(len(levels))
            for index, cells, ore in pit.cases(window, progress):
                times += ore
                tonnes += cells.mass * ore
                content += cells.mass * ore * cells.grades[pit.column]
                volume += cells.volume * ore
                waste += cells.volume * ~ore
                seen += cells.present
                self.ore_tonnes[index] += (cells.mass * ore).sum()
                deepest = self._deepest[index]
                first = np.flatnonzero(ore & (levels < deepest[columns]))[::-1]
                deepest[columns[first]] = levels[first]  # levels come from the bottom up
                above += cells.volume * (~ore & (levels > deepest[columns]))
                if pit.mining.overburden is not None:
                    is_floor = levels == deepest[columns]
                    above += np.where(is_floor, cover * pit.quantity("overburden", index, cells), 0)
            self._column_waste += np.bincount(columns, above, len(self._columns))
            self._column_ore += np.bincount(columns, volume, len(self._columns))
            self.cells += int((volume + waste > 0).sum())
            mining, grade, chance, tonnes = (
                pit.mining,
                ratio(content, tonnes),
                times / deposit.count,
                tonnes / deposit.count,
            )
            maps = [
                chance,
                chance >= self._least - 1e-9,
                mining.diluted(grade),
                mining.recoverable(tonnes),
                mining.product(tonnes, grade, deposit.whole),
                ratio(waste, volume) + mining.dilution / (1 - mining.dilution),
            ]
            yield Piece(np.where(seen > 0, maps, np.nan), window)

"""What is known of the places to estimate, besides where they are."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..core.counting import slices
from .covariates import Covariates
from .grid import Grid
from .strata import Strata
from .zones import Zones

_CELLS_AT_ONCE = 250_000


@dataclass(frozen=True, eq=False)
class Setting:
    """Each array has a value for each point, for each cell, or for each column of cells.

    collocated is the last variable, where a raster gives it. heights are flattened elevations, and
    spans how much flattened height each block covers. A block model has strata in their place,
    which give them for the cells that are taken. centered marks the blocks that release 1.0.0
    would have simulated, where its realizations are to be repeated.
    """

    zones: Zones | None = None
    collocated: np.ndarray | None = None
    covariates: Covariates | None = None
    heights: np.ndarray | None = None
    spans: np.ndarray | None = None
    centered: np.ndarray | None = None
    strata: Strata | None = None

    def mapped(self, change: Callable[[np.ndarray], np.ndarray]) -> Setting:
        """With each array changed alike, the zones as they are most likely, and no strata."""
        zones, covariates = self.zones, self.covariates
        collocated, heights, spans, centered = (
            None if one is None else change(one)
            for one in (self.collocated, self.heights, self.spans, self.centered)
        )
        return Setting(
            zones and Zones(zones.names, change(zones.codes)),
            collocated,
            covariates and covariates.mapped(change),
            heights,
            spans,
            centered,
        )

    def take(self, places: np.ndarray) -> Setting:
        taken = self.mapped(lambda values: values[places % len(values)])
        if self.strata is None:
            return taken
        heights, spans = self.strata.at(places)
        return replace(taken, heights=heights, spans=spans)

    def flattened(self, points: np.ndarray) -> np.ndarray:
        """Its own (n, 2 or 3) points, in the space that the model is of."""
        return points if self.heights is None else np.column_stack([points[:, :2], self.heights])

    def cells_at(self, grid: Grid, points: np.ndarray) -> np.ndarray:
        """The active cell that holds each flattened point, or -1."""
        if self.spans is None and self.strata is None:
            cells = grid.cells_at(points)
        else:
            cells = grid.in_plan().cells_at(points)
            inside = np.flatnonzero(cells >= 0)
            for part in slices(len(inside), _CELLS_AT_ONCE // grid.levels):
                rows = inside[part]
                cells[rows] = self._holding(grid, cells[rows], points[rows, 2])
        return cells if grid.mask is None else np.where(grid.mask[cells], cells, -1)

    def _holding(self, grid: Grid, columns: np.ndarray, heights: np.ndarray) -> np.ndarray:
        stacked = columns + grid.plane * np.arange(grid.levels)[:, None]
        own = Setting(heights=self.heights, spans=self.spans, strata=self.strata).take(stacked)
        holds = np.abs(own.heights - heights) <= np.asarray(own.spans) / 2
        return np.where(holds.any(axis=0), holds.argmax(axis=0) * grid.plane + columns, -1)


PLAIN = Setting()

"""What rasters say about some places."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from .grid import Grid

#: Gives the values at (n, 2 or 3) points, with NaN where there is none.
Lookup = Callable[[np.ndarray], np.ndarray]
#: How many points stand for a block, in each direction of the plan.
ACROSS = 4


@dataclass(frozen=True)
class Surface:
    """A raster, or anything else that has a value at each place. Only one thread may ask it."""

    name: str
    at: Lookup
    #: Whether it varies with z too, as a block model does.
    is_solid: bool = False
    #: The size of its cells, where that is known.
    step: float | None = None

    def bytes_on(self, grid: Grid) -> float:
        """What its values take for each cell, with room for one copy."""
        return 16 / (1 if self.is_solid else grid.levels)

    def on(self, where: Grid | np.ndarray) -> np.ndarray:
        """At points; or in the cells of a grid, or in its columns if that says as much."""
        if isinstance(where, Grid):
            return (where if self.is_solid else where.in_plan()).each_cell(self.at)
        return self.at(where)


@dataclass(frozen=True, eq=False)
class Covariates:
    """values is (covariates, places). is_class marks those whose values are codes."""

    names: tuple[str, ...]
    is_class: tuple[bool, ...]
    values: np.ndarray
    #: Where the places are blocks: (ACROSS², covariates, places), at points across each.
    within: np.ndarray | None = None

    def across(self) -> np.ndarray:
        """(covariates, points of a place, places)."""
        return self.values[:, None] if self.within is None else self.within.swapaxes(0, 1)

    def mapped(self, change: Callable[[np.ndarray], np.ndarray]) -> Covariates:
        """With each run of places changed alike."""

        def each(rows: np.ndarray) -> np.ndarray:
            return np.array(list(map(change if rows.ndim == 2 else each, rows)))

        within = None if self.within is None else each(self.within)
        return replace(self, values=each(self.values), within=within)

    def take(self, places: np.ndarray) -> Covariates:
        return self.mapped(lambda values: values[places])

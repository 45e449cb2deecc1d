"""Flattening: heights that are measured from surfaces, so that folded layers lie level."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .grid import Grid

FLATTENINGS = ("no", "between the surfaces", "below the upper surface", "above the lower surface")
NO, BETWEEN, BELOW, ABOVE = FLATTENINGS


@dataclass(frozen=True)
class Flattening:
    """Between the surfaces, the seam gets mean_thickness everywhere."""

    kind: str
    mean_thickness: float

    def heights(self, z: np.ndarray, bottom: np.ndarray, top: np.ndarray) -> np.ndarray:
        heights = z - (top if self.kind == BELOW else bottom)
        if self.kind == BETWEEN:
            heights = heights / np.where(top > bottom, top - bottom, np.nan) * self.mean_thickness
        return heights.round(6)  # so that heights which were equal stay tied

    def elevations(self, height: float, bottom: np.ndarray, top: np.ndarray) -> np.ndarray:
        stretch = np.fmax(top - bottom, 0) / self.mean_thickness if self.kind == BETWEEN else 1
        return (top if self.kind == BELOW else bottom) + height * stretch


def faces_of(
    grid: Grid, levels: np.ndarray, limits: Sequence[np.ndarray] | np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The elevations of the floors and roofs of blocks, cut by the lower and upper limits."""
    floors, roofs = (grid.bottom + (grid.dz or 0) * one for one in (levels, levels + 1))
    return np.maximum(floors, limits[0]), np.minimum(roofs, limits[1])


@dataclass(frozen=True, eq=False)
class Strata:
    """The flattened heights in a block model, computed when asked for.

    limits is (2, rows, columns): the lower and the upper surface. Where factors divide the levels,
    rows and columns of each block, cells and columns are numbered as those points are.
    """

    grid: Grid
    limits: np.ndarray
    flattening: Flattening
    factors: tuple[int, ...] = (1, 1, 1)

    def at(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The height of each one's middle, and how much height it spans; below 0 if it has none.

        Points divide the height of their block's inside part.
        """
        up, down, across = self.factors
        levels, columns = np.divmod(cells, self.limits[0].size * down * across)
        bottom, top = limits = self._limits_of(columns)
        floors, roofs = faces_of(self.grid, levels // up, limits)
        # A block that a surface cuts off its center line has its height on that surface.
        faces = np.minimum(floors, top), np.maximum(roofs, bottom)
        low, high = (self.flattening.heights(one, bottom, top) for one in faces)
        heights, spans = np.nan_to_num((low + high) / 2), np.where(high > low, high - low, -1)
        return heights + ((levels % up + 0.5) / up - 0.5) * spans, spans / up

    def levels_at(self, height: float, columns: np.ndarray) -> np.ndarray:
        """The level at which each column has that height. It may be outside the grid."""
        z = self.flattening.elevations(height, *self._limits_of(columns))
        levels = (z - self.grid.bottom) / (self.grid.dz or 1) * self.factors[0]
        return np.asarray(np.floor(np.nan_to_num(levels)), int)

    def _limits_of(self, columns: np.ndarray) -> np.ndarray:
        _, down, across = self.factors
        row, column = np.divmod(columns, self.limits.shape[2] * across)
        return self.limits[:, row // down, column // across]

"""The grid that is really simulated, where that is not the one of the result."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..space.grid import Grid
from ..space.setting import Setting
from ..space.stack import Piece
from ..space.strata import Strata


@dataclass(frozen=True, eq=False)
class Layout:
    """sources has, for each active cell of the result, the cell of this grid that it takes."""

    grid: Grid
    setting: Setting
    sources: np.ndarray | None = None


@dataclass(frozen=True)
class Datum:
    """The flattened height that all tiles level by, and how many levels they keep on each side."""

    height: float
    reach: int

    @property
    def levels(self) -> int:
        return 2 * self.reach + 1

    def shifts(self, strata: Strata, columns: np.ndarray) -> np.ndarray:
        """How many levels each column moves down."""
        return strata.levels_at(self.height, columns) - self.reach


def layout_for(grid: Grid, setting: Setting, datum: Datum | None = None) -> Layout:
    """datum is that of a tile."""
    if setting.strata is not None:
        return _leveled(grid, setting, setting.strata, datum)
    if setting.centered is not None and grid.restricted(setting.centered).active_count:
        return _centered(grid, setting, grid.restricted(setting.centered))
    return Layout(grid, setting)


def _leveled(grid: Grid, setting: Setting, strata: Strata, datum: Datum | None) -> Layout:
    """Each column moves up or down by whole blocks, until a level is about one flattened height.

    Cells that are neighbors after flattening are then neighbors on the grid, as the search needs.
    """
    cells = grid.active_cells()
    level, column = np.divmod(cells, grid.plane)
    if datum is None:
        level = _about_the_median(grid, strata.at(cells)[0], level, column)
    else:
        level = level - datum.shifts(strata, np.arange(grid.plane))[column]
    levels, sources = datum.levels if datum else int(level.max()) + 1, level * grid.plane + column
    origins = np.arange(levels * grid.plane) % grid.plane
    origins[sources] = cells
    mask = np.zeros(len(origins), dtype=bool)
    mask[sources] = True
    moved = setting.take(origins)
    moved = replace(moved, spans=np.where(mask, np.asarray(moved.spans), -1))
    return Layout(replace(grid.bare(), levels=levels, mask=mask), moved, sources)


def _about_the_median(
    grid: Grid, heights: np.ndarray, level: np.ndarray, column: np.ndarray
) -> np.ndarray:
    gaps = (heights - np.median(heights)) / (grid.dz or 1) + 1e-3  # so that no two tie
    nearest = np.argsort(-np.abs(gaps), kind="stable")
    shifts = np.zeros(grid.plane, dtype=int)
    shifts[column[nearest]] = (level - gaps.round())[nearest]  # in each column the last stays
    level = level - shifts[column]
    return np.asarray(level - level.min())


def _centered(grid: Grid, setting: Setting, inner: Grid) -> Layout:
    """A partial block whose center is outside takes the nearest block whose center is inside."""
    from scipy.spatial import cKDTree

    inside, sources = inner.active_cells(), grid.active_cells()
    outside = ~np.isin(sources, inside)
    nearest = cKDTree(grid.centers(inside)).query(grid.centers(sources[outside]))[1]
    sources[outside] = inside[nearest]
    return Layout(inner, setting, sources)


def laid_back(pieces: Iterator[Piece], layout: Layout, grid: Grid) -> Iterator[Piece]:
    """From pieces on the layout's grid to one for each realization on the result's."""
    if layout.sources is None:
        return pieces
    order = np.argsort(layout.sources, kind="stable")
    return rearranged(
        pieces, layout.grid, layout.sources[order], grid.active_cells()[order], grid.size
    )


def rearranged(
    pieces: Iterator[Piece], grid: Grid, sources: np.ndarray, targets: np.ndarray, size: int
) -> Iterator[Piece]:
    """A piece of that size for each realization. Its targets have the grid's ascending sources."""
    for piece in pieces:
        if not piece.run.start:
            values, tally = np.full((len(piece.values), size), np.nan, np.float32), Counter[str]()
        own = slice(*np.searchsorted(sources, [piece.run.start, piece.run.stop]))
        places = sources[own] - piece.run.start
        for row, given in zip(values, piece.values):
            row[targets[own]] = given[places]
        tally.update(piece.tally)
        if piece.run.stop == grid.size:
            yield Piece(values, slice(0, size), piece.first_band, tally)

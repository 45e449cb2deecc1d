"""The share of each block that is between the lower and the upper surface."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..core.counting import slices
from ..core.progress import Progress
from ..core.wording import counted
from ..space.grid import Grid
from ..space.strata import faces_of
from ..space.windows import by_column
from .given import Geology

#: Across a block, where a surface is finer than the blocks. Odd, so that one is its center line.
_MOST_LINES = 9
_CELLS_AT_ONCE = 1_000_000


class Between:
    """Gives the shares for some columns of cells at a time, and counts the surfaces' gaps."""

    def __init__(self, grid: Grid, geology: Geology, progress: Progress) -> None:
        self._grid, self._geology, self._progress = grid, geology, progress
        self._surfaces, self._gaps = (geology.bottom, geology.top), np.zeros(2, int)
        step = min([one.step or grid.dx for one in self._surfaces if one] + [grid.dx])
        self._lines = min(round(grid.dx / step) | 1, _MOST_LINES)
        self._is_wanted = grid.column_mask()

    def everywhere(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The blocks of the active columns, with their shares."""
        grid, columns = self._grid, np.flatnonzero(self._is_wanted)
        for part in slices(len(columns), _CELLS_AT_ONCE // grid.levels):
            cells = grid.plane * np.arange(grid.levels)[:, None] + columns[part]
            yield cells.ravel(), self._shares(columns[part]).ravel()

    def at(self, cells: np.ndarray) -> np.ndarray:
        grid, found = self._grid, np.ones(len(cells), np.float32)
        if any(self._surfaces):
            order = np.argsort(cells % grid.plane, kind="stable")
            levels, columns = np.divmod(cells[order], grid.plane)
            for own, rows, numbers in by_column(columns, _CELLS_AT_ONCE // grid.levels):
                found[order[rows]] = self._shares(own)[levels[rows], numbers]
        return found

    def _shares(self, columns: np.ndarray) -> np.ndarray:
        """(levels, columns)."""
        grid, lines, limits_at = self._grid, self._lines, self._geology.limits_at
        centers = grid.in_plan().centers(columns)
        limits = np.array(limits_at(centers))
        self._gaps += (np.isnan(limits) & self._is_wanted[columns]).sum(axis=1)
        total = np.zeros((grid.levels, len(centers)), np.float32)
        for offset in self._progress.muted().each(grid.offsets_in_plan(lines)):
            own = np.array(limits_at(centers + offset)) if lines > 1 else limits
            own = np.where(np.isnan(own) | np.isnan(limits), limits, own)
            floors, roofs = faces_of(grid, np.arange(grid.levels)[:, None], own)
            total += np.fmin(np.fmax((roofs - floors) / grid.dz, 0), 1)
        return total / lines**2

    def warn_of_gaps(self) -> None:
        for surface, count in zip(self._surfaces, self._gaps.tolist()):
            if surface and count:
                self._progress.warn(
                    f'The surface "{surface.name}" has no value over {counted(count, "column")}, '
                    "which stay empty."
                )

"""The share of each block that is between the lower and the upper surface."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..core.counting import slices
from ..core.progress import Progress
from ..core.wording import counted
from ..space.grid import Grid
from ..space.strata import faces_of
from .given import Geology

#: Across a block, where a surface is finer than the blocks. Odd, so that one is its center line.
_MOST_LINES = 9
_CELLS_AT_ONCE = 1_000_000


def between_surfaces(
    grid: Grid, geology: Geology, columns: np.ndarray, progress: Progress
) -> Iterator[tuple[slice, np.ndarray]]:
    """Runs of those cells of the plan, each with the (levels, columns) shares of its blocks."""
    step = min([one.step or grid.dx for one in (geology.top, geology.bottom) if one] + [grid.dx])
    lines, gaps = min(round(grid.dx / step) | 1, _MOST_LINES), np.zeros(2, int)
    for part in slices(len(columns), _CELLS_AT_ONCE // grid.levels):
        centers = grid.in_plan().centers(columns[part])
        limits = np.array(geology.limits_at(centers))
        is_wanted = grid.mask is None or grid.mask.reshape(-1, grid.plane)[:, columns[part]].any(
            axis=0
        )
        gaps += (np.isnan(limits) & is_wanted).sum(axis=1)
        total = np.zeros((grid.levels, len(centers)), np.float32)
        for offset in progress.muted().each(grid.offsets_in_plan(lines)):
            own = np.array(geology.limits_at(centers + offset)) if lines > 1 else limits
            bottom, top = np.where(np.isnan(own) | np.isnan(limits), limits, own)
            floors, roofs = faces_of(grid, np.arange(grid.levels)[:, None], (bottom, top))
            total += np.fmin(np.fmax((roofs - floors) / grid.dz, 0), 1)
        yield part, total / lines**2
    for surface, count in zip((geology.bottom, geology.top), gaps.tolist()):
        if surface and count:
            progress.warn(
                f'The surface "{surface.name}" has no value over {counted(count, "column")}, which '
                "stay empty."
            )


def between_at(grid: Grid, geology: Geology, cells: np.ndarray, progress: Progress) -> np.ndarray:
    found = np.ones(len(cells), np.float32)
    if geology.top or geology.bottom:
        order = np.argsort(cells % grid.plane, kind="stable")
        levels, columns = np.divmod(cells[order], grid.plane)
        columns, numbers = np.unique(columns, return_inverse=True)
        for part, shares in between_surfaces(grid, geology, columns, progress):
            own = slice(*np.searchsorted(numbers, [part.start, part.stop]))
            found[order[own]] = shares[levels[own], numbers[own] - part.start]
    return found

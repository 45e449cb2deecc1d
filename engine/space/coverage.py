"""How close cells are to the samples."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress
from .grid import Grid
from .percell import PerCell
from .spacing import sample_spacing

_PROBES = 5000
_FAR_SPACINGS = 1.5


def within_reach(grid: Grid, coordinates: np.ndarray, reach: float, progress: Progress) -> Grid:
    """No block is nearer to a sample than its column is, so most need no search."""
    from scipy.spatial import cKDTree

    if grid.dz is not None:
        columns = within_reach(grid.in_plan(), coordinates[:, :2], reach, progress)
        grid = grid.restricted(np.asarray(columns.mask))
    tree, is_near = cKDTree(coordinates), PerCell(grid.size, bool)
    for cells in grid.active_parts(200_000):
        progress.check()
        distances = tree.query(grid.centers(cells), distance_upper_bound=reach * 1.001)[0]
        is_near[cells] = distances.astype(np.float32) <= reach
    return replace(grid, mask=is_near.gathered())


@dataclass(frozen=True)
class Footprint:
    """Whether a grid is clipped, and the share of its cells that are beyond far from any sample."""

    clipped: bool
    far: float
    far_share: float


def footprint(grid: Grid, coordinates: np.ndarray) -> Footprint:
    from scipy.spatial import cKDTree

    cells = grid.nth_active(np.random.default_rng(0).choice(grid.active_count, _PROBES))
    far = _FAR_SPACINGS * sample_spacing(coordinates)
    share = (cKDTree(coordinates).query(grid.centers(cells))[0] > far).mean()
    return Footprint(grid.mask is not None, float(f"{far:.3g}"), float(share))


def near_samples(
    grid: Grid, coordinates: np.ndarray, reach: float | None, progress: Progress
) -> Grid:
    """The grid without the cells beyond reach of every sample, checked and described."""
    if reach:
        grid = within_reach(grid, coordinates, reach, progress)
    if not grid.active_count:
        raise InputError(
            "No cell lies within the extent, the boundary and the other limits. Check them and "
            "their CRS."
        )
    if (grid.in_plan().cells_at(coordinates) < 0).all():
        progress.warn(
            "No sample lies within the grid. Check the extent, the boundary and their CRS."
        )
    progress.note(f"The grid has {grid.describe()}, of which {grid.active_count:,} get a result.")
    return grid

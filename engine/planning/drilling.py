"""The ground to drill, and the holes that a pattern over it takes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.progress import QUIET, Progress
from ..resources.classification import hole_middles, hole_spacing
from ..space.coverage import near_samples
from ..space.covering import grid_over
from ..space.grid import Grid
from ..space.samples import Samples
from ..space.setting import PLAIN


def holes_needed(area: Grid, samples: Samples, spacing: float) -> tuple[int, int]:
    """For that pattern over the cells of a map: in all, and in its squares that have none yet."""

    def squares(points: np.ndarray) -> np.ndarray:
        east, south = np.floor(np.abs(points[:, :2] - [area.west, area.north]) / spacing).T
        return east * 2**26 + south

    centers = area.centers(area.active_cells())
    total = len(centers) * area.dx * area.dy / spacing**2
    if not len(centers):
        return 0, 0
    middles = hole_middles(samples)
    drilled = np.unique(squares(middles[PLAIN.cells_at(area, middles) >= 0]))
    # Squares smaller than the cells cannot be told by their centers.
    covered = (
        len(drilled) if spacing < 2 * area.dx else total * np.isin(squares(centers), drilled).mean()
    )
    return int(np.ceil(total)), max(int(np.ceil(total - covered - 1e-9)), 0)


def drilled_area(samples: Samples) -> Grid:
    """A map of the ground within one spacing of a hole."""
    middles, reach = hole_middles(samples), hole_spacing(samples)
    (west, south), (east, north) = middles.min(axis=0) - reach, middles.max(axis=0) + reach
    grid = grid_over((west, south, east, north), None)
    return near_samples(grid, middles, reach, QUIET.muted())


def bounded_area(grid: Grid, inside: np.ndarray, samples: Samples, progress: Progress) -> Grid:
    area = near_samples(grid.restricted(inside), samples.coordinates[:, :2], None, progress.muted())
    if (area.cells_at(samples.coordinates[:, :2]) < 0).all():
        progress.warn("No sample lies within the boundary. Check it and its CRS.")
    return area


def ground_of(area: Grid, samples: Samples, domains: Sequence[str]) -> Grid:
    """The cells of a map whose nearest hole has a sample of those domains."""
    from scipy.spatial import cKDTree

    holes = samples.hole_numbers()
    has_it = np.isin(holes, holes[np.isin(np.asarray(samples.domains), domains)])
    return area.restricted(has_it[cKDTree(samples.coordinates[:, :2]).query(area.centers())[1]])

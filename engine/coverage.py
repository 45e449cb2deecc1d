"""How close cells are to the samples."""

from __future__ import annotations

import numpy as np

from .gaussian.declustering import sample_spacing
from .grid import Grid
from .progress import Progress

_PROBES = 5000
_FAR_SPACINGS = 1.5


def distance_to_samples(
    grid: Grid, coordinates: np.ndarray, progress: Progress, reach: float = np.inf
) -> np.ndarray:
    """(cells,) distance to the nearest sample; infinite beyond reach and in inactive cells."""
    from scipy.spatial import cKDTree

    tree, distances = cKDTree(coordinates), np.full(grid.size, np.inf, np.float32)
    for window in grid.windows(200_000):
        progress.check()
        cells = window.start + grid.active_in(window)
        distances[cells] = tree.query(grid.centers(cells), distance_upper_bound=reach * 1.001)[0]
    return distances


def footprint(grid: Grid, coordinates: np.ndarray) -> dict[str, float | bool]:
    """Whether the grid is clipped, and the share of it that is far from every sample."""
    from scipy.spatial import cKDTree

    cells = np.random.default_rng(0).choice(
        grid.size if grid.mask is None else grid.active_cells(), _PROBES
    )
    far = _FAR_SPACINGS * sample_spacing(coordinates)
    share = (cKDTree(coordinates).query(grid.centers(cells))[0] > far).mean()
    return {"clipped": grid.mask is not None, "far": float(f"{far:.3g}"), "far_share": float(share)}

"""A block model within surfaces and solids, with the share of each block that is inside."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import counted
from ..space.apportioning import Share, apportioned, united
from ..space.grid import Grid, grid_over
from .given import Geology
from .sharing import solid_shares
from .surfaces import between_surfaces

_SLIVER = 1e-5  # of a block


def bounds_of_solids(geology: Geology, size: float | None) -> tuple[float, float, float, float]:
    """West, south, east and north, with the top-left corner at a multiple of any cell size."""
    (west, south, _), (east, north, _) = geology.corners.tolist()
    if size:
        west, north = math.floor(west / size) * size, math.ceil(north / size) * size
    return west, south, east, north


def block_model(
    plan: Grid,
    geology: Geology,
    points: np.ndarray,
    height: float,
    elevations: tuple[float | None, float | None] = (None, None),
) -> Grid:
    """Levels over a map. Elevations that are None come from the solids, surfaces or points."""
    limits = geology.limits_at(plan.centers(plan.active_cells()))
    low, high = (
        one[np.isfinite(one)] if np.isfinite(one).any() else points[:, 2] for one in limits
    )
    low, high = geology.corners[:, 2:] if geology.solids else (low, high)
    bottom = math.floor(low.min() / height) * height if elevations[0] is None else elevations[0]
    top = float(high.max()) if elevations[1] is None else elevations[1]
    grid = grid_over((plan.west, plan.south, plan.east, plan.north), plan.dx, (bottom, top), height)
    return replace(grid, meters=plan.meters)


def limited(grid: Grid, geology: Geology, progress: Progress) -> Grid:
    """With fractions, and without the blocks that are wholly outside. Its zones are the solids."""
    if not (geology.top or geology.bottom or geology.solids):
        return grid
    # Zeros take no memory until they are written, so only blocks with a share are.
    fraction, mask, cut = np.zeros(grid.size, np.float32), np.zeros(grid.size, bool), 0
    if geology.solids:
        progress.status("Finding how much of each block is inside the solids")
    shares = solid_shares(grid, geology, progress) if geology.solids else []
    for cells, own in [_summed(shares)] if shares else _within_surfaces(grid, geology, progress):
        is_kept = (own > _SLIVER) & (grid.mask is None or grid.mask[cells])
        cells, own = cells[is_kept], own[is_kept]
        fraction[cells], mask[cells] = np.where(own > 1 - _SLIVER, 1, own), True
        cut += int((own <= 1 - _SLIVER).sum())
    names = [one.name for one in geology.solids]
    zones = apportioned(names, shares, fraction, progress) if names else None
    progress.note(
        f"The surfaces or solids cut {counted(cut, 'block')}. Each stores its fraction, and "
        "tonnages use it."
    )
    return replace(grid, mask=mask, fraction=fraction, zones=zones)


def _summed(shares: Sequence[Share]) -> tuple[np.ndarray, np.ndarray]:
    cells, places = united(shares)
    total = np.zeros(len(cells), np.float32)
    for one, at in zip(shares, places):
        total[at] += one.fractions
    if not total.any():
        raise InputError("No block is inside the solids. Check the extent and the elevations.")
    return cells, total


def _within_surfaces(
    grid: Grid, geology: Geology, progress: Progress
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    columns = grid.active_columns()
    for part, shares in between_surfaces(grid, geology, columns, progress):
        yield (grid.plane * np.arange(grid.levels)[:, None] + columns[part]).ravel(), shares.ravel()

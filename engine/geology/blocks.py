"""A block model within surfaces and solids, with the share of each block that is inside."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..core.progress import Progress
from ..core.wording import counted
from ..space.apportioning import Apportioning, Share, united
from ..space.covering import grid_over
from ..space.grid import Grid
from ..space.percell import PerCell
from .given import Geology
from .sharing import solid_shares
from .surfaces import Between

_SLIVER = 1e-5  # of a block
#: Some blocks, their fractions, and what each solid has of them.
_Piece = tuple[np.ndarray, np.ndarray, Sequence[Share]]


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
    extremes = []
    for cells in plan.active_parts():
        limits = np.array(geology.limits_at(plan.centers(cells)))
        limits[np.isinf(limits)] = np.nan
        extremes.append(np.fmin.reduce(limits * [[1], [-1]], axis=1, initial=np.nan) * [1, -1])
    low, high = (
        one[np.isfinite(one)] if np.isfinite(one).any() else points[:, 2]
        for one in np.transpose(extremes)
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
    names, surfaces = [one.name for one in geology.solids], Between(grid, geology, progress)
    fraction, domains, cut = PerCell(grid.size, np.float32), None, 0
    pieces: Iterator[_Piece] = ((*one, ()) for one in surfaces.everywhere())
    if names:
        progress.status("Finding how much of each block is inside the solids")
        pieces = map(_summed, solid_shares(grid, geology, surfaces, progress))
        domains = Apportioning(names, grid.size)
    for cells, own, shares in pieces:
        is_kept = (own > _SLIVER) & (grid.mask is None or grid.mask[cells])
        fraction[cells] = own = np.where(own > 1 - _SLIVER, np.float32(1), own) * is_kept
        cut += int((is_kept & (own < 1)).sum())
        if domains:
            domains.add(shares, own)
    surfaces.warn_of_gaps()
    zones, fractions = domains.zones(progress) if domains else None, fraction.gathered()
    progress.note(
        f"The surfaces or solids cut {counted(cut, 'block')}. Each stores its fraction, and "
        "tonnages use it."
    )
    return replace(grid, mask=fractions > 0, fraction=fractions, zones=zones)


def _summed(shares: Sequence[Share]) -> _Piece:
    cells, places = united(shares)
    total = np.zeros(len(cells), np.float32)
    for one, at in zip(shares, places):
        total[at] += one.fractions
    return cells, total, shares

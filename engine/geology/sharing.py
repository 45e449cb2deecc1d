"""Sharing blocks among solids that touch or overlap, within any surfaces."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..core.counting import slices
from ..core.progress import Progress
from ..core.wording import figure
from ..solids.inside import contains, share_inside
from ..solids.mending import Solid
from ..space.apportioning import Share, united
from ..space.grid import Grid
from .given import Geology
from .surfaces import between_at

_MOST_POINTS, _POINTS_AT_ONCE = 2_000_000, 200_000
_FEWEST_IN_BLOCK, _MOST_IN_BLOCK = 32, 512
_WHOLE = 1 - 1e-5
#: Steps of a sequence that fills a cube evenly: powers of the root of x⁴ = x + 1.
_STEPS = 1.2207440846057596 ** -np.arange(1.0, 4)


def solid_shares(grid: Grid, geology: Geology, progress: Progress) -> list[Share]:
    """Of each solid, what is between the surfaces and in no smaller solid."""
    wholes = [_whole(one, grid, progress) for one in geology.solids]
    cells, places = united(wholes)
    between = between_at(grid, geology, cells, progress)
    cuts = ((between > 0) & (between < _WHOLE)).astype(np.int16)
    for one, at in zip(wholes, places):
        cuts[at] += one.fractions < _WHOLE
    is_mixed = (cuts > 1) & (between > 0)
    mixed = cells[is_mixed]
    within, alone = _sampled(grid, geology, wholes, mixed, progress)
    left, shares, overlap = between.copy(), [], 0.0
    for whole, at, *sampled in zip(wholes, places, within, alone):
        cut, own = whole.fractions * between[at], whole.fractions * left[at]
        rows = is_mixed[at] & (whole.fractions < _WHOLE)
        among = np.searchsorted(mixed, whole.cells[rows])
        cut[rows], own[rows] = (whole.fractions[rows] * one[among] for one in sampled)
        own = np.minimum(own, left[at])
        left[at] -= own
        overlap += float((cut - own).sum(dtype=float))
        shares.append(Share(whole.cells, own))
    if len(shares) > 1 and overlap > 2e-3 * (between - left).sum(dtype=float):
        progress.warn(
            "The solids overlap by a volume of about "
            f"{figure(overlap * math.prod(grid.cell_sizes), 2)}. It counts once, in the smaller "
            "solid."
        )
    return shares


def _whole(solid: Solid, grid: Grid, progress: Progress) -> Share:
    found = share_inside(solid.triangles, grid, progress)
    held = float(found.fractions.sum(dtype=float) * math.prod(grid.cell_sizes)) / solid.volume
    if held < 0.995:
        progress.warn(
            f'Only {held:.1%} of the solid "{solid.name}" is within the grid, or its shells '
            "overlap. Check the extent and the elevations."
        )
    return found


def _sampled(
    grid: Grid, geology: Geology, wholes: Sequence[Share], cells: np.ndarray, progress: Progress
) -> np.ndarray:
    """(2, solids, cells): how much of a solid's part is between the surfaces; and in no other too.

    Two fractions do not say how their parts lie, so points within each block find that out.
    """
    count = int(np.clip(_MOST_POINTS // max(len(cells), 1), _FEWEST_IN_BLOCK, _MOST_IN_BLOCK))
    found = np.zeros((2, len(wholes), len(cells)), np.float32)
    for part in progress.muted().each(slices(len(cells), _POINTS_AT_ONCE // count)):
        turns = np.arange(part.start * count, part.stop * count).reshape(-1, count, 1)
        points = grid.centers(cells[part])[:, None] + (turns * _STEPS % 1 - 0.5) * grid.cell_sizes
        bottom, top = (one.reshape(-1, count) for one in geology.limits_at(points.reshape(-1, 3)))
        within = ~((points[..., 2] < bottom) | (points[..., 2] > top))
        free = within.copy()
        for index, (solid, whole) in enumerate(zip(geology.solids, wholes)):
            share = whole.of(cells[part])
            inside, is_cut = np.tile(share[:, None] > 0, count), (share > 0) & (share < _WHOLE)
            inside[is_cut] = contains(solid.triangles, points[is_cut].reshape(-1, 3)).reshape(
                -1, count
            )
            hits = inside.sum(axis=1)
            for row, allowed in zip(found[:, index], (within, free)):
                kept = (inside & allowed).sum(axis=1) / np.maximum(hits, 1)
                row[part] = np.where(hits > 0, kept, within.mean(axis=1))
            free &= ~inside
    return found

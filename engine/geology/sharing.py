"""Sharing blocks among solids that touch or overlap, within any surfaces."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..core.counting import slices
from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import figure
from ..solids.inside import contains, share_inside
from ..space.apportioning import Share, united
from ..space.grid import Grid
from .given import Geology
from .surfaces import Between

_MOST_POINTS, _POINTS_AT_ONCE = 2_000_000, 200_000
_FEWEST_IN_BLOCK, _MOST_IN_BLOCK = 32, 512
_BLOCKS_AT_ONCE = 3_000_000
_WHOLE = 1 - 1e-5
#: Steps of a sequence that fills a cube evenly: powers of the root of x⁴ = x + 1.
_STEPS = 1.2207440846057596 ** -np.arange(1.0, 4)


def solid_shares(
    grid: Grid, geology: Geology, surfaces: Between, progress: Progress
) -> Iterator[list[Share]]:
    """Strip by strip, what each solid has between the surfaces and in no smaller solid."""
    held, volume, overlap = np.zeros(len(geology.solids)), 0.0, 0.0
    strips = _strips(grid, geology)
    for strip in strips:
        wholes = [share_inside(one.triangles, grid, progress, strip) for one in geology.solids]
        shares, twice = _shared(grid, geology, wholes, surfaces, len(strips), progress)
        held += [one.fractions.sum(dtype=float) for one in wholes]
        volume += sum(one.fractions.sum(dtype=float) for one in shares)
        overlap += twice
        yield shares
    for solid, own in zip(geology.solids, held * math.prod(grid.cell_sizes)):
        if own < 0.995 * solid.volume:
            progress.warn(
                f'Only {own / solid.volume:.1%} of the solid "{solid.name}" is within the grid, or '
                "its shells overlap. Check the extent and the elevations."
            )
    if not volume:
        raise InputError("No block is inside the solids. Check the extent and the elevations.")
    if len(held) > 1 and overlap > 2e-3 * volume:
        progress.warn(
            "The solids overlap by a volume of about "
            f"{figure(overlap * math.prod(grid.cell_sizes), 2)}. It counts once, in the smaller "
            "solid."
        )


def _strips(grid: Grid, geology: Geology) -> list[slice]:
    """Of columns from west to east, each with a few million of the blocks that the solids reach."""
    blocks = 0.0
    for solid in geology.solids:
        sides = np.diff(solid.triangles, axis=1) / grid.cell_sizes
        faces = np.abs(np.cross(sides[:, 0], sides[:, 1])).sum() / 2
        blocks += solid.volume / math.prod(grid.cell_sizes) + faces / 2
    west, east = np.clip((geology.corners[:, 0] - grid.west) / grid.dx, 0, grid.columns)
    count = math.ceil(min(blocks, grid.size) / _BLOCKS_AT_ONCE)
    edges = np.unique(
        [0, *np.linspace(west, east, count + 1)[1:-1].astype(int), grid.columns]
    ).tolist()
    return list(map(slice, edges, edges[1:]))


def _shared(
    grid: Grid,
    geology: Geology,
    wholes: Sequence[Share],
    surfaces: Between,
    strips: int,
    progress: Progress,
) -> tuple[list[Share], float]:
    """Also returns how many blocks' worth is in several solids."""
    cells, places = united(wholes)
    between = surfaces.at(cells)
    cuts = ((between > 0) & (between < _WHOLE)).astype(np.int16)
    for one, at in zip(wholes, places):
        cuts[at] += one.fractions < _WHOLE
    is_mixed = (cuts > 1) & (between > 0)
    mixed = cells[is_mixed]
    count = np.clip(_MOST_POINTS // strips // max(len(mixed), 1), _FEWEST_IN_BLOCK, _MOST_IN_BLOCK)
    within, alone = _sampled(grid, geology, wholes, mixed, int(count), progress)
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
    return shares, overlap


def _sampled(
    grid: Grid,
    geology: Geology,
    wholes: Sequence[Share],
    cells: np.ndarray,
    count: int,
    progress: Progress,
) -> np.ndarray:
    """(2, solids, cells): how much of a solid's part is between the surfaces; and in no other too.

    Two fractions do not say how their parts lie, so count points in each block find that out.
    """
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

"""Which points, and how much of each block, lie inside closed triangles that face outward."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..core.counting import slices
from ..core.progress import Progress
from ..space.apportioning import Share
from ..space.grid import Grid
from ..space.windows import by_column

_PIECES_AT_ONCE, _POINTS_AT_ONCE = 40_000, 50_000
_SLACK = 1e-9
#: Moves a ray off the edges and corners that round coordinates would hit exactly.
_NUDGE = np.array([np.sqrt(2), np.sqrt(3), np.sqrt(5)]) * 1e-9


def volume_of(triangles: np.ndarray) -> float:
    """Of (n, 3 corners, 3) triangles; negative if they face inward."""
    first, second, third = np.moveaxis(triangles - triangles[0, 0], 1, 0)
    return float((first * np.cross(second, third)).sum() / 6)


_CELLS_AT_ONCE = 2_000_000
#: Places, and what each adds to its block and to those below. Places count up each column of blocks
#: in turn, with a level below the grid and one above.
Steps = tuple[np.ndarray, np.ndarray]


def _plan_area(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Of the triangles between two edges, positive counterclockwise."""
    return (first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]) / 2


def contains(triangles: np.ndarray, points: np.ndarray) -> np.ndarray:
    """(points,): whether a ray upward leaves more often than it enters."""
    from scipy.spatial import cKDTree

    corner, size = triangles.min(axis=(0, 1)), np.ptp(triangles, axis=(0, 1))
    triangles, points = triangles - corner, points - corner + _NUDGE * size.max()
    near, exits = (
        np.flatnonzero(((points >= 0) & (points <= size)).all(axis=1)),
        np.zeros(len(points)),
    )
    low, high = triangles[..., :2].min(axis=1), triangles[..., :2].max(axis=1)
    middles, reaches = (low + high) / 2, (high - low).max(axis=1) / 2
    for rows in (near[part] for part in slices(len(near), _POINTS_AT_ONCE)):
        tree = cKDTree(points[rows, :2])
        counts = tree.query_ball_point(middles, reaches, np.inf, return_length=True)
        for own in _batches(counts):
            found = tree.query_ball_point(middles[own], reaches[own], np.inf)
            hit = rows[np.concatenate(list(found)).astype(int)]
            lags = triangles[own.repeat(counts[own])] - points[hit, None]
            shares = _plan_area(np.roll(lags, 1, axis=1), np.roll(lags, 2, axis=1))
            facing = (shares < 0).all(axis=1) * 1.0 - (shares > 0).all(axis=1)
            is_above = (shares * lags[..., 2]).sum(axis=1) * facing < 0
            exits += np.bincount(hit, facing * is_above, len(points))
    return exits > 0


def _batches(counts: np.ndarray) -> list[np.ndarray]:
    """The items whose count is above zero, in runs that add up to a manageable number."""
    items = np.flatnonzero(counts > 0)
    runs = np.split(items, np.flatnonzero(np.diff(counts[items].cumsum() // _PIECES_AT_ONCE)) + 1)
    return [run for run in runs if len(run)]


def share_inside(
    triangles: np.ndarray, grid: Grid, progress: Progress, strip: slice | None = None
) -> Share:
    """The blocks that the solid reaches, and the exact share of each that is inside.

    Each triangle is cut along the blocks' faces. A piece adds the prism below it where it faces
    up, and takes it away where it faces down. strip keeps to those columns, from west to east.
    """
    polygons = (triangles - [grid.west, grid.north, grid.bottom]) / grid.steps
    is_level = _plan_area(polygons[:, 1] - polygons[:, 0], polygons[:, 2] - polygons[:, 0]) != 0
    nothing = np.zeros(0, int), np.zeros(0)
    places, steps = map(
        np.concatenate,
        zip(
            nothing, *_steps(polygons[is_level], 0, grid, strip or slice(0, grid.columns), progress)
        ),
    )
    height, order = grid.levels + 2, np.argsort(places)
    (columns, levels), steps, found = np.divmod(places[order], height), steps[order], [nothing]
    for own, rows, numbers in by_column(columns, _CELLS_AT_ONCE // height):
        progress.check()
        count = len(own)
        sums = np.bincount(levels[rows] * count + numbers, steps[rows], height * count)
        filled = sums.reshape(height, count)[:0:-1].cumsum(axis=0)[:0:-1]
        level, column = np.nonzero(filled > _SLACK)
        shares = np.minimum(filled[level, column], 1).astype(np.float32)
        found.append((level * grid.plane + own[column], shares))
    cells, fractions = map(np.concatenate, zip(*found))
    order = np.argsort(cells, kind="stable")
    return Share(cells[order], fractions[order].astype(np.float32))


def _steps(
    polygons: np.ndarray, axis: int, grid: Grid, strip: slice, progress: Progress
) -> Iterator[Steps]:
    """Cut (n, corners, 3) polygons in cell units along this axis and those after it."""
    count = grid.shape[::-1][axis]
    first = np.maximum(np.floor(polygons[..., axis].min(axis=1) + _SLACK), 0)
    last = np.maximum(np.ceil(polygons[..., axis].max(axis=1) - _SLACK) - 1, 0)
    is_before = polygons[..., axis].max(axis=1) <= 0
    if axis == 0:
        first, last = np.maximum(first, strip.start), np.minimum(last, strip.stop - 1)
    if axis == 2:  # all that is above the grid counts, as one more level
        first = np.minimum(first, count)
        last = np.clip(last, first, count)
    spans = np.where(is_before, 0, np.minimum(last, count - (axis < 2)) - first + 1).astype(int)
    for own in _batches(spans):
        progress.check()
        owners = own.repeat(spans[own])
        slab = (
            first[owners]
            + np.arange(len(owners))
            - (spans[own].cumsum() - spans[own]).repeat(spans[own])
        )
        pieces = _clipped(polygons[owners], axis, slab, 1)
        pieces = _clipped(pieces, axis, np.where(slab < count, slab + 1, 1e12), -1)
        if axis < 2:
            yield from _steps(pieces, axis + 1, grid, strip, progress)
        else:
            yield _prisms(pieces, slab, grid)


def _clipped(polygons: np.ndarray, axis: int, planes: np.ndarray, side: int) -> np.ndarray:
    """The part of each convex polygon on one side of its plane; the last corner fills the rest."""
    depth = side * (polygons[..., axis] - planes[:, None])
    if (depth >= 0).all():
        return polygons
    following, next_depth = np.roll(polygons, -1, axis=1), np.roll(depth, -1, axis=1)
    crosses = depth * next_depth < 0
    share = depth / np.where(crosses, depth - next_depth, np.inf)
    crossings = polygons + share[..., None] * (following - polygons)
    is_kept = (depth >= 0) & (polygons != following).any(axis=2)
    corners = np.stack([polygons, crossings], axis=2).reshape(len(polygons), -1, 3)
    kept = np.stack([is_kept, crosses], axis=2).reshape(len(polygons), -1)
    counts = np.maximum(kept.sum(axis=1, keepdims=True), 1)
    order = np.argsort(~kept, axis=1, kind="stable")
    order = np.take_along_axis(order, np.minimum(np.arange(counts.max()), counts - 1), axis=1)
    return np.take_along_axis(corners, order[..., None], axis=1)


def _prisms(pieces: np.ndarray, level: np.ndarray, grid: Grid) -> Steps:
    edges = pieces[:, 1:] - pieces[:, :1]
    areas = -_plan_area(edges[:, :-1], edges[:, 1:])  # rows run southward
    heights = pieces[:, :1, 2] + (edges[:, :-1, 2] + edges[:, 1:, 2]) / 3 - level[:, None]
    within = (areas * np.minimum(heights, 1)).sum(axis=1)
    column, row = (
        np.clip(pieces[..., :2].mean(axis=1), 0, [grid.columns - 1, grid.rows - 1]).astype(int).T
    )
    places = (row * grid.columns + column) * (grid.levels + 2) + level.astype(int)
    places, owners = np.unique(np.r_[places + 1, places], return_inverse=True)
    return places, np.bincount(owners, np.r_[within, areas.sum(axis=1) - within])

"""Nearest neighbors among points and among grid cells."""

from __future__ import annotations

import numpy as np

from ...core.counting import slices
from ..keys import NOBODY, locations_of, pack, squared_distances_of

_REJECTED = np.iinfo(np.int64).max
_MOST_CANDIDATES = 500_000


def rank_in_group(groups: np.ndarray) -> np.ndarray:
    """For each entry of each row, how many entries to its left are equal to it."""
    order = np.argsort(groups, axis=1, kind="stable")
    ordered = np.take_along_axis(groups, order, axis=1)
    columns = np.arange(groups.shape[1])
    starts = np.where(np.diff(ordered, axis=1, prepend=ordered[:, :1] - 1) != 0, columns, 0)
    ranks = np.empty_like(order)
    np.put_along_axis(ranks, order, columns - np.maximum.accumulate(starts, axis=1), axis=1)
    return ranks


class PointIndex:
    """(n, 3) points in search space, with int32 location numbers and tags."""

    def __init__(self, points: np.ndarray, locations: np.ndarray, tags: np.ndarray) -> None:
        from scipy.spatial import cKDTree

        self._points, self._locations, self._tags = points, locations, tags
        self._tree = cKDTree(points)

    def improve(
        self,
        targets: np.ndarray,
        keys: np.ndarray,
        barred: np.ndarray,
        holes: np.ndarray,
        quota: int,
    ) -> None:
        """Put closer points into the sorted (m, N) keys, in place.

        A point whose tag lies within a target's (m, 2) barred range is passed over. With a quota
        above zero, no hole gives more points than that; holes is indexed by location number.
        """
        reach = np.sqrt(squared_distances_of(keys[:, -1]).astype(float)) * (1 + 1e-6)
        rows = np.flatnonzero(self._tree.query(targets)[0] <= reach)
        count = keys.shape[1] + 4
        while len(rows):
            count = min(count, len(self._points))
            unsure = []
            for part in slices(len(rows), _MOST_CANDIDATES // count):
                some = rows[part]
                merged, farthest = self._merge(
                    targets[some], keys[some], barred[some], holes, quota, count
                )
                sure = (farthest >> 32 > merged[:, -1] >> 32) | (count == len(self._points))
                keys[some[sure]] = merged[sure]
                unsure.append(some[~sure])
            rows, count = np.concatenate(unsure), 3 * count

    def _merge(
        self,
        targets: np.ndarray,
        keys: np.ndarray,
        barred: np.ndarray,
        holes: np.ndarray,
        quota: int,
        count: int,
    ) -> tuple[np.ndarray, np.ndarray]:
        found = self._tree.query(targets, count)[1].reshape(len(targets), count)
        x, y, z = (self._points[found, axis] - targets[:, axis, None] for axis in range(3))
        new = pack(x * x + y * y + z * z, self._locations[found])
        farthest = new.max(axis=1)
        tags = self._tags[found]
        new[(tags >= barred[:, :1]) & (tags <= barred[:, 1:])] = _REJECTED
        if quota:
            new.sort(axis=1)
            groups = np.where(new == _REJECTED, -1, holes.take(locations_of(new), mode="clip"))
            new[rank_in_group(groups) >= quota] = _REJECTED
        return np.sort(np.hstack([keys, new]), axis=1)[:, : keys.shape[1]], farthest


def add_cells(
    ranks: np.ndarray,
    rows: np.ndarray,
    cells: np.ndarray,
    before: np.ndarray,
    offsets: np.ndarray,
    distances: np.ndarray,
    keys: np.ndarray,
) -> None:
    """Fill empty (m, N) keys with the first cells of a template whose rank is below before (m,).

    ranks and rows are (levels, rows, columns): each cell's place on the path, and its location
    number. offsets is (t, 3) in that axis order; distances are their keys without a location.
    """
    count = keys.shape[1]
    own = np.column_stack(np.unravel_index(cells, ranks.shape)).astype(np.int32)
    flat_offsets = offsets @ np.array([ranks[0].size, ranks.shape[2], 1])
    found = np.zeros(len(cells), dtype=int)
    waiting = np.arange(len(cells))
    start, size = 0, 2 * count
    while len(waiting) and start < len(offsets):
        part = slice(start, start + size)
        others = cells[waiting, None] + flat_offsets[part]
        usable = ranks.take(others, mode="clip") < np.minimum(before[waiting, None], NOBODY)
        for axis in np.flatnonzero(np.array(ranks.shape) > 1):
            index = own[waiting, axis, None] + offsets[part, axis]
            usable &= (index >= 0) & (index < ranks.shape[axis])
        place = found[waiting, None] + np.cumsum(usable, axis=1)
        target, offset = np.nonzero(usable & (place <= count))
        keys[waiting[target], place[target, offset] - 1] = distances[start + offset] | rows.take(
            others[target, offset]
        )
        found[waiting] = place[:, -1]
        waiting = waiting[place[:, -1] < count]
        start, size = start + size, size + size // 2

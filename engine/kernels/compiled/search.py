"""Nearest neighbors among points and among grid cells."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ...core.counting import pieces_needed
from ..keys import NOBODY, locations_of
from .jit import helper, kernel
from .vectors import prefetch

_LEAF = 12
#: For a cell that comes soon, the lines of so many neighborhoods are fetched from memory early.
_AHEAD, _NEAR = 2, 3
_FAR_FROM_EDGES = 16
#: Candidates beyond the neighbors, and the share of a leaf's size that makes two targets close.
_SPARE, _CLOSE = 12, 0.1


class PointIndex:
    """A k-d tree in arrays: node i has the children 2i and 2i + 1, and leaves are equal."""

    def __init__(self, points: np.ndarray, locations: np.ndarray, tags: np.ndarray) -> None:
        depth = max(0, int(np.ceil(np.log2(len(points) / _LEAF))))
        size = pieces_needed(len(points), 2**depth) * 2**depth
        order = np.arange(size) % len(points)  # repeats fill the leaves up, and are blanked below
        columns = np.ascontiguousarray(points.T)
        self._boxes = np.zeros((2 ** (depth + 1), 6))
        for level in range(depth + 1):
            nodes = order.reshape(2**level, -1)
            own = columns.take(nodes, axis=1)
            low, high = own.min(axis=2), own.max(axis=2)
            self._boxes[2**level : 2 ** (level + 1)] = np.vstack([low, high]).T
            if level < depth:
                widest = own[np.argmax(high - low, axis=0), np.arange(2**level)]
                halves = np.argpartition(widest, nodes.shape[1] // 2, axis=1)
                order = np.take_along_axis(nodes, halves, axis=1).ravel()
        place = np.empty(len(points), dtype=int)
        place[order] = np.arange(size)
        self._points = np.ascontiguousarray(points[order])
        self._locations = np.full(size, -1, np.int32)
        self._locations[place] = locations
        self._tags = tags[order].astype(np.int32)

    @cached_property
    def _places(self) -> np.ndarray:
        """Of each location, its row in the points. The trees of a path never need it."""
        rows = np.flatnonzero(self._locations >= 0)
        places = np.zeros(self._locations.max() + 1, np.int32)
        places[self._locations[rows]] = rows
        return places

    def improve(
        self,
        targets: np.ndarray,
        keys: np.ndarray,
        barred: np.ndarray,
        holes: np.ndarray,
        quota: int,
    ) -> None:
        arrays = self._boxes, self._points, self._locations, self._tags, targets, keys, barred
        if quota or not self._can_follow(targets, keys, barred):
            _improve(*arrays, holes, quota)
        else:
            _follow(*arrays, self._places)

    def _can_follow(self, targets: np.ndarray, keys: np.ndarray, barred: np.ndarray) -> bool:
        """Whether nothing is found or barred yet, and targets lie closer together than points."""
        if len(targets) < 2 or len(self._points) < 2 * (keys.shape[1] + _SPARE):
            return False
        if (locations_of(keys[:, 0]) >= 0).any() or not barred.max() < 0 <= self._tags.min():
            return False
        moves = np.diff(targets[:_LEAF], axis=0)
        leaves = self._boxes[len(self._boxes) // 2 :][:: 1 + len(self._boxes) // 64]
        sizes = leaves[:, 3:] - leaves[:, :3]
        return bool(
            np.median(np.linalg.norm(moves, axis=1)) < _CLOSE * np.linalg.norm(sizes, axis=1).mean()
        )


@helper
def _key(square: float) -> np.int64:
    return np.int64(np.float32(square).view(np.int32)) << 32


@helper
def _distance(key: np.int64) -> float:
    return math.sqrt(np.int32(key >> 32).view(np.float32))


@helper
def _square(points: np.ndarray, row: int, x: float, y: float, z: float) -> float:
    dx, dy, dz = points[row, 0] - x, points[row, 1] - y, points[row, 2] - z
    return dx * dx + dy * dy + dz * dz


@helper
def _gap(value: float, low: float, high: float) -> float:
    gap = max(max(low - value, value - high), 0.0)
    return gap * gap


@kernel("(f8[:,::1], f8[:,::1], i4[::1], i4[::1], f8[:,::1], i8[:,::1], i4[:,::1], i4[::1], i8)")
def _improve(
    boxes: np.ndarray,
    points: np.ndarray,
    locations: np.ndarray,
    tags: np.ndarray,
    targets: np.ndarray,
    keys: np.ndarray,
    barred: np.ndarray,
    holes: np.ndarray,
    quota: int,
) -> None:
    leaves, last = len(boxes) // 2, keys.shape[1] - 1
    leaf = len(points) // leaves
    nodes, bounds = np.empty(64, np.int64), np.empty(64, np.int64)
    for row in range(len(targets)):
        x, y, z = targets[row, 0], targets[row, 1], targets[row, 2]
        filled = last  # an insertion starts here, past the empty places
        while filled > 0 and keys[row, filled - 1] & NOBODY == NOBODY:
            filled -= 1
        nodes[0], bounds[0], depth = 1, 0, 1
        while depth:
            depth -= 1
            node = nodes[depth]
            if bounds[depth] > keys[row, last]:
                continue
            if node < leaves:
                for child in range(2 * node, 2 * node + 2):
                    nodes[depth] = child
                    bounds[depth] = _key(
                        _gap(x, boxes[child, 0], boxes[child, 3])
                        + _gap(y, boxes[child, 1], boxes[child, 4])
                        + _gap(z, boxes[child, 2], boxes[child, 5])
                    )
                    depth += 1
                if bounds[depth - 1] > bounds[depth - 2]:  # the nearer child goes on top
                    nodes[depth - 1], nodes[depth - 2] = nodes[depth - 2], nodes[depth - 1]
                    bounds[depth - 1], bounds[depth - 2] = bounds[depth - 2], bounds[depth - 1]
                continue
            for point in range((node - leaves) * leaf, (node - leaves + 1) * leaf):
                key = _key(_square(points, point, x, y, z)) | locations[point]
                if key >= keys[row, last] or key < 0:
                    continue
                if barred[row, 0] <= tags[point] <= barred[row, 1]:
                    continue
                place, same = filled, 0
                for slot in range(filled + 1 if quota else 0):
                    other = keys[row, slot] & NOBODY
                    if other < len(holes) and holes[other] == holes[locations[point]]:
                        same += 1
                        if same == quota:  # it can only replace the farthest of its own hole
                            place = slot
                if key > keys[row, place]:
                    continue
                if place == filled and filled < last:
                    filled += 1
                while place > 0 and keys[row, place - 1] > key:
                    keys[row, place] = keys[row, place - 1]
                    place -= 1
                keys[row, place] = key


@kernel("(f8[:,::1], f8[:,::1], i4[::1], i4[::1], f8[:,::1], i8[:,::1], i4[:,::1], i4[::1])")
def _follow(
    boxes: np.ndarray,
    points: np.ndarray,
    locations: np.ndarray,
    tags: np.ndarray,
    targets: np.ndarray,
    keys: np.ndarray,
    barred: np.ndarray,
    places: np.ndarray,
) -> None:
    """Sorts the candidates of an earlier target again, while no other point can be nearer."""
    count = keys.shape[1]
    near, anchor, reach = np.empty((1, count + _SPARE), np.int64), 0, -1.0
    for row in range(len(targets)):
        x, y, z = targets[row, 0], targets[row, 1], targets[row, 2]
        for slot in range(near.shape[1] * (row > 0)):
            location = near[0, slot] & NOBODY
            key = _key(_square(points, places[location], x, y, z)) | location
            while slot > 0 and near[0, slot - 1] > key:
                near[0, slot] = near[0, slot - 1]
                slot -= 1
            near[0, slot] = key
        moved = math.sqrt(_square(targets, anchor, x, y, z))
        if row == 0 or _distance(near[0, count - 1]) + moved >= reach:
            near[:] = _key(np.inf) | NOBODY
            own = targets[row : row + 1]
            _improve(boxes, points, locations, tags, own, near, barred, places, 0)
            anchor, reach = row, _distance(near[0, -1]) * (1 - 1e-5)
        for slot in range(count):
            keys[row, slot] = min(near[0, slot], keys[row, slot])


@helper
def _offsets_inside(offsets: np.ndarray) -> np.ndarray:
    """For each axis and each distance from an edge, how many first offsets cannot cross it."""
    found = np.full((3, _FAR_FROM_EDGES), len(offsets))
    for axis in range(3):
        reached = 0
        for offset in range(len(offsets)):
            while reached < min(abs(offsets[offset, axis]), _FAR_FROM_EDGES):
                found[axis, reached] = offset
                reached += 1
    return found


@kernel("(i4[:,:,::1], i4[:,:,::1], i4[::1], i4[::1], i4[:,::1], i8[::1], i8[:,::1])")
def add_cells(
    ranks: np.ndarray,
    rows: np.ndarray,
    cells: np.ndarray,
    before: np.ndarray,
    offsets: np.ndarray,
    distances: np.ndarray,
    keys: np.ndarray,
) -> None:
    levels, height, width = ranks.shape
    count = keys.shape[1]
    flat_ranks, flat_rows = ranks.ravel(), rows.ravel()
    flat = (offsets[:, 0].astype(np.int64) * height + offsets[:, 1]) * width + offsets[:, 2]
    inside = _offsets_inside(offsets)
    near = offsets[: _NEAR * count]
    lines = flat[: len(near)][near[:, 2] == 0]
    chosen, last = np.empty(count + 1, np.int64), inside.shape[1] - 1
    for target in range(len(cells)):
        cell, limit = cells[target], before[target]
        ahead = cells[min(target + _AHEAD, len(cells) - 1)]
        for line in lines:
            prefetch(ranks, ahead + line)
            prefetch(rows, ahead + line)
        level, row, column = cell // (height * width), cell // width % height, cell % width
        safe = min(
            inside[0, min(level, levels - 1 - level, last)],
            inside[1, min(row, height - 1 - row, last)],
            inside[2, min(column, width - 1 - column, last)],
        )
        found = 0
        for offset in range(len(offsets)):
            if offset >= safe:
                k, j = level + offsets[offset, 0], row + offsets[offset, 1]
                if not (
                    0 <= k < levels and 0 <= j < height and 0 <= column + offsets[offset, 2] < width
                ):
                    continue
            chosen[np.uint64(found)] = offset
            # No branch: it cannot be predicted.
            found += flat_ranks[np.uint64(cell + flat[np.uint64(offset)])] < limit
            if found == count:
                break
        for slot in range(found):
            offset = chosen[slot]
            keys[target, slot] = distances[offset] | flat_rows[np.uint64(cell + flat[offset])]

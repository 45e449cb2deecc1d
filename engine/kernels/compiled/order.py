"""An order of drawing that stays in one place for as long as it can."""

from __future__ import annotations

import numpy as np

from .jit import kernel


def drawing_order(
    rows: np.ndarray, locations: np.ndarray, turns: np.ndarray, size: int
) -> np.ndarray:
    waiting, order = np.zeros(size, np.uint16), np.empty_like(turns)
    _depth_first(rows, locations, turns, waiting, order)
    return order


@kernel("(i4[::1], i4[:,::1], i4[::1], u2[::1], i4[::1])")
def _depth_first(
    rows: np.ndarray,
    locations: np.ndarray,
    turns: np.ndarray,
    waiting: np.ndarray,
    order: np.ndarray,
) -> None:
    """waiting has, for the row of a cell that is not yet in the order, its number from 1."""
    for cell in range(len(rows)):
        waiting[rows[cell]] = cell + 1
    chain, slots, done = np.empty(len(rows), np.int32), np.empty(len(rows), np.int32), 0
    for first in range(len(rows)):
        depth = 0 if waiting[rows[first]] else -1
        chain[0], slots[0] = first, 0
        while depth >= 0:
            cell = chain[depth]
            for slot in range(slots[depth], locations.shape[1]):
                other = np.int64(waiting[np.uint64(max(locations[cell, np.uint64(slot)], 0))]) - 1
                if other >= 0 and turns[other] < turns[cell]:
                    slots[depth] = slot + 1
                    depth += 1
                    chain[depth], slots[depth] = other, 0
                    break
            else:
                order[done], waiting[rows[cell]] = cell, 0
                done, depth = done + 1, depth - 1

"""Sets of cells that are read, computed or written together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Union

import numpy as np

from ..core.counting import pieces_needed, slices

#: Whole rows of a grid, or the ascending numbers of some cells.
Window = Union[slice, np.ndarray]
#: Levels, rows and columns. Patches are made of whole bricks, and so are a sparse file's chunks.
BRICK = (8, 32, 32)


def cells_in(window: Window) -> np.ndarray:
    return np.arange(window.start, window.stop) if isinstance(window, slice) else window


def count_in(window: Window) -> int:
    return window.stop - window.start if isinstance(window, slice) else len(window)


def places_in(window: Window, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which of some ascending cells are in the window, and where they are in it."""
    first, last = (window.start, window.stop - 1) if isinstance(window, slice) else window[[0, -1]]
    which = np.arange(*np.searchsorted(cells, [first, last + 1]))
    if isinstance(window, slice):
        return which, cells[which] - first
    places = np.searchsorted(window, cells[which].astype(window.dtype))
    is_there = window[places] == cells[which]
    return which[is_there], places[is_there]


def occupied(mask: np.ndarray, box: Sequence[int]) -> np.ndarray:
    """Which boxes of that size hold any of a (levels, rows, columns) mask."""
    for size in box:  # each axis in turn comes first, and then goes last
        mask = np.stack([mask[part].any(axis=0) for part in slices(len(mask), size)], axis=-1)
    return mask


def brick_numbers(cells: np.ndarray, shape: Sequence[int]) -> tuple[np.ndarray, int]:
    """That of each cell, and how many there are."""
    counts = tuple(map(pieces_needed, shape, BRICK))
    places = tuple(one // size for one, size in zip(np.unravel_index(cells, shape), BRICK))
    return np.ravel_multi_index(places, counts), int(np.prod(counts))


def patches_of(mask: np.ndarray, cells: int) -> Iterator[np.ndarray]:
    """The cells of a mask with three axes, about that many at a time, from the bottom up."""
    waiting: list[np.ndarray] = []
    for levels in slices(len(mask), BRICK[0]):
        own = np.flatnonzero(mask[levels]) + levels.start * mask[0].size
        if sum(map(len, waiting)) + len(own) > cells and waiting:
            yield np.concatenate(waiting)
            waiting = []
        if len(own) > cells:
            bricks = brick_numbers(own, mask.shape)[0]
            counts = np.bincount(bricks)
            groups = ((counts.cumsum() - counts) // cells)[bricks]
            order = np.argsort(groups, kind="stable")
            yield from np.split(own[order], np.flatnonzero(np.diff(groups[order])) + 1)
        elif len(own):
            waiting.append(own)
    if waiting:
        yield np.concatenate(waiting)

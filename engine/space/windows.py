"""Sets of cells that are read, computed or written together."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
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


def in_rows(window: Window, columns: int, count: int) -> Iterator[tuple[Window, slice]]:
    """Parts of about count cells that share no row, each with its places in the window."""
    cells = cells_in(window)
    cuts = np.unique(np.searchsorted(cells, cells[::count] // columns * columns)).tolist()
    for start, stop in zip(cuts, [*cuts[1:], len(cells)]):
        own = cells[start:stop]
        is_run = isinstance(window, slice)
        yield slice(int(own[0]), int(own[-1]) + 1) if is_run else own, slice(start, stop)


def places_in(window: Window, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which of some ascending cells are in the window, and where they are in it."""
    first, last = (window.start, window.stop - 1) if isinstance(window, slice) else window[[0, -1]]
    which = np.arange(*np.searchsorted(cells, [first, last + 1]))
    if isinstance(window, slice):
        return which, cells[which] - first
    places = np.searchsorted(window, cells[which].astype(window.dtype))
    is_there = window[places] == cells[which]
    return which[is_there], places[is_there]


def brick_numbers(cells: np.ndarray, shape: Sequence[int]) -> tuple[np.ndarray, int]:
    """That of each cell, and how many there are."""
    counts = tuple(map(pieces_needed, shape, BRICK))
    places = tuple(one // size for one, size in zip(np.unravel_index(cells, shape), BRICK))
    return np.ravel_multi_index(places, counts), int(np.prod(counts))


def by_column(columns: np.ndarray, count: int) -> Iterator[tuple[np.ndarray, slice, np.ndarray]]:
    """Of ascending columns with repeats, count different ones at a time.

    With them come their rows, and each row's place among them.
    """
    distinct, numbers = np.unique(columns, return_inverse=True)
    for part in slices(len(distinct), count):
        rows = slice(*np.searchsorted(numbers, [part.start, part.stop]))
        yield distinct[part], rows, numbers[rows] - part.start


def patches_of(
    slabs: Iterable[np.ndarray], shape: Sequence[int], cells: int
) -> Iterator[np.ndarray]:
    """About that many cells at a time, from those in each layer of bricks."""
    waiting: list[np.ndarray] = []
    for own in slabs:
        if sum(map(len, waiting)) + len(own) > cells and waiting:
            yield np.concatenate(waiting)
            waiting = []
        if len(own) > cells:
            bricks = brick_numbers(own, shape)[0]
            counts = np.bincount(bricks)
            groups = ((counts.cumsum() - counts) // cells)[bricks]
            order = np.argsort(groups, kind="stable")
            yield from np.split(own[order], np.flatnonzero(np.diff(groups[order])) + 1)
        elif len(own):
            waiting.append(own)
    if waiting:
        yield np.concatenate(waiting)


def in_window(values: np.ndarray, window: Window) -> np.ndarray:
    """Those of a window's cells, from values for each cell or each column of cells."""
    if isinstance(window, slice):
        start, count = window.start % len(values), count_in(window)
        if start + count <= len(values):
            return values[start : start + count]
        if not start and not count % len(values):
            return np.tile(values, count // len(values))
    # take(mode="wrap") subtracts in a loop, which takes minutes on a large grid.
    return values[cells_in(window) % len(values)]

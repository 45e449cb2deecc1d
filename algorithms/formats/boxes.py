"""From windows of cells to the boxes that GDAL reads and writes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...engine.core.counting import pieces_needed
from ...engine.space.grid import Grid
from ...engine.space.stack import EVERYWHERE
from ...engine.space.windows import Window

#: Its start and its size, as (level, row, column).
Box = tuple[list[int], list[int]]


def _of_rows(grid: Grid, cells: slice) -> list[Box]:
    start, stop, _ = cells.indices(grid.size)
    found, line, end = [], start // grid.columns, stop // grid.columns
    while line < end:
        level, row = divmod(line, grid.rows)
        levels = max(1, (end - line) // grid.rows if row == 0 else 1)
        rows = min(grid.rows - row, end - line)
        found.append(([level, row, 0], [levels, rows, grid.columns]))
        line += levels * rows
    return found


def _around(grid: Grid, cells: np.ndarray, chunk: Sequence[int]) -> tuple[list[Box], Window]:
    """A box for each run of chunks along a row, and each cell's place in all boxes together."""
    places = np.array(np.unravel_index(cells, grid.shape), np.int32)
    counts = np.array(list(map(pieces_needed, grid.shape, chunk))) + [0, 0, 1]  # so that rows part
    chunks = np.ravel_multi_index(
        tuple(places // np.array(chunk, np.int32)[:, None]), tuple(counts)
    )
    order = np.argsort(chunks, kind="stable")
    is_first = np.diff(chunks[order], prepend=-2) > 1
    low, high = (
        extreme.reduceat(places[:, order], np.flatnonzero(is_first), axis=1)
        for extreme in (np.minimum, np.maximum)
    )
    sizes, owners = high - low + 1, np.empty(len(cells), int)
    owners[order] = is_first.cumsum() - 1
    volumes, (level, row, column) = sizes.prod(axis=0, dtype=int), places - low[:, owners]
    within = (level * sizes[1, owners] + row) * sizes[2, owners] + column
    within += (volumes.cumsum() - volumes)[owners]
    is_all = np.array_equal(within, np.arange(volumes.sum()))
    return list(zip(low.T.tolist(), sizes.T.tolist())), EVERYWHERE if is_all else within


class Boxes:
    """They leave out the chunks that a window has no cell in. Those of the last are remembered."""

    def __init__(self, grid: Grid, chunk: Sequence[int]) -> None:
        self._grid, self._chunk = grid, chunk
        self._window = np.zeros(0, int)
        self._found: tuple[list[Box], Window] = [], self._window

    def of(self, cells: Window) -> tuple[list[Box], Window]:
        """Also returns where the cells are among those of the boxes."""
        if isinstance(cells, slice):
            return _of_rows(self._grid, cells), EVERYWHERE
        if cells is not self._window and not np.array_equal(cells, self._window):
            self._found = _around(self._grid, cells, self._chunk)
        self._window = cells
        return self._found

    def filled(
        self, cells: Window, values: np.ndarray
    ) -> Iterator[tuple[list[int], list[int], bytes]]:
        """Each box with its content. Other cells in it are no-data."""
        boxes, places = self.of(cells)
        content, ends = (
            values.astype(np.float32, copy=False),
            np.cumsum([math.prod(size) for _, size in boxes]).tolist(),
        )
        if not isinstance(places, slice):
            content = np.full(ends[-1], np.nan, np.float32)
            content[places] = values
        for (start, size), first, end in zip(boxes, [0, *ends], ends):
            yield start, size, content[first:end].tobytes()

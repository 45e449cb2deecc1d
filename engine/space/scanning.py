"""Filling and reading whole maps a few rows at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..core.progress import Progress
from .covariates import Lookup
from .grid import Grid
from .stack import Piece, Stack, each_patch
from .windows import count_in

_CELLS_AT_ONCE, _VALUES_AT_ONCE = 200_000, 2_000_000


def looked_up(lookups: Sequence[Lookup], grid: Grid, progress: Progress) -> Iterator[Piece]:
    """With a band for each, at the centers of the active cells."""
    for window in progress.each(grid.windows(min(_CELLS_AT_ONCE, _VALUES_AT_ONCE // len(lookups)))):
        active, values = grid.active_in(window), np.full((len(lookups), count_in(window)), np.nan)
        if len(active):
            centers = grid.centers(window.start + active)
            values[:, active] = [at(centers) for at in lookups]
        yield Piece(values, window)


class Gaps:
    """Counts the active cells without a value as pieces pass: in each band, and in any."""

    def __init__(self, grid: Grid, bands: int) -> None:
        self._grid, self.by_band, self.in_any = grid, np.zeros(bands, int), 0

    def counting(self, pieces: Iterator[Piece]) -> Iterator[Piece]:
        for piece in pieces:
            is_gap = np.isnan(piece.values[:, self._grid.active_in(piece.cells)])
            self.by_band += is_gap.sum(axis=1)
            self.in_any += int(is_gap.any(axis=0).sum())
            yield piece


def band_sums(stack: Stack, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """(bands,) sums of the values, and how many there are."""
    sums, counts = np.zeros(len(stack.bands)), np.zeros(len(stack.bands), int)
    for window in each_patch(stack, None, progress.muted()):
        values = stack.read(range(len(sums)), window)
        sums += np.nansum(values, axis=1, dtype=float)
        counts += (~np.isnan(values)).sum(axis=1)
    return sums, counts


def thinned(
    stack: Stack, bands: Sequence[int], level: int, row_step: int, column_step: int = 1
) -> np.ndarray:
    """(bands, rows, columns) of one level, with only every so many rows and columns."""
    grid, found = stack.grid, []
    for window in grid.in_plan().windows(_VALUES_AT_ONCE // len(bands)):
        cells = slice(level * grid.plane + window.start, level * grid.plane + window.stop)
        rows = stack.read(bands, cells).reshape(len(bands), -1, grid.columns)
        first = -(window.start // grid.columns) % row_step
        found.append(rows[:, first::row_step, ::column_step].copy())
    return np.concatenate(found, axis=1)

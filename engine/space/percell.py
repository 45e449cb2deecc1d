"""A value for each cell of a grid, without the memory for each where the grid is large.

Masks, fractions and domains change only at the edges of bodies, so runs of equal values hold them.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from typing import Any, Callable, cast

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from .windows import Window

#: Up to this many cells, values are held in an ordinary array.
MOST_UNPACKED = 25_000_000


class Runs(NDArrayOperatorsMixin):
    """Stands in for a read-only array, in which values[i] lasts from edges[i] to edges[i + 1].

    Indexing, arithmetic, comparing and adding up work on the runs. Anything else unpacks them all.
    """

    def __init__(self, edges: np.ndarray, values: np.ndarray) -> None:
        is_new = np.r_[True, values[1:] != values[:-1], True]
        self.edges, self.values = edges[is_new], values[is_new[:-1]]
        self.size, self.dtype = int(edges[-1]), values.dtype

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, cells: Any) -> np.ndarray:
        if isinstance(cells, slice) and cells.step is None:
            edges, values = self.within(cells)
            return values.repeat(np.diff(edges))
        if isinstance(cells, (slice, tuple)) or np.asarray(cells).dtype == bool:
            return np.asarray(np.asarray(self)[cells])
        return np.asarray(
            self.values[self.edges[1:].searchsorted(np.mod(cells, self.size), "right")]
        )

    def within(self, run: slice) -> tuple[np.ndarray, np.ndarray]:
        start, stop, _ = run.indices(self.size)
        first, last = self.edges.searchsorted(start, "right") - 1, self.edges.searchsorted(stop)
        return self.edges[first : last + 1].clip(start, stop), self.values[first:last]

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *given: Any, **more: Any) -> Any:
        packed = [one for one in given if isinstance(one, Runs)]
        if method != "__call__" or more or any(isinstance(one, np.ndarray) for one in given):
            unpacked = (np.asarray(one) if isinstance(one, Runs) else one for one in given)
            return getattr(ufunc, method)(*unpacked, **more)
        edges = reduce(np.union1d, [one.edges for one in packed])
        own = (one[edges[:-1]] if isinstance(one, Runs) else one for one in given)
        return Runs(edges, ufunc(*own))

    def any(self) -> bool:
        return bool(self.values.any())

    def sum(self, dtype: type | None = None) -> Any:
        return (self.values * np.diff(self.edges)).sum(dtype=dtype)

    def mean(self) -> float:
        return float(self.sum() / self.size)

    def __array__(self, dtype: type | None = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self[:], dtype)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(np.asarray(self), name)


class PerCell:
    """Gathers a value for each cell, from windows that do not overlap. Other cells have rest."""

    def __init__(self, size: int, kind: type, rest: float = 0) -> None:
        self._size = size
        self._rest: np.ndarray = np.array([rest], kind)
        self._unpacked = np.full(size, rest, self._rest.dtype) if size <= MOST_UNPACKED else None
        nothing = np.zeros(0, int)
        self._runs: list[tuple[np.ndarray, ...]] = [(nothing, nothing, self._rest[:0])]

    def __setitem__(self, window: Window, values: np.ndarray) -> None:
        if self._unpacked is not None:
            self._unpacked[window] = values
        elif len(values):
            values = values.astype(self._rest.dtype, copy=False)
            is_break = values[1:] != values[:-1]
            if not isinstance(window, slice):
                is_break |= np.diff(window) != 1
            firsts = np.r_[0, np.flatnonzero(is_break) + 1]
            starts = window.start + firsts if isinstance(window, slice) else window[firsts]
            runs = starts, starts + np.diff(firsts, append=len(values)), values[firsts]
            self._runs.append(tuple(one[runs[2] != self._rest] for one in runs))

    def gathered(self) -> np.ndarray:
        if self._unpacked is not None:
            return self._unpacked
        starts, stops, own = map(np.concatenate, zip(*self._runs))
        order = np.argsort(starts)
        edges, values = np.empty(2 * len(own) + 2, int), self._rest.repeat(2 * len(own) + 1)
        edges[[0, -1]] = 0, self._size
        edges[1:-1:2], edges[2:-1:2], values[1::2] = starts[order], stops[order], own[order]
        is_kept = np.r_[edges[1:] > edges[:-1], True]
        return cast(np.ndarray, Runs(edges[is_kept], values[is_kept[:-1]]))


def gathered(
    size: int, kind: type, pieces: Iterable[tuple[Window, np.ndarray]], rest: float = 0
) -> np.ndarray:
    found = PerCell(size, kind, rest)
    for window, values in pieces:
        found[window] = values
    return found.gathered()


def changed(values: np.ndarray, change: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """By a function of each value alone."""
    if isinstance(values, Runs):
        return Runs(values.edges, change(values.values))
    return change(values)


def marked_count(mask: np.ndarray) -> int:
    return int(mask.sum() if isinstance(mask, Runs) else np.count_nonzero(mask))


def marked_in(mask: np.ndarray, run: slice) -> np.ndarray:
    """The numbers of the cells in a run that a mask marks."""
    if not isinstance(mask, Runs):
        return np.flatnonzero(mask[run]) + run.start
    edges, values = mask.within(run)
    starts, lengths = edges[:-1][values], np.diff(edges)[values]
    return np.arange(lengths.sum()) + (starts - lengths.cumsum() + lengths).repeat(lengths)

"""A number, a map or realizations that go with the cells of a stack."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.errors import InputError
from ..space.grid import Grid
from ..space.stack import EVERYWHERE, Stack, bands_of
from ..space.windows import Window, count_in


class Companion:
    """It has count cases, or one for all. A map serves every level of a block model."""

    def __init__(self, source: float | Stack, count: int, what: str) -> None:
        self.source = source
        if isinstance(source, Stack):
            source.require_grades()
            if len(source.cases) not in (1, count):
                raise InputError(
                    f"{what} has {len(source.cases)} realizations where the other input has "
                    f"{count}. Use the same number, or a single map."
                )

    def at(self, index: int, window: Window, variables: Sequence[str] | None = None) -> np.ndarray:
        """(variables, cells) for the case at an index, in one of Grid.patches."""
        source, length = self.source, count_in(window)
        if not isinstance(source, Stack):
            return np.full((1, length), source)
        cases = [source.cases[index % len(source.cases)]]
        if not isinstance(window, slice) and source.grid.dz is not None:
            return source.values(cases, variables, window)[0]
        if not isinstance(window, slice):
            numbers = [source.number(name, cases[0]) for name in variables or source.variables]
            return source.at(window % source.grid.size, numbers)
        start = window.start % source.grid.size
        own = slice(start, min(start + length, source.grid.size))
        values = source.values(cases, variables, own)[0]
        return values if values.shape[1] == length else np.tile(values, length // values.shape[1])


def _offset(grid: Grid, other: Grid) -> np.ndarray:
    """Where the first row and column of grid are in other."""
    return np.array([(other.north - grid.north) / grid.dy, (grid.west - other.west) / grid.dx])


def lines_up(grid: Grid, other: Grid) -> bool:
    """Whether two maps are parts of one lattice."""
    offset = _offset(grid, other)
    same_cells = other.dz is None and np.allclose(grid.steps, other.steps, 1e-9, 0)
    return bool(same_cells and np.allclose(offset, offset.round(), 0, 1e-6))


class Cases(Stack):
    """Some of a stack's cases in the given order, under their own names or under others."""

    def __init__(
        self, source: Stack, cases: Sequence[int | str], names: Sequence[int | str] = ()
    ) -> None:
        super().__init__(source.grid, bands_of(source.variables, names or cases), source.total)
        self._source, self._cases = source, dict(zip(names or cases, cases))

    def read(self, bands: Sequence[int], cells: Window = EVERYWHERE) -> np.ndarray:
        wanted = (self.bands[number] for number in bands)
        numbers = [self._source.number(band.variable, self._cases[band.case]) for band in wanted]
        return self._source.read(numbers, cells)


class Shifted(Stack):
    """A map seen on another part of its lattice; no-data where it does not reach."""

    def __init__(self, source: Stack, grid: Grid) -> None:
        super().__init__(grid, source.bands, source.total)
        self._source = source

    def read(self, bands: Sequence[int], cells: Window = EVERYWHERE) -> np.ndarray:
        if not isinstance(cells, slice):
            return self.at(cells, bands)
        own, grid = self._source.grid, self.grid
        down, across = _offset(grid, own).round().astype(int)
        first, last = (cell // grid.columns + down for cell in cells.indices(grid.size)[:2])
        values = np.full((len(bands), last - first, grid.columns), np.nan, np.float32)
        top, bottom = max(first, 0), min(last, own.rows)
        left, right = max(across, 0), min(across + grid.columns, own.columns)
        if top < bottom and left < right:
            found = self._source.read(bands, slice(top * own.columns, bottom * own.columns))
            found = found.reshape(len(bands), -1, own.columns)[:, :, left:right]
            values[:, top - first : bottom - first, left - across : right - across] = found
        return values.reshape(len(bands), -1)


class Scaled(Stack):
    """A stack times one factor, or one for each band."""

    def __init__(self, source: Stack, factors: float | Sequence[float]) -> None:
        super().__init__(source.grid, source.bands)
        self._source, self._factors = source, np.broadcast_to(factors, len(source.bands))

    def read(self, bands: Sequence[int], cells: Window = EVERYWHERE) -> np.ndarray:
        values = self._source.read(bands, cells) * self._factors[list(bands), None]
        return values.astype(np.float32)


class Variables(Stack):
    """Some of a stack's variables."""

    def __init__(self, source: Stack, variables: Sequence[str]) -> None:
        super().__init__(source.grid, bands_of(variables, source.cases))
        self._source = source

    def read(self, bands: Sequence[int], cells: Window = EVERYWHERE) -> np.ndarray:
        wanted = (self.bands[number] for number in bands)
        return self._source.read(
            [self._source.number(one.variable, one.case) for one in wanted], cells
        )

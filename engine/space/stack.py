"""Results on a grid, read piece by piece so that none has to fit in memory."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..core.errors import InputError
from ..core.progress import QUIET, Progress
from ..core.wording import listed
from ..tables.names import meant_name
from .grid import Grid
from .percell import gathered
from .windows import Window, cells_in

ETYPE, MEAN, ESTIMATE = "etype", "mean", "estimate"
#: Statistics that are in the variable's own units and can stand in for a realization.
GRADES = (ETYPE, MEAN, ESTIMATE, "value")
_WORDS = {ETYPE: "E-type", "value": ""}
_WINDOW_VALUES = 4_000_000
EVERYWHERE = slice(None)
_SURVEYED_VALUES = 200_000
VARIANCE, EFFICIENCY, SLOPE = "variance", "efficiency", "slope"
#: Statistics of what was modeled, which for a composition is its balances.
OF_MODELED = (VARIANCE, EFFICIENCY, SLOPE)


@dataclass(frozen=True)
class Band:
    """One variable in one case: a realization, counted from 1, or a statistic."""

    variable: str
    realization: int | None = None
    statistic: str | None = None

    @property
    def case(self) -> int | str:
        return self.realization or self.statistic or "value"

    @property
    def holds_values(self) -> bool:
        """Whether it holds the variable itself, rather than its spread or a probability."""
        return bool(self.realization) or self.case in GRADES or str(self.case).startswith("q")

    @property
    def has_unit(self) -> bool:
        """Whether it is in the variable's unit."""
        return self.holds_values or self.case == "deviation"

    @property
    def description(self) -> str:
        if self.realization:
            return f"{self.variable} #{self.realization}"
        return f"{self.variable} {_WORDS.get(str(self.case), self.case)}".strip()


def bands_of(variables: Sequence[str], cases: Iterable[int | str]) -> list[Band]:
    """Every variable in the first case, then in the second, and so on."""
    return [
        Band(name, statistic=case) if isinstance(case, str) else Band(name, realization=case)
        for case in cases
        for name in variables
    ]


class Stack(ABC):
    """Bands on one grid. total is set when the variables are parts of it, but for those in also."""

    also: Sequence[str] = ()

    def __init__(self, grid: Grid, bands: Sequence[Band], total: float | None = None) -> None:
        self.grid, self.bands, self.total = grid, list(bands), total

    @abstractmethod
    def read(self, bands: Sequence[int], cells: Window = EVERYWHERE) -> np.ndarray:
        """(bands, cells) float32, NaN for no data."""

    @cached_property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(band.variable for band in self.bands))

    @property
    def parts(self) -> list[str]:
        """The variables, without those that stand beside a composition."""
        return [name for name in self.variables if name not in self.also]

    @property
    def is_part(self) -> np.ndarray:
        """(variables,), all False where there is no total."""
        return np.isin(self.variables, self.parts) & (self.total is not None)

    @cached_property
    def cases(self) -> list[int | str]:
        return list(dict.fromkeys(band.case for band in self.bands))

    @cached_property
    def _numbers(self) -> dict[tuple[str, int | str], int]:
        return {(band.variable, band.case): number for number, band in enumerate(self.bands)}

    @property
    def has_realizations(self) -> bool:
        return self.bands[0].realization is not None

    def variable(self, name: str) -> str:
        """The variable that a typed name means."""
        found = meant_name(name, self.variables)
        if found is None:
            raise InputError(
                f'The raster has no variable "{name}". Use one of: {listed(self.variables, 30)}.'
            )
        return found

    def number(self, variable: str, case: int | str) -> int:
        if (variable, case) not in self._numbers:
            raise InputError(
                f'The raster has no band "{bands_of([variable], [case])[0].description}". '
                f"It holds: {listed(band.description for band in self.bands)}."
            )
        return self._numbers[variable, case]

    def require_grades(self) -> None:
        """Refuse deviations, quantiles and the like where grades are meant."""
        if not self.has_realizations and (len(self.cases) > 1 or self.cases[0] not in GRADES):
            raise InputError(
                f"The raster holds statistics ({listed(self.cases)}), not grades. Choose "
                "realizations, an E-type, a mean or an estimate."
            )

    def values(
        self,
        cases: Sequence[int | str] | None = None,
        variables: Sequence[str] | None = None,
        cells: Window = EVERYWHERE,
    ) -> np.ndarray:
        """(cases, variables, cells); all of either where None."""
        cases, variables = cases or self.cases, variables or self.variables
        numbers = [self.number(name, case) for case in cases for name in variables]
        return self.read(numbers, cells).reshape(len(cases), len(variables), -1)

    def windows(self, bands: int | None = None) -> list[slice]:
        """Runs of cells small enough to hold that many bands, or all, at once."""
        return self.grid.windows(_WINDOW_VALUES // (bands or len(self.bands)))

    def patches(self, bands: int | None = None) -> Iterator[Window]:
        """As windows, but of a sparse grid only the cells that can have values."""
        return self.grid.patches(_WINDOW_VALUES // (bands or len(self.bands)))

    def present(self, progress: Progress = QUIET) -> np.ndarray:
        """(cells,) where the first band has a value."""
        pieces = ((one, ~np.isnan(self.read([0], one)[0])) for one in each_patch(self, 4, progress))
        found = gathered(self.grid.size, bool, pieces)
        if not found.any():
            raise InputError("The raster has no cell with a value.")
        return found

    def filled_grid(self, progress: Progress = QUIET) -> Grid:
        """Its grid, with those cells as the active ones."""
        return replace(self.grid, mask=self.present(progress.muted()))

    def _reads_singly(self, count: int) -> bool:
        """Whether that many cells are best read by themselves, and not in whole rows."""
        return self.grid.is_sparse

    def at(self, cells: np.ndarray, bands: Sequence[int] | None = None) -> np.ndarray:
        """(bands, points) values in the given cells; NaN for cell -1."""
        bands = range(len(self.bands)) if bands is None else bands
        result = np.full((len(bands), len(cells)), np.nan, np.float32)
        if self._reads_singly(len(cells)) and (cells >= 0).any():
            own, places = np.unique(cells[cells >= 0], return_inverse=True)
            result[:, cells >= 0] = self.read(bands, own)[:, places]
            return result
        columns = self.grid.columns
        for window in self.windows(len(bands)):
            here = np.flatnonzero((cells >= window.start) & (cells < window.stop))
            if len(here):
                start = int(cells[here].min()) // columns * columns
                stop = (int(cells[here].max()) // columns + 1) * columns
                result[:, here] = self.read(bands, slice(start, stop))[:, cells[here] - start]
        return result

    def at_points(self, points: np.ndarray, smooth: bool = False, band: int = 0) -> np.ndarray:
        """One band at (n, 2 or 3) points: of the cell there, or bilinear if smooth."""
        grid = self.grid
        points = points[:, : grid.dimensions]
        nearest = self.at(grid.cells_at(points), [band])[0].astype(float)
        if not smooth or grid.dz is not None:
            return nearest
        position = (points - [grid.west, grid.north]) / grid.steps[:2] - 0.5
        corner, total = np.floor(position), np.zeros(len(points))
        for shift in ((0, 0), (0, 1), (1, 0), (1, 1)):
            column, row = (
                np.clip(corner + shift, 0, [grid.columns - 1, grid.rows - 1]).astype(int).T
            )
            weight = np.prod(1 - np.abs(position - corner - shift), axis=1)
            total += weight * self.at(row * grid.columns + column, [band])[0]
        return np.where(np.isnan(total) | np.isnan(nearest), nearest, total)


class ArrayStack(Stack):
    """A stack held in memory as (bands, cells)."""

    def __init__(
        self, grid: Grid, bands: Sequence[Band], array: np.ndarray, total: float | None = None
    ) -> None:
        super().__init__(grid, bands, total)
        self.array = np.asarray(array, np.float32).reshape(len(self.bands), grid.size)

    def read(self, bands: Sequence[int], cells: Window = EVERYWHERE) -> np.ndarray:
        if isinstance(cells, slice):
            return self.array[list(bands), cells]
        return self.array[np.ix_(np.array(bands), cells)]


@dataclass(frozen=True, eq=False)
class Piece:
    """(bands, cells) values that belong to consecutive bands, from first_band on.

    tally counts special cases that were met in computing them, by a phrase that names each.
    """

    values: np.ndarray
    cells: Window
    first_band: int = 0
    tally: Counter[str] = field(default_factory=Counter)

    @property
    def run(self) -> slice:
        """Its cells, where they are known to be whole rows."""
        if not isinstance(self.cells, slice):
            raise TypeError("The piece is a patch.")
        return self.cells


@dataclass(frozen=True, eq=False)
class Stream:
    """A stack in the making. Its pieces cover its active cells, and are computed when taken."""

    grid: Grid
    bands: Sequence[Band]
    pieces: Iterator[Piece]
    total: float | None = None
    #: The rows and columns of its tiles, if it comes in tiles.
    tile: Sequence[int] = ()

    def collect(self) -> ArrayStack:
        array = np.empty((len(self.bands), self.grid.size), np.float32)
        if self.grid.mask is not None or self.grid.zones is not None:
            array.fill(np.nan)
        for piece in self.pieces:
            array[piece.first_band : piece.first_band + len(piece.values), piece.cells] = (
                piece.values
            )
        return ArrayStack(self.grid, self.bands, array, self.total)


def stream_of(
    grid: Grid, bands: Sequence[Band], values: np.ndarray, total: float | None = None
) -> Stream:
    """A stream of one (bands, cells) array that is already computed."""
    piece = Piece(np.asarray(values, np.float32).reshape(len(bands), -1), slice(0, grid.size))
    return Stream(grid, bands, iter([piece]), total)


def each_patch(stack: Stack, bands: int | None, progress: Progress) -> Iterator[Window]:
    for window in stack.patches(bands):
        progress.advance(stack.grid.span_of(window)[0])
        yield window


def survey(stack: Stack, numbers: Sequence[int]) -> tuple[np.ndarray, int]:
    """A sample of the bands' values, and the level that has most of them."""
    grid, found = stack.grid, []
    counts, step = np.zeros(grid.levels), 1 + grid.handled_count * len(numbers) // _SURVEYED_VALUES
    for window in stack.patches(len(numbers)):
        values = stack.read(numbers, window)
        present = np.flatnonzero(np.isfinite(values[0]))
        counts += np.bincount(cells_in(window)[present] // grid.plane, minlength=grid.levels)
        found.append(values[:, present[::step]].ravel())
    fullest = np.flatnonzero(counts == counts.max())
    return np.concatenate(found), int(fullest[len(fullest) // 2])


def in_step(streams: Sequence[Iterator[Piece]]) -> Iterator[list[Piece]]:
    """A piece of each stream for the same cells. They come in one order, but not of one size."""
    waiting: list[Piece | None] = [None] * len(streams)
    while True:
        pieces = [one or next(stream, None) for one, stream in zip(waiting, streams)]
        found = [one for one in pieces if one is not None]
        if not found:
            return
        start, stop = found[0].run.start, min(one.run.stop for one in found)
        yield [
            replace(one, values=one.values[:, : stop - start], cells=slice(start, stop))
            for one in found
        ]
        waiting = [
            Piece(one.values[:, stop - start :], slice(stop, one.run.stop), one.first_band)
            if one.run.stop > stop
            else None
            for one in found
        ]

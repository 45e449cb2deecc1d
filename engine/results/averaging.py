"""Larger blocks, with the volume and the metal of the small ones."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Callable, cast

import numpy as np

from ..core.counting import pieces_needed, slices
from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import figure, listed
from ..space.apportioning import Share, apportioned
from ..space.grid import Grid
from ..space.masses import mass_variables
from ..space.percell import PerCell
from ..space.stack import Piece, Stack, Stream
from ..space.windows import Window, cells_in, count_in
from ..space.zones import Zones
from .companions import Companion

_CELLS_AT_ONCE = 2_000_000
_NOTABLE_MIXING = 0.02
#: From some cells to (rows, cells) values; and from that to their (rows, large blocks) sums.
Values = Callable[[Window], np.ndarray]
Sums = Callable[[Values], np.ndarray]


class _Merging:
    """Adds up the cells of a grid in larger blocks, a few rows of those at a time."""

    def __init__(self, grid: Grid, size: float, height: float | None, progress: Progress) -> None:
        up = 1 if grid.dz is None or height is None else _factor(height, grid.dz, "block height")
        self.factors = (
            up,
            _factor(size, grid.dy, "block size"),
            _factor(size, grid.dx, "block size"),
        )
        levels, rows, columns = map(pieces_needed, grid.shape, self.factors)
        dz = None if grid.dz is None else grid.dz * up
        self.coarse = Grid(
            grid.west,
            grid.north,
            size,
            size,
            columns,
            rows,
            grid.bottom,
            dz,
            levels,
            meters=grid.meters,
        )
        self._grid, self._progress = grid, progress

    def runs(self) -> Iterator[tuple[Window, Sums]]:
        """Runs of large blocks, each with the way to add up its cells."""
        coarse, (_, down, across) = self.coarse, self.factors
        if self._grid.is_sparse:
            yield from self._sparse_runs()
            return
        for level in range(coarse.levels):
            for lines in slices(coarse.rows, _CELLS_AT_ONCE // (down * across * coarse.columns)):
                start = level * coarse.plane + lines.start * coarse.columns
                run = slice(start, start + count_in(lines) * coarse.columns)
                yield run, partial(self._sums, level, lines)

    def _sums(self, level: int, lines: slice, values_of: Values) -> np.ndarray:
        grid, (up, down, across) = self._grid, self.factors
        first, last = lines.start * down, min(lines.stop * down, grid.rows)
        total: np.ndarray = np.zeros(1)
        for fine in range(level * up, min((level + 1) * up, grid.levels)):
            self._progress.check()
            start = fine * grid.plane + first * grid.columns
            total = total + values_of(slice(start, start + (last - first) * grid.columns))
        total = total.reshape(-1, last - first, grid.columns)
        total = np.add.reduceat(total, np.arange(0, last - first, down), axis=1)
        total = np.add.reduceat(total, np.arange(0, grid.columns, across), axis=2)
        return total.reshape(len(total), -1)

    def _sparse_runs(self) -> Iterator[tuple[Window, Sums]]:
        """Of the active cells alone, in whole levels."""
        grid, coarse, layer = self._grid, self.coarse, self.factors[0] * self._grid.plane
        for levels in slices(
            coarse.levels, coarse.levels * _CELLS_AT_ONCE // max(grid.active_count, 1)
        ):
            self._progress.check()
            fine = slice(levels.start * layer, min(levels.stop * layer, grid.size))
            cells = fine.start + grid.active_in(fine)
            places = zip(np.unravel_index(cells, grid.shape), self.factors)
            owners = np.ravel_multi_index(tuple(one // step for one, step in places), coarse.shape)
            if len(cells):
                run, owners = np.unique(owners, return_inverse=True)
                yield run, partial(_sums_by_owner, cells, owners)


def _sums_by_owner(cells: np.ndarray, owners: np.ndarray, values_of: Values) -> np.ndarray:
    return np.array([np.bincount(owners, one) for one in values_of(cells)])


def _volumes(stack: Stack, cells: Window) -> np.ndarray:
    """The share of each cell that has values."""
    fraction = stack.grid.fraction
    return ~np.isnan(stack.read([0], cells)[0]) * (1.0 if fraction is None else fraction[cells])


def _coarse_grid(stack: Stack, merging: _Merging, least_share: float, progress: Progress) -> Grid:
    """With each block's fraction, and its domain."""
    zones, coarse = stack.grid.zones, merging.coarse
    numbers = np.arange(len(zones.names) if zones else 0)[:, None]

    def volumes(cells: Window) -> np.ndarray:
        own = _volumes(stack, cells)
        return np.vstack([own, own * (zones.within(cells) == numbers)]) if zones else own[None]

    filled, runs = PerCell(coarse.size, np.float32), []
    for cells, sums in merging.runs():
        filled[cells], *own = sums(volumes) / np.prod(merging.factors)
        runs.append([Share(cells_in(cells)[one > 0], one[one > 0]) for one in own])
    fraction = filled.gathered()
    kept = (fraction >= least_share - 1e-6) & (fraction > 0)
    lost = float((fraction * ~kept).sum(dtype=float) / max(fraction.sum(dtype=float), 1e-300))
    if lost:
        progress.warn(
            f"Blocks with less than the least coverage are left out, and with them {lost:.1%} of "
            "the volume."
        )
    if zones:
        if zones.drawn:
            progress.warn(
                "The larger blocks keep only the likeliest domains. For tonnes by domain, use the "
                "realizations as they were simulated."
            )
        shares = [
            Share(np.hstack([one.cells for one in own]), np.hstack([one.fractions for one in own]))
            for own in zip(*runs)
        ]
        zones = apportioned(zones.names, shares, fraction * kept, progress)
        _question_mixing(zones, shares, progress)
    if not (kept & (fraction <= 1 - 1e-6)).any():
        return replace(coarse, mask=kept, zones=zones)
    progress.note("Blocks at the edge store the fraction that is filled, and tonnages use it.")
    return replace(coarse, mask=kept, fraction=fraction * kept, zones=zones)


def _question_mixing(zones: Zones, shares: Sequence[Share], progress: Progress) -> None:
    mixed = []
    for code, (name, share) in enumerate(zip(zones.names, shares)):
        owners = zones.codes[share.cells]
        moved = share.fractions[(owners >= 0) & (owners != code)].sum()
        if moved > _NOTABLE_MIXING * share.fractions.sum():
            mixed.append(f'{moved / share.fractions.sum():.0%} of "{name}"')
    if mixed:
        progress.warn(
            f"Larger blocks mix the domains at their contacts: {listed(mixed)} now lies in blocks "
            "of another, with its metal. For tonnes by domain, use the smaller blocks."
        )


def averaged(
    stack: Stack,
    size: float,
    height: float | None,
    least_share: float,
    progress: Progress,
    masses: Sequence[Stack] = (),
) -> Stream:
    """Arithmetic means over larger blocks, where at least a share of their volume has values.

    Each cell is weighted by the product of masses, such as a thickness and a density; without
    those, by any such variables of its own.
    """
    stack.require_grades()
    if any(re.fullmatch(r"ilr\d+", name) for name in stack.variables):
        raise InputError("These are balances, whose average loses mass. Back-transform them first.")
    merging = _Merging(stack.grid, size, height, progress)
    coarse = _coarse_grid(stack, merging, least_share, progress)
    factors = [Companion(one, len(stack.cases), "The thickness or density") for one in masses]
    own = [] if masses else mass_variables(stack.variables, coarse.dz is None)

    def amounts(number: int, cells: Window) -> np.ndarray:
        """Mass × value, mass, volume × value and volume."""
        band, values = stack.bands[number], stack.read([number], cells)[0]
        volume = np.ones(len(values)) if stack.grid.fraction is None else stack.grid.fraction[cells]
        mass = volume.astype(float)
        for factor in factors:
            mass *= factor.at(stack.cases.index(band.case), cells)[0]
        for name in own[: own.index(band.variable)] if band.variable in own else own:
            mass *= stack.read([stack.number(name, band.case)], cells)[0]
        if (mass < 0).any():
            raise InputError(
                "Some cells have a negative thickness or density. Correct that raster."
            )
        known = ~np.isnan(values + mass)
        if (known != ~np.isnan(values)).any():
            progress.warn("Some cells have grades but no thickness or density, and are left out.")
        return np.where(known, [values * mass, mass, values * volume, volume], 0)

    def pieces() -> Iterator[Piece]:
        for cells, sums in merging.runs():
            ends = cells_in(cells)[[0, -1]] / coarse.size
            for number in progress.span(*ends).each(range(len(stack.bands))):
                metal, mass, plain, volume = sums(partial(amounts, number))
                # A block without any mass keeps the plain mean, as it adds no tonnes anyway.
                total, weight = np.where(mass > 0, (metal, mass), (plain, volume))
                is_kept = cast(np.ndarray, coarse.mask)[cells] & (weight > 0)
                yield Piece((total / np.where(is_kept, weight, np.nan))[None], cells, number)

    if own:
        progress.note(f"Cells are weighted by their own {' and '.join(own)}.")
    elif not masses:
        progress.note("All cells are taken to weigh the same.")
    return Stream(coarse, stack.bands, pieces(), stack.total)


def _factor(size: float, step: float, what: str) -> int:
    factor = round(size / step)
    if factor < 1 or abs(factor * step - size) > 1e-6 * size:
        raise InputError(
            f"The {what} must be a whole multiple of {figure(step, 6)}, such as "
            f"{figure(max(2, factor) * step, 6)}."
        )
    return factor

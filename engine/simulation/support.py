"""Block averages: simulating points within each block, and keeping only their mean."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..composition.basis import Basis
from ..space.covariates import ACROSS, Covariates
from ..space.grid import Grid
from ..space.masses import mass_weighting
from ..space.setting import Setting
from ..space.spacing import nearest_distance
from ..space.stack import Piece
from ..space.strata import Strata

_ACROSS_IN_LAYERS, _MOST_UP = 3, 3


@dataclass(frozen=True)
class Division:
    """How many points stand for a block: across its plan in both directions, and up."""

    across: int
    up: int = 1

    @property
    def points(self) -> int:
        return self.across**2 * self.up

    @property
    def factors(self) -> np.ndarray:
        """Points along the levels, rows and columns."""
        return np.array([self.up, self.across, self.across])

    def describe(self) -> str:
        return " × ".join(map(str, (self.across, self.across, self.up)[: 2 + (self.up > 1)]))

    def fine_grid(self, grid: Grid) -> Grid:
        return Grid(
            grid.west,
            grid.north,
            grid.dx / self.across,
            grid.dy / self.across,
            grid.columns * self.across,
            grid.rows * self.across,
            grid.bottom,
            None if grid.dz is None else grid.dz / self.up,
            grid.levels * self.up,
            None if grid.mask is None else self.repeated(grid.mask, grid),
        )

    def fine_setting(self, setting: Setting, grid: Grid) -> Setting:
        fine = replace(setting, centered=None, covariates=None)
        return replace(
            fine.mapped(lambda values: self.repeated(values, grid)),
            covariates=setting.covariates and self._spread(setting.covariates, grid),
            strata=self.fine_strata(setting),
        )

    def fine_strata(self, setting: Setting) -> Strata | None:
        return setting.strata and replace(setting.strata, factors=tuple(self.factors.tolist()))

    def blocks_of(self, points: np.ndarray, grid: Grid) -> np.ndarray:
        """The cells of a grid that hold some cells of its fine grid."""
        index = np.unravel_index(points, (self.factors * grid.shape).tolist())
        return np.ravel_multi_index(tuple(index // self.factors[:, None]), grid.shape)

    def _spread(self, covariates: Covariates, grid: Grid) -> Covariates:
        if covariates.within is None:
            return covariates.mapped(lambda values: self.repeated(values, grid))
        count, up = len(covariates.names), self.up if covariates.values.shape[1] > grid.plane else 1
        boxes = covariates.within.reshape(ACROSS, ACROSS, count, -1, grid.rows, grid.columns)
        values = boxes.transpose(2, 3, 4, 0, 5, 1).repeat(up, axis=1).reshape(count, -1)
        return replace(covariates, values=values, within=None)

    def repeated(self, values: np.ndarray, grid: Grid) -> np.ndarray:
        """Values for each block, or each column of blocks, given to its points."""
        boxes = values.reshape(-1, grid.rows, grid.columns)
        up = self.up if values.size == grid.size else 1
        return boxes.repeat(up, 0).repeat(self.across, 1).repeat(self.across, 2).ravel()


def division_of(grid: Grid, coordinates: np.ndarray, setting: Setting) -> Division:
    """A block is not divided more finely in height than the samples are long."""
    up = (
        1
        if grid.dz is None
        else int(np.clip(round(grid.dz / nearest_distance(coordinates)), 1, _MOST_UP))
    )
    return Division(ACROSS if up == 1 or setting.covariates else _ACROSS_IN_LAYERS, up)


def block_means(
    pieces: Iterator[Piece],
    grid: Grid,
    division: Division,
    basis: Basis | None,
    names: Sequence[str],
) -> Iterator[Piece]:
    """A piece for each realization on the grid, from pieces on its fine grid.

    With a basis the values are balances, which are averaged as parts so that mass is conserved.
    For the same reason, a thickness or density among the names weights the others.
    """
    across, rows = division.across, grid.rows * division.across
    width, points = grid.columns * across, division.points
    names = names if basis is None else [*basis.parts, *names[len(basis.names) :]]
    weighting = mass_weighting(names, grid.dz is None)
    sums: dict[int, tuple[np.ndarray, Counter[str]]] = {}
    for piece in pieces:
        values = piece.values if basis is None else basis.to_parts(piece.values, axis=0)
        if weighting:
            weights = weighting.of(values)
            values = np.vstack([values * weights, weights])
        if piece.first_band not in sums:
            sums[piece.first_band] = (
                np.zeros((len(values), grid.levels * grid.rows, grid.columns)),
                Counter(),
            )
        total, tally = sums[piece.first_band]
        tally.update(piece.tally)
        lines = values.reshape(len(values), -1, grid.columns, across).sum(axis=3, dtype=float)
        level, row = np.divmod(piece.run.start // width + np.arange(lines.shape[1]), rows)
        for line, target in enumerate(level // division.up * grid.rows + row // across):
            total[:, target] += lines[:, line]
        if piece.run.stop == grid.size * points:
            means = sums.pop(piece.first_band)[0].reshape(len(values), -1) / points
            if weighting:
                means = means[: len(names)] / means[len(names) :]
            means = means if basis is None else basis.to_balances(means, axis=0)
            yield Piece(means.astype(np.float32), slice(0, grid.size), piece.first_band, tally)

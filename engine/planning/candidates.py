"""Where new holes may go, and the cells that their worth is added up over."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core.counting import pieces_needed
from ..core.errors import InputError
from ..space.grid import Grid
from ..space.samples import in_three_dimensions

#: Of a map and of a block model.
_MOST_PLACES, _MOST_LEVELS = {2: 2500, 3: 900}, 6


@dataclass(frozen=True, eq=False)
class Candidates:
    """points is (holes, levels, 3). samples is (holes, levels): how many each stands for, or 0."""

    points: np.ndarray
    samples: np.ndarray

    def __len__(self) -> int:
        return len(self.points)

    def then(self, other: Candidates) -> Candidates:
        return Candidates(
            np.vstack([self.points, other.points]), np.vstack([self.samples, other.samples])
        )


def vertical_holes(
    grid: Grid, present: np.ndarray, plan: np.ndarray, sample_length: float
) -> Candidates:
    """At (n, 2) places, through all the blocks under each. On a map, each is one sample."""
    if grid.dz is None:
        return Candidates(in_three_dimensions(plan)[:, None], np.ones((len(plan), 1)))
    columns = grid.in_plan().cells_at(plan)
    filled = (
        present[columns[:, None] + grid.plane * np.arange(grid.levels)] & (columns >= 0)[:, None]
    )
    counts, levels = filled.sum(axis=1), min(_MOST_LEVELS, grid.levels)
    ranks = (np.arange(levels) + 0.5) / levels * counts[:, None]
    chosen = (
        (filled.cumsum(axis=1)[:, None] <= ranks[..., None]).sum(axis=2).clip(max=grid.levels - 1)
    )
    points = np.concatenate(
        [plan[:, None].repeat(levels, axis=1), grid.axes()[2][chosen][..., None]], axis=2
    )
    return Candidates(points, np.tile((counts * grid.dz / sample_length / levels)[:, None], levels))


def lattice(grid: Grid, allowed: np.ndarray) -> tuple[Grid, np.ndarray, np.ndarray]:
    """A coarser map, its cells that have allowed columns, and the most central of each."""
    columns = np.flatnonzero(allowed)
    if not len(columns):
        raise InputError(
            "No cell of the grades has its center in the allowed polygons. Check their CRS; "
            "along narrow ground, give planned holes instead."
        )
    stride = int(np.ceil(np.sqrt(len(columns) / _MOST_PLACES[grid.dimensions])))
    coarse = replace(
        grid.in_plan(),
        dx=grid.dx * stride,
        dy=grid.dy * stride,
        columns=pieces_needed(grid.columns, stride),
        rows=pieces_needed(grid.rows, stride),
    )
    centers = grid.in_plan().centers(columns)
    owners = coarse.cells_at(centers)
    order = np.argsort(((centers - coarse.centers(owners)) ** 2).sum(axis=1), kind="stable")
    cells, first = np.unique(owners[order], return_index=True)
    return coarse, cells, centers[order[first]]


def thinned(worth: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Positions spread evenly by their worth, and how many each stands for."""
    rows = np.flatnonzero(worth > 0)
    if len(rows) <= most:
        return rows, np.ones(len(rows))
    edges = np.cumsum(worth[rows], dtype=float)
    steps = np.arange(most) + np.random.default_rng(0).random(most)
    picked, counts = np.unique(
        np.searchsorted(edges, steps * edges[-1] / most).clip(max=len(rows) - 1), return_counts=True
    )
    return rows[picked], counts * edges[-1] / most / worth[rows[picked]]

"""The variograms of realizations: against the model, and fitted beside those of the samples."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ..core.progress import Progress
from ..covariance.model import correlation
from ..population.modeling import Population
from ..space.grid import Grid
from ..space.samples import Samples
from ..space.stack import Stack
from ..variography.experimental import (
    Direction,
    default_lag,
    default_lag_count,
    experimental_variograms,
    model_curve,
)
from ..variography.handles import range_along
from ..variography.pairs import Classes
from .statistics import Draw

_MOST_CASES, _STARTS, _LAGS, _FEWEST_PAIRS = 20, 500, 10, 30
_MOST_CELLS, _MOST_PAIRS = 1500, 400_000
_AXES = (Direction(90), Direction(0), Direction(0, -90))


@dataclass(frozen=True, eq=False)
class AlongAxis:
    """simulated is (realizations, lags, variables, variables), and model the same for one."""

    direction: Direction
    distances: np.ndarray
    simulated: np.ndarray
    model: np.ndarray


def _pairs(
    grid: Grid, starts: np.ndarray, axis: int, reach: float
) -> tuple[np.ndarray, np.ndarray]:
    """Distances along an axis, and the (lags, starts) cells that far from each start, or -1."""
    size, count = grid.cell_sizes[axis], grid.shape[::-1][axis]
    longest = int(np.clip(reach / size, min(3, count - 1), max(count // 2, min(3, count - 1))))
    distances = size * np.unique(np.rint(np.linspace(0, 1, _LAGS) ** 1.5 * (longest - 1)) + 1)
    shifts = distances[:, None, None] * np.eye(grid.dimensions)[axis]
    moved = (grid.centers(starts) + shifts).reshape(-1, grid.dimensions)
    return distances, grid.cells_at(moved).reshape(len(distances), -1)


def against_model(stack: Stack, population: Population, progress: Progress) -> list[AlongAxis]:
    """The scores' variograms along the grid's axes, within the population's domain.

    Empty where the model is not of those alone: under a trend, or flattened.
    """
    grid, model = stack.filled_grid(), population.model
    if population.trend or model.flattening:
        return []
    if grid.zones is not None:
        grid = grid.restricted(grid.zones.likeliest(population.members))
    inside, starts = cast(np.ndarray, grid.mask), grid.some_active(_STARTS)
    directions = [one for one, size in zip(_AXES[: grid.dimensions], grid.shape[::-1]) if size > 1]
    pairs = [
        _pairs(
            grid,
            starts,
            _AXES.index(one),
            1.3 * max(range_along(own, one, grid.dimensions) for own in model.structures),
        )
        for one in directions
    ]
    ends = [np.where(inside[cells] & (cells >= 0), cells, -1) for _, cells in pairs]
    cells = np.unique(np.concatenate([starts, *(one[one >= 0] for one in ends)]))
    found: list[list[np.ndarray]] = [[] for _ in directions]
    for case in progress.each(stack.cases[: _MOST_CASES * bool(len(starts))]):
        values = stack.at(
            cells, [stack.number(name, case) for name in population.samples.names]
        ).astype(float)
        values = values if population.basis is None else population.basis.to_balances(values, 0)
        scores = population.transform.forward(values).T
        for own, other in zip(found, ends):
            steps = scores[np.searchsorted(cells, other)] - scores[np.searchsorted(cells, starts)]
            steps, counts = np.nan_to_num(steps) * (other >= 0)[..., None], (other >= 0).sum(axis=1)
            counts = np.where(counts >= min(_FEWEST_PAIRS, len(starts) / 2), counts, np.nan)
            own.append(np.einsum("lni,lnj->lij", steps, steps) / (2 * counts[:, None, None]))
    return [
        AlongAxis(
            one, distances, np.array(own), model_curve(model, one, distances, grid.dimensions)
        )
        for one, (distances, _), own in zip(directions, pairs, found)
        if own
    ]


@dataclass(frozen=True, eq=False)
class Refit:
    """A nugget and a spherical structure through (classes,) distances and semivariances."""

    distances: np.ndarray
    gamma: np.ndarray
    nugget: float
    sill: float
    reach: float


def spherical_fit(distances: np.ndarray, gamma: np.ndarray, weights: np.ndarray) -> Refit:
    """By weighted least squares. The range is at most twice the longest distance."""
    from scipy.optimize import nnls

    known = np.isfinite(gamma) & (weights > 0)
    x, y, roots = distances[known], gamma[known], np.sqrt(weights[known] / distances[known])
    if len(x) < 3:
        return Refit(x, y, np.nan, np.nan, np.nan)
    reaches = np.geomspace(x.min(), 2 * x.max(), 80)
    fits = [
        nnls(np.column_stack([roots, roots * (1 - correlation("spherical", x / one))]), roots * y)
        for one in reaches
    ]
    best = int(np.argmin([misfit for _, misfit in fits]))
    nugget, sill = fits[best][0].tolist()
    return Refit(x, y, nugget, sill, float(reaches[best]) if sill else np.nan)


def refits(samples: Samples, draw: Draw, progress: Progress) -> list[tuple[Refit, Refit]]:
    """For each variable as it is, of the samples and of the mean variogram of some realizations."""
    count, quiet = default_lag_count(len(samples)), progress.muted()
    lag = default_lag(samples.coordinates, count)
    rows = np.random.default_rng(0).permutation(len(draw.coordinates))[:_MOST_CELLS]
    fields = [
        Samples(draw.coordinates[rows], one[:, rows].T, samples.names) for one in draw.values[:5]
    ]
    own, *others = (
        experimental_variograms(one, lag, count, progress=quiet, most_pairs=_MOST_PAIRS)[0].classes
        for one in (samples, *fields)
    )
    mean = replace(others[0], gamma=np.mean([one.gamma for one in others], axis=0))

    def fitted(classes: Classes, at: int) -> Refit:
        return spherical_fit(
            classes.distance[:, at, at], classes.gamma[:, at, at], classes.pairs[:, at, at]
        )

    return [(fitted(own, at), fitted(mean, at)) for at in range(len(samples.names))]

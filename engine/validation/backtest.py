"""Hiding groups of holes, and seeing whether intervals made without them hold their values.

Unlike cross-validation it fits everything again for each group: weights, transform and model.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.compute import Compute
from ..core.counting import pieces_needed
from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import counted, listed
from ..population.modeling import Modeling, model_populations
from ..simulation.job import Simulation
from ..simulation.options import SimulationOptions
from ..space.covering import grid_around
from ..space.grid import Grid
from ..space.samples import Samples
from ..space.setting import Setting
from ..space.spacing import compact_groups, nearest_distance
from ..space.zones import zones_from_values
from .verdicts import Verdict

GROUPINGS = ("neighbors", "random")
_MOST_CELLS = 8_000_000
_FEWEST_KEPT = 8  # holes


@dataclass(frozen=True, eq=False)
class Trials:
    """Hidden holes, or hidden groups. actual is their (m, variables) mean, NaN where unknown.

    quantiles is (3, m, variables): q10, q50 and q90 of that mean. groups is (m,), from 1.
    """

    title: str
    groups: np.ndarray
    places: np.ndarray
    actual: np.ndarray
    quantiles: np.ndarray

    @property
    def held(self) -> np.ndarray:
        """(m, variables): 1 where the interval holds the actual value, 0 or NaN otherwise."""
        slack = 1e-6 * np.abs(self.actual)
        inside = (self.quantiles[0] - slack <= self.actual) & (
            self.actual <= self.quantiles[2] + slack
        )
        return np.where(np.isnan(self.actual + self.quantiles[0]), np.nan, inside)

    def chance_limits(self, variable: int) -> tuple[float, float]:
        """The shares that honest 80% intervals would give 19 times in 20.

        Holes of one group miss together, so they count for fewer than they are.
        """
        from scipy.stats import binom

        known = ~np.isnan(self.held[:, variable])
        held, groups = self.held[known, variable], self.groups[known]
        spread = (np.bincount(groups, held - held.mean()) ** 2).sum() / len(held) ** 2
        count = int(np.clip(0.16 / max(spread, 1e-9), len(np.unique(groups)), len(held)))
        low, high = binom.ppf([0.025, 0.975], count, 0.8) / count
        return min(float(low), 0.75), max(float(high), 0.85)


@dataclass(frozen=True, eq=False)
class BackTest:
    """Values are in each variable's own unit, which titles state."""

    names: tuple[str, ...]
    titles: list[str]
    holes: Trials
    groups: Trials

    def table(self) -> dict[str, Any]:
        """A row for single holes and for the means of groups, of each variable. Shares are in %."""
        rows = []
        for trials in (self.holes, self.groups):
            for index, name in enumerate(self.names):
                held, (low, high) = trials.held[:, index], trials.chance_limits(index)
                known = ~np.isnan(held)
                above = (trials.actual[known, index] > trials.quantiles[2, known, index]) & (
                    held[known] == 0
                )
                shares = 100 * np.array([held[known].mean(), above.mean(), low, high])
                rows.append((trials.title, name, int(known.sum()), *shares.tolist()))
        keys = ("tested", "variable", "count", "inside_80", "above", "chance_low", "chance_high")
        return {key: list(column) for key, column in zip(keys, zip(*rows))}

    def hole_columns(self) -> dict[str, np.ndarray]:
        columns = {"group": self.holes.groups}
        for index, name in enumerate(self.names):
            found = (self.holes.actual, *self.holes.quantiles, self.holes.held)
            for ending, values in zip(("", "_q10", "_q50", "_q90", "_held"), found):
                columns[name + ending] = values[:, index]
        return columns

    def verdicts(self) -> list[Verdict]:
        rows, found = list(zip(*self.table().values())), []
        for title in (self.holes.title, self.groups.title):
            own = [row for row in rows if row[0] == title]
            off = [
                f"{name} ({share:.0f}%)"
                for _, name, _, share, _, low, high in own
                if not low - 1e-9 <= share <= high + 1e-9
            ]
            text = (
                f"For {title}, the 80% intervals held {np.mean([row[3] for row in own]):.0f}% of "
                "the time"
            )
            ending = (
                f". That is beyond chance for {listed(off)}: less is overconfident, more is "
                "cautious."
                if off
                else ", which is within chance for every variable."
            )
            found.append(Verdict(not off, text + ending))
        return found


def back_test(
    samples: Samples,
    how: Modeling,
    options: SimulationOptions,
    count: int,
    grouping: str,
    compute: Compute,
    progress: Progress,
) -> BackTest:
    """Hide each of count groups of holes in turn. In 2D, each sample is a hole."""
    if samples.dimensions == 3 and samples.holes is None:
        raise InputError("In 3D whole holes are hidden, which needs the hole id field. Choose it.")
    holes = samples.hole_numbers() if samples.dimensions == 3 else np.arange(len(samples))
    sizes = np.bincount(holes)
    places = np.column_stack([np.bincount(holes, axis) / sizes for axis in samples.coordinates.T])
    if (
        not 2 <= count <= len(places)
        or len(places) - pieces_needed(len(places), count) < _FEWEST_KEPT
    ):
        raise InputError(
            f"{counted(len(places), 'hole')} cannot make {count} groups that each leave "
            f"{_FEWEST_KEPT} holes to fit a model to. Change the number of groups."
        )
    if options.realizations < 20:
        raise InputError("Intervals need at least 20 realizations. Ask for more.")
    shuffled = np.random.default_rng(options.seed).permutation(len(places))
    groups = (
        compact_groups(places[:, :2], count)
        if grouping == "neighbors"
        else np.array_split(shuffled, count)
    )
    shape = (options.realizations + 1, len(samples.names))  # the actual values, then the simulated
    of_holes, of_groups = np.full((len(places), *shape), np.nan), np.full((count, *shape), np.nan)
    numbers = np.zeros(len(places), dtype=int)
    for index, group in enumerate(progress.each(groups)):
        hidden, numbers[group] = np.isin(holes, group), index + 1
        try:
            rows, values = _hidden_values(samples, hidden, how, options, compute, progress.muted())
        except InputError as error:
            raise InputError(f"Without group {index + 1} of the holes: {error}") from None
        for hole in np.unique(holes[rows]):
            of_holes[hole] = _mean(values[holes[rows] == hole])
        of_groups[index] = _mean(values)
    progress.note(
        f"{count} groups of {'neighboring' if grouping == 'neighbors' else 'random'} holes were "
        "hidden in turn. Each time the weights, the transform and the model came from the others."
    )
    middles = np.array([places[group].mean(axis=0) for group in groups])
    return BackTest(
        samples.names,
        samples.titles,
        _trials("single holes", numbers, places, of_holes * samples.factors),
        _trials(
            "the means of groups", np.arange(1, count + 1), middles, of_groups * samples.factors
        ),
    )


def _trials(title: str, groups: np.ndarray, places: np.ndarray, values: np.ndarray) -> Trials:
    return Trials(
        title, groups, places, values[:, 0], np.quantile(values[:, 1:], [0.1, 0.5, 0.9], axis=1)
    )


def _mean(values: np.ndarray) -> np.ndarray:
    """Of (samples, 1 + realizations, variables), over the samples that have each variable."""
    known = ~np.isnan(values).any(axis=1, keepdims=True)
    return np.where(known, values, 0).sum(axis=0) / np.where(
        known.any(axis=0), known.sum(axis=0), np.nan
    )


def _hidden_values(
    samples: Samples,
    hidden: np.ndarray,
    how: Modeling,
    options: SimulationOptions,
    compute: Compute,
    progress: Progress,
) -> tuple[np.ndarray, np.ndarray]:
    """The rows that were simulated, and (rows, 1 + realizations, variables) with theirs first."""
    populations, rows = (
        model_populations(samples.take(~hidden), how, progress),
        np.flatnonzero(hidden),
    )
    points = samples.flattened().coordinates
    grid = _fine_grid(points[rows], nearest_distance(points))
    cells, first = np.unique(grid.cells_at(points[rows]), return_index=True)
    rows, mask, owners = rows[first], np.zeros(grid.size, dtype=bool), np.zeros(grid.size, np.int32)
    mask[cells], owners[cells] = True, rows
    zones = None if samples.domains is None else zones_from_values(samples.domains, [])
    setting = Setting(zones, covariates=samples.covariates).take(owners)
    job = Simulation(populations, replace(grid, mask=mask), options, setting)
    simulated = np.moveaxis(job.at_active_cells(compute, progress), 2, 0)
    return rows, np.concatenate([samples.values[rows, None], simulated], axis=1)


def _fine_grid(points: np.ndarray, nearest: float) -> Grid:
    """So fine that nearly every point has a cell of its own, with the center close by."""
    extent, height = np.ptp(points, axis=0) + nearest, None
    levels = 1.0
    if points.shape[1] == 3:
        height = max(nearest / 2, extent[2] / 400)
        levels = extent[2] / height + 1
    size = max(
        nearest / 20,
        float(np.sqrt(1.1 * extent[0] * extent[1] * levels / _MOST_CELLS)),
        extent[:2].max() / 5000,
    )
    return grid_around(points, size, height)

"""Whether realizations reproduce where the samples lie. Each check ends in a sentence.

Tolerances are the larger of a fixed share and about two standard errors of the samples' own
statistic, so that few samples do not raise false alarms.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..composition.basis import choose_basis
from ..core.progress import Progress
from ..space.samples import Samples
from ..space.stack import Stack
from ..variography.experimental import (
    Variogram,
    default_lag,
    default_lag_count,
    experimental_variograms,
)
from .statistics import Draw
from .verdicts import Verdict, verdict_on

_MOST_REALIZATIONS, _MOST_CELLS, _MOST_PAIRS = 20, 1200, 500_000
_ENOUGH_PAIRS = 30
_SHARE_INSIDE = 0.8
_SLICES = 10
AXES = ("easting", "northing", "elevation")


def check_conditioning(stack: Stack, samples: Samples) -> Verdict:
    """Whether each cell that holds samples has the values of one of them."""
    cells = stack.grid.cells_at(samples.coordinates)
    zones = stack.grid.zones
    if zones is not None and samples.domains is not None:  # a cell takes none of another domain
        cells[zones.codes[cells % len(zones.codes)] != zones.codes_of(samples.domains)] = -1
    cells, values = cells[cells >= 0], samples.values[cells >= 0]
    found = stack.at(cells, [stack.number(name, stack.cases[0]) for name in samples.names]).T
    known = ~np.isnan(found + values)
    differs = (known & ~np.isclose(found, values, rtol=1e-3, atol=0)).any(axis=1)
    holders = np.unique(cells[known.any(axis=1)])
    wrong, total = ~np.isin(holders, cells[known.any(axis=1) & ~differs]), len(holders)
    if total and not wrong.any():
        return Verdict(
            True,
            f"The realizations honor the samples: all {total:,} cells that hold one have its "
            "values.",
        )
    return Verdict(
        False,
        f"Of {total:,} cells that hold a sample, {int(wrong.sum()):,} do not have its values. "
        "That is expected only if these samples were not used or not assigned to cells, lie in "
        "a cell of another domain, or the cells are block averages.",
    )


@dataclass(frozen=True, eq=False)
class VariogramCheck:
    """The variograms of the realizations, beside those of the samples.

    distances is (classes,) and simulated (realizations, classes, variables, variables).
    """

    names: tuple[str, ...]
    samples: Variogram
    distances: np.ndarray
    simulated: np.ndarray
    #: The lowest and highest that the samples' variogram may be, each in the shape of its gamma.
    band: np.ndarray
    verdict: Verdict


def check_variograms(
    samples: Samples, draw: Draw, progress: Progress, most: int = _MOST_REALIZATIONS
) -> VariogramCheck:
    """Compare the variograms of a composition's balances, or else of the fields."""
    rows = np.random.default_rng(0).permutation(len(draw.coordinates))[:_MOST_CELLS]
    fields = draw.values[:most, :, rows].astype(float)
    if samples.total is not None:
        basis = choose_basis(samples, progress=progress.muted())
        samples, fields = basis.balance_samples(samples), basis.to_balances(fields, axis=1)
    count = default_lag_count(len(samples))
    lag = default_lag(samples.coordinates, count)

    def variogram(data: Samples) -> Variogram:
        return experimental_variograms(
            data, lag, count, progress=progress.muted(), most_pairs=_MOST_PAIRS
        )[0]

    own = variogram(samples)
    others = [
        variogram(Samples(draw.coordinates[rows], one.T, samples.names)).classes
        for one in progress.each(list(fields))
    ]
    simulated, deviation = (
        np.array([one.gamma for one in others]),
        np.nanstd(samples.values, axis=0),
    )
    noise = 2 / np.sqrt(np.clip(own.classes.pairs, 1, len(samples)))
    slack = np.maximum(0.15, noise) * np.outer(deviation, deviation)
    judged = (own.classes.pairs >= _ENOUGH_PAIRS) & ~np.isnan(simulated[0])
    gamma = own.classes.gamma
    band = _widened(simulated, slack)
    inside = judged & (gamma >= band[0]) & (gamma <= band[1])
    names = samples.names
    failures = [
        names[i] if i == j else f"{names[i]} × {names[j]}"
        for i, j in np.argwhere(np.triu(inside.sum(axis=0) < _SHARE_INSIDE * judged.sum(axis=0)))
    ]
    rule = (
        "four in five classes lie in their middle 80%, widened by 15% "
        "of the variance or the samples' own uncertainty"
    )
    verdict = verdict_on(
        "variogram", failures, rule, "Adjust the model in the variogram editor, or use domains."
    )
    if not judged.any():
        verdict = Verdict(
            False, f"The variograms cannot be judged: no class has {_ENOUGH_PAIRS} pairs."
        )
    return VariogramCheck(names, own, others[0].distance[:, 0, 0], simulated, band, verdict)


@dataclass(frozen=True, eq=False)
class Swath:
    """Means in slices along one axis: (slices, variables), and for each realization."""

    axis: str
    middles: np.ndarray
    samples: np.ndarray
    simulated: np.ndarray
    #: The lowest and highest that the samples' means may be.
    band: np.ndarray


def _widened(simulated: np.ndarray, slack: np.ndarray) -> np.ndarray:
    """The middle 80% of the realizations, along the first axis, and that much more to each side."""
    return np.quantile(simulated, [0.1, 0.9], axis=0) + np.array([-slack, slack])


def slice_means(
    position: np.ndarray, edges: np.ndarray, values: np.ndarray, weights: np.ndarray | float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    member = weights * (
        np.searchsorted(edges, position, side="right") == np.arange(1, len(edges))[:, None]
    )
    counts = member @ ~np.isnan(values)
    return member @ np.nan_to_num(values) / np.where(counts > 0, counts, np.nan), counts


def check_swaths(samples: Samples, draw: Draw) -> tuple[list[Swath], Verdict]:
    swaths, failures, deviation = [], [], np.nanstd(samples.values, axis=0)
    for axis, own, cells in zip(AXES, samples.coordinates.T, draw.coordinates.T):
        edges = np.linspace(own.min(), np.nextafter(own.max(), np.inf), _SLICES + 1)
        simulated = np.array([slice_means(cells, edges, one.T)[0] for one in draw.values])
        means, counts = slice_means(own, edges, samples.values)
        band = _widened(simulated, deviation * np.maximum(0.15, 2 / np.sqrt(np.maximum(counts, 1))))
        swaths.append(Swath(axis, (edges[1:] + edges[:-1]) / 2, means, simulated, band))
    for swath in swaths:
        judged = ~np.isnan(swath.samples + swath.simulated[0])
        inside = (swath.samples >= swath.band[0]) & (swath.samples <= swath.band[1])
        failed = np.flatnonzero(inside.sum(axis=0) < _SHARE_INSIDE * judged.sum(axis=0))
        failures += [f"{samples.names[index]} along the {swath.axis}" for index in failed]
    rule = (
        "in four of five slices the samples' mean lies in their "
        "middle 80%, widened by its own uncertainty"
    )
    return swaths, verdict_on(
        "trend", failures, rule, "The area may need domains, or a tighter boundary."
    )

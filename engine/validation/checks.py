"""Whether realizations reproduce the samples. Each check ends in a sentence.

Tolerances are the larger of a fixed share and about two standard errors of the samples' own
statistic, so that few samples do not raise false alarms.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..composition.basis import choose_basis
from ..core.progress import Progress
from ..core.wording import listed
from ..simulation.sites import held_samples
from ..space.samples import Samples
from ..space.stack import Stack
from ..variography.experimental import (
    Variogram,
    default_lag,
    default_lag_count,
    experimental_variograms,
)
from .statistics import Draw, realization_moments, sample_moments

_MOST_REALIZATIONS, _MOST_CELLS, _MOST_PAIRS = 20, 1200, 500_000
_ENOUGH_PAIRS = 30
_SHARE_INSIDE = 0.8
_SLICES = 10


@dataclass(frozen=True)
class Verdict:
    holds: bool
    text: str


def _verdict(what: str, failures: Sequence[str], rule: str, advice: str) -> Verdict:
    if failures:
        return Verdict(
            False, f"The realizations do not reproduce the {what} of {listed(failures)}. {advice}"
        )
    return Verdict(True, f"The realizations reproduce the {what}: {rule}.")


def _effective_counts(weights: np.ndarray) -> np.ndarray:
    return weights.sum(axis=0) ** 2 / (weights**2).sum(axis=0)


def check_means(
    names: Sequence[str], values: np.ndarray, weights: np.ndarray, simulated: np.ndarray
) -> Verdict:
    """Whether the realizations keep the declustered means.

    values and weights are (n, variables), simulated is (realizations, variables, cells).
    """
    expected, found = sample_moments(values, weights), realization_moments(simulated).averaged()
    slack = np.maximum(
        0.05 * np.abs(expected.mean), 2 * expected.deviation / np.sqrt(_effective_counts(weights))
    )
    failures = [
        f"{name} ({mean:.3g} against {wanted:.3g})"
        for name, mean, wanted, allowed in zip(names, found.mean, expected.mean, slack)
        if abs(mean - wanted) > allowed
    ]
    advice = (
        "Cells far from the samples can cause this, and so can curved relations between the "
        "variables: limit the grid to the sampled area, or try PPMT or domains."
    )
    return _verdict(
        "declustered mean",
        failures,
        "each is within 5%, or within the samples' own uncertainty",
        advice,
    )


def distribution_gap(values: np.ndarray, weights: np.ndarray, simulated: np.ndarray) -> float:
    """The largest difference between the cumulative shares of (n,) samples and simulated values."""
    levels, position = np.unique(values[weights > 0].astype(np.float32), return_inverse=True)
    expected = np.cumsum(np.bincount(position, weights[weights > 0])) / weights.sum()
    between = np.append(
        (levels[1:] + levels[:-1]) / 2, np.inf
    )  # rounding of the assays is no fault
    return float(
        np.abs(
            np.searchsorted(np.sort(simulated, axis=None), between) / simulated.size - expected
        ).max()
    )


def check_distributions(
    names: Sequence[str], values: np.ndarray, weights: np.ndarray, simulated: np.ndarray
) -> Verdict:
    failures = []
    for index, (name, count) in enumerate(zip(names, _effective_counts(weights))):
        gap = distribution_gap(values[:, index], weights[:, index], simulated[:, index])
        if gap > max(0.08, 1.36 / np.sqrt(count)):
            failures.append(f"{name} (cumulative shares {gap:.0%} apart)")
    rule = "cumulative shares are within 8 points, or within the samples' own uncertainty"
    return _verdict(
        "distribution", failures, rule, "Check the declustering, the boundary and the transform."
    )


def check_correlations(
    names: Sequence[str], values: np.ndarray, weights: np.ndarray, simulated: np.ndarray
) -> Verdict:
    expected = sample_moments(values, weights).correlation
    found = realization_moments(simulated).averaged().correlation
    slack = np.maximum(0.15, 2 * (1 - expected**2) / np.sqrt(_effective_counts(weights).min()))
    failures = [
        f"{names[i]} with {names[j]} ({found[i, j]:.2f} against {expected[i, j]:.2f})"
        for i, j in np.argwhere(np.triu(np.abs(found - expected) > slack, 1))
    ]
    rule = "each is within 0.15, or within the samples' own uncertainty"
    return _verdict("correlation", failures, rule, "PPMT keeps curved and fan-shaped relations.")


def check_conditioning(stack: Stack, samples: Samples) -> Verdict:
    held, cells = held_samples(samples, stack.grid)
    found = stack.at(cells, [stack.number(name, stack.cases[0]) for name in samples.names]).T
    known = ~np.isnan(found + samples.values[held])
    wrong = (known & ~np.isclose(found, samples.values[held], rtol=1e-3, atol=0)).any(axis=1)
    total = int(known.any(axis=1).sum())
    if total and not wrong.any():
        return Verdict(
            True,
            f"The realizations honor the samples: all {total:,} cells that hold one have its "
            "values.",
        )
    return Verdict(
        False,
        f"Of {total:,} cells that hold a sample, {int(wrong.sum()):,} do not have its values. "
        "That is expected only if these samples were not used or not assigned to cells, or the "
        "cells are block averages.",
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
    inside = (
        judged & (gamma >= simulated.min(axis=0) - slack) & (gamma <= simulated.max(axis=0) + slack)
    )
    names = samples.names
    failures = [
        names[i] if i == j else f"{names[i]} × {names[j]}"
        for i, j in np.argwhere(np.triu(inside.sum(axis=0) < _SHARE_INSIDE * judged.sum(axis=0)))
    ]
    rule = (
        "four in five classes lie in their envelope, widened by 15% "
        "of the variance or the samples' own uncertainty"
    )
    verdict = _verdict(
        "variogram", failures, rule, "Adjust the model in the variogram editor, or use domains."
    )
    if not judged.any():
        verdict = Verdict(
            False, f"The variograms cannot be judged: no class has {_ENOUGH_PAIRS} pairs."
        )
    return VariogramCheck(names, own, others[0].distance[:, 0, 0], simulated, verdict)


@dataclass(frozen=True, eq=False)
class Swath:
    """Means in slices along one axis: (slices, variables), and for each realization."""

    axis: str
    middles: np.ndarray
    samples: np.ndarray
    counts: np.ndarray
    simulated: np.ndarray


def _slice_means(
    position: np.ndarray, edges: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    member = 1.0 * (
        np.searchsorted(edges, position, side="right") == np.arange(1, len(edges))[:, None]
    )
    counts = member @ ~np.isnan(values)
    return member @ np.nan_to_num(values) / np.where(counts > 0, counts, np.nan), counts


def check_swaths(samples: Samples, draw: Draw) -> tuple[list[Swath], Verdict]:
    swaths = []
    for axis, own, cells in zip(
        ("easting", "northing", "elevation"), samples.coordinates.T, draw.coordinates.T
    ):
        edges = np.linspace(own.min(), np.nextafter(own.max(), np.inf), _SLICES + 1)
        simulated = np.array([_slice_means(cells, edges, one.T)[0] for one in draw.values])
        swaths.append(
            Swath(
                axis,
                (edges[1:] + edges[:-1]) / 2,
                *_slice_means(own, edges, samples.values),
                simulated,
            )
        )
    deviation, failures = np.nanstd(samples.values, axis=0), []
    for swath in swaths:
        slack = deviation * np.maximum(0.15, 2 / np.sqrt(np.maximum(swath.counts, 1)))
        judged = ~np.isnan(swath.samples + swath.simulated[0])
        inside = (swath.samples >= swath.simulated.min(axis=0) - slack) & (
            swath.samples <= swath.simulated.max(axis=0) + slack
        )
        failed = np.flatnonzero(inside.sum(axis=0) < _SHARE_INSIDE * judged.sum(axis=0))
        failures += [f"{samples.names[index]} along the {swath.axis}" for index in failed]
    rule = (
        "in four of five slices the samples' mean lies in their "
        "envelope, widened by its own uncertainty"
    )
    return swaths, _verdict(
        "trend", failures, rule, "The area may need domains, or a tighter boundary."
    )

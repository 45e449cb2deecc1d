"""Weighted statistics of samples, and a manageable draw from realizations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.matrices import weighted_covariance, weighted_mean
from ..core.progress import Progress
from ..core.wording import listed
from ..results.summaries import etype_of
from ..space.stack import Stack, each_patch


def weighted_quantiles(values: np.ndarray, weights: np.ndarray, shares: np.ndarray) -> np.ndarray:
    known = ~np.isnan(values)
    order = np.argsort(values[known])
    mass = weights[known][order]
    return np.interp(shares, (np.cumsum(mass) - mass / 2) / mass.sum(), values[known][order])


@dataclass(frozen=True, eq=False)
class Moments:
    """(..., variables) means and deviations, and (..., variables, variables) correlations."""

    mean: np.ndarray
    deviation: np.ndarray
    correlation: np.ndarray

    def averaged(self) -> Moments:
        return Moments(*(one.mean(axis=0) for one in (self.mean, self.deviation, self.correlation)))


def moments_of(mean: np.ndarray, covariance: np.ndarray) -> Moments:
    deviation = np.sqrt(np.einsum("...ii->...i", covariance))
    scale = deviation[..., :, None] * deviation[..., None, :]
    return Moments(mean, deviation, covariance / np.where(scale > 0, scale, np.nan))


def sample_moments(values: np.ndarray, weights: np.ndarray) -> Moments:
    return moments_of(weighted_mean(values, weights), weighted_covariance(values, weights))


def realization_moments(values: np.ndarray) -> Moments:
    """The moments of each realization of (realizations, variables, cells) values."""
    mean = values.mean(axis=2, dtype=float)
    spread = values - mean[:, :, None]
    return moments_of(mean, np.einsum("kim,kjm->kij", spread, spread) / values.shape[2])


@dataclass(frozen=True, eq=False)
class Draw:
    """Some realizations in some cells, few enough to hold in memory.

    values is (cases, variables, cells) at the (cells, dimensions) coordinates.
    """

    cases: list[int | str]
    values: np.ndarray
    coordinates: np.ndarray


def draw_from(
    stack: Stack, progress: Progress, most_cases: int = 100, most_cells: int = 5000
) -> Draw:
    """The first cases, in a random set of the cells that have values."""
    cells = np.sort(stack.filled_grid(progress).some_active(most_cells))
    cases = stack.cases[:most_cases]
    values = [
        stack.at(cells, [stack.number(name, case) for name in stack.variables])
        for case in progress.each(cases)
    ]
    return Draw(cases, np.array(values), stack.grid.centers(cells))


def center_differs(stack: Stack, progress: Progress) -> bool:
    """Whether the E-type of some part is over 5% from its mean. If so, a note says how far."""
    values = draw_from(stack, progress.muted(), most_cells=500).values
    gaps = (
        etype_of(values, stack).mean(axis=1) / (values.mean(axis=(0, 2), dtype=float) + 1e-300) - 1
    )
    far = [f"{name} {gap:+.0%}" for name, gap in zip(stack.variables, gaps) if abs(gap) > 0.05]
    if far:
        progress.note(
            f"The E-type is a center, and differs from the mean: {listed(far)}. For grades and "
            "metal, use the mean."
        )
    return bool(far)


def summary_row(stack: Stack, progress: Progress) -> list[float]:
    """Over all cells of all bands: their number, lowest, highest, mean and deviation."""
    count, low, high, sums, shift = 0, np.inf, -np.inf, np.zeros(2), None
    for window in each_patch(stack, None, progress):
        values = stack.read(range(len(stack.bands)), window)
        values = values[np.isfinite(values)].astype(float)
        if len(values):
            shift = (
                float(values[0]) if shift is None else shift
            )  # so that squares keep their digits
            count, low, high = count + len(values), min(low, values.min()), max(high, values.max())
            sums += [(values - shift).sum(), ((values - shift) ** 2).sum()]
    if shift is None:
        return [0, *[np.nan] * 4]
    mean = sums[0] / count
    return [count, low, high, shift + mean, float(np.sqrt(max(sums[1] / count - mean**2, 0)))]

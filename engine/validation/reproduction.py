"""How two constrained variables come out: Table 2 of Abulkhair and Madani (2021)."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..core.progress import Progress
from ..simulation.bound import Bound
from ..space.samples import Samples
from ..space.stack import Stack
from .statistics import Moments, moments_of, sample_moments


@dataclass(frozen=True, eq=False)
class Reproduction:
    expected: Moments
    found: Moments
    violations: int
    cells: int

    def rows(self, names: Sequence[str]) -> list[tuple[str, float, float]]:
        """(statistic, of the samples, of the realizations)."""
        both = (self.expected, self.found)
        rows = [("Correlation", *(one.correlation[0, 1] for one in both))]
        for index, name in enumerate(names):
            rows.append((f"Mean of {name}", *(one.mean[index] for one in both)))
            rows.append((f"Deviation of {name}", *(one.deviation[index] for one in both)))
        return [(name, float(expected), float(found)) for name, expected, found in rows]


def reproduction_of(
    stack: Stack, samples: Samples, weights: np.ndarray, bound: Bound, progress: Progress
) -> Reproduction:
    """Over every cell of every realization."""
    expected = sample_moments(samples.values, weights)
    products, violations = np.zeros((len(stack.cases), 3, 3)), 0
    for index, case in enumerate(progress.each(stack.cases)):
        for window in stack.patches(8):
            values = stack.values([case], cells=window)[0]
            values = values[:, ~np.isnan(values[0])].astype(float)
            violations += int((bound.excess(*values) > 0).sum())
            terms = np.vstack([values - expected.mean[:, None], np.ones(values.shape[1])])
            products[index] += np.einsum("im,jm->ij", terms, terms)
    counts = products[:, 2, 2]
    shift = products[:, :2, 2] / counts[:, None]
    covariance = products[:, :2, :2] / counts[:, None, None] - shift[:, :, None] * shift[:, None, :]
    return Reproduction(
        expected,
        moments_of(expected.mean + shift, covariance).averaged(),
        violations,
        int(counts.sum()),
    )


def side_by_side(
    methods: Mapping[str, Reproduction], names: Sequence[str]
) -> dict[str, np.ndarray]:
    """A row for each statistic, with a column for the samples and for each method."""
    first = next(iter(methods.values())).rows(names)
    return {
        "statistic": np.array([*(name for name, _, _ in first), "Share that breaks the bound"]),
        "samples": np.array([*(expected for _, expected, _ in first), np.nan]),
        **{
            re.sub(r"\W", "_", method): np.array(
                [*(row[2] for row in one.rows(names)), one.violations / one.cells]
            )
            for method, one in methods.items()
        },
    }

"""Scoring one variable conditionally on the score of another, without classes.

The variable's normal score is standardized by a mean and a deviation that change smoothly with the
other score, and the residual gets normal scores again. Every step can be undone exactly.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .normalscore import ScoreTable, normal_scores

_KNOTS = 81
_FEWEST_NEAR = 12


@dataclass(frozen=True, eq=False)
class ConditionalScores:
    outer: ScoreTable
    knots: np.ndarray
    means: np.ndarray
    deviations: np.ndarray
    inner: ScoreTable

    def inverse(self, given: np.ndarray, scores: np.ndarray) -> np.ndarray:
        mean, deviation = (
            np.interp(given, self.knots, one) for one in (self.means, self.deviations)
        )
        return self.outer.inverse(mean + deviation * self.inner.inverse(scores))


def conditional_scores(
    given: np.ndarray, values: np.ndarray, weights: np.ndarray, coordinates: np.ndarray
) -> tuple[ConditionalScores, np.ndarray]:
    """The transform and the (n,) scores of values, for (n,) given scores."""
    outer, normal = normal_scores(values, weights, coordinates)
    knots = np.linspace(given.min(), given.max(), _KNOTS)
    apart = given - knots[:, None]
    # Kernels widen for few samples and in the tails, until the fit is close to one straight line.
    nearest = np.sort(np.abs(apart), axis=1)[:, min(_FEWEST_NEAR, len(given)) - 1]
    widths = np.hypot(1.2 * len(given) ** -0.2, nearest / 2)[:, None]
    near = weights * np.exp(-((apart / widths) ** 2) / 2)
    near /= near.sum(axis=1, keepdims=True)
    middle = (near * apart).sum(axis=1, keepdims=True)
    slopes = (
        (near * (apart - middle)) @ normal / ((near * (apart - middle) ** 2).sum(axis=1) + 1e-9)
    )
    means = near @ normal - slopes * middle[:, 0]
    residuals = normal - np.interp(given, knots, means)
    deviations = np.sqrt(
        near @ residuals**2 + 0.05 * np.average(residuals**2, weights=weights) + 1e-12
    )
    inner, scores = normal_scores(
        residuals / np.interp(given, knots, deviations), weights, coordinates
    )
    return ConditionalScores(outer, knots, means, deviations, inner), scores

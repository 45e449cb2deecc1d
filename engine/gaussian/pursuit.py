"""The projection pursuit multivariate transform, PPMT (Barnett, Manchuk and Deutsch).

After sphering, the least Gaussian direction is found and given normal scores, again and again,
until no direction is less Gaussian than in a truly Gaussian sample of the same size.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..core.matrices import mix, weighted_covariance, whitening
from ..core.progress import Progress
from ..core.wording import counted
from ..kernels.protocol import Kernels
from .normalscore import ScoreTable, normal_scores

MOST_STEPS = 60
_DEGREE = 6
_MOST_ROWS_SEARCHED = 2000
_DIRECTIONS = 60
_CLOSE = 0.004  # in the root of the index; several times the error of the rough one
_BEYOND = 1000.0


@dataclass(frozen=True, eq=False)
class Pursuit:
    coloring: np.ndarray
    steps: Sequence[tuple[np.ndarray, ScoreTable]]

    def forward(self, normal: np.ndarray) -> np.ndarray:
        """(variables, n) normal scores of each variable to jointly Gaussian ones."""
        scores = mix(np.linalg.inv(self.coloring), normal)
        for direction, table in self.steps:
            along = mix(direction[None], scores)[0]
            scores += direction[:, None] * (table.highest_score(along) - along)
        return scores

    def inverse(self, scores: np.ndarray, kernels: Kernels) -> np.ndarray:
        """(variables, ...) scores back to the normal scores of each variable."""
        flat = scores.reshape(len(scores), -1).copy()
        for direction, table in reversed(self.steps):
            along = mix(direction[None], flat)[0]
            flat += direction[:, None].astype(flat.dtype) * (table.inverse(along, kernels) - along)
        return mix(self.coloring, flat).reshape(scores.shape)


def fit_pursuit(
    scores: np.ndarray, weights: np.ndarray, progress: Progress
) -> tuple[Pursuit, np.ndarray]:
    """From (n, variables) normal scores to jointly Gaussian ones."""
    generator = np.random.default_rng(0)
    covariance = weighted_covariance(scores, np.tile(weights[:, None], scores.shape[1]))
    whiten, color = whitening(covariance + 1e-6 * np.eye(len(covariance)))
    scores = scores @ whiten.T
    rows = generator.permutation(len(scores))[:_MOST_ROWS_SEARCHED]
    shares = weights[rows] / weights[rows].sum()
    gaussian = (generator.normal(size=scores[rows].shape) for _ in range(5))
    enough = min(_least_gaussian(one, shares, generator)[1] for one in gaussian) / 2
    steps: list[tuple[np.ndarray, ScoreTable]] = []
    while len(steps) < MOST_STEPS:
        progress.check()
        direction, departure = _least_gaussian(scores[rows], shares, generator)
        if departure <= enough:
            break
        along = scores @ direction
        table, normal = normal_scores(along, weights)
        # Beyond the data the step only shifts; a tail that flattened would shrink at every step.
        table.values[[0, -1]] = table.values[[1, -2]] + [-_BEYOND, _BEYOND]
        table.scores[[0, -1]] = table.scores[[1, -2]] + [-_BEYOND, _BEYOND]
        scores = scores + np.outer(normal - along, direction)
        steps.append((direction, table))
    progress.note(f"PPMT took {counted(len(steps), 'projection')} to make the scores Gaussian.")
    return Pursuit(color, steps), scores


@cache
def _legendre_coefficients() -> np.ndarray:
    """(powers from 0, polynomials from 1)."""
    found = [np.polynomial.legendre.leg2poly(one) for one in np.eye(_DEGREE + 1)[1:]]
    return np.transpose([np.pad(one, (0, _DEGREE + 1 - len(one))) for one in found])


def _indices(uniform: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Of each row of values between -1 and 1."""
    powers, sums = np.ones_like(uniform), [np.full(len(uniform), shares.sum())]
    for _ in range(_DEGREE):
        powers *= uniform
        sums.append(powers @ shares)
    moments = np.transpose(sums) @ _legendre_coefficients()
    return np.asarray(moments**2 @ (np.arange(1, _DEGREE + 1) + 0.5))


def _least_gaussian(
    scores: np.ndarray, shares: np.ndarray, generator: np.random.Generator
) -> tuple[np.ndarray, float]:
    """Random directions, then ever closer ones around the best, by Friedman's Legendre index."""
    from scipy.special import ndtr

    best, departure, singles = np.zeros(scores.shape[1]), 0.0, scores.T.astype("f4")
    for width in (1.0, 0.3, 0.15, 0.07):
        directions = best + width * generator.normal(size=(_DIRECTIONS, len(best)))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        # A quick likeness of the normal distribution function, within 0.0002, picks a few to judge.
        along = directions.astype("f4") @ singles
        rough = _indices(np.tanh(along * (0.7979 + 0.03568 * along * along)), shares.astype("f4"))
        directions = directions[rough**0.5 > rough.max() ** 0.5 - _CLOSE]
        indices = _indices(2 * ndtr(directions @ scores.T) - 1, shares)
        if indices.max() > departure:
            best, departure = directions[indices.argmax()], float(indices.max())
    return best, departure

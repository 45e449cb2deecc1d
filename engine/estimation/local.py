"""The local distribution that a cokriging estimate and its error covariance stand for."""

from __future__ import annotations

import numpy as np

from ..core.matrices import lower_root
from ..gaussian.transforms import NormalScores, Transform
from ..kriging.cokriging import Estimate

_DRAWS = 100


def local_scores(estimate: Estimate, count: int) -> np.ndarray:
    """(variables, m, count) scores from a fixed Latin hypercube, so results are repeatable."""
    from scipy.special import ndtri

    generator = np.random.default_rng(0)
    half = ndtri((np.arange(count // 2) + 0.5) / count)
    size = estimate.values.shape[1]
    normal = np.array([generator.permutation(half) for _ in range(size)])
    normal *= generator.choice([-1, 1], normal.shape)
    draws = lower_root(np.nan_to_num(estimate.covariance)) @ np.hstack([normal, -normal])
    return np.moveaxis(estimate.values[:, :, None] + draws, 1, 0)


def moments(transform: Transform, estimate: Estimate) -> tuple[np.ndarray, np.ndarray]:
    """(variables, m) means and variances after undoing the transform."""
    if not isinstance(transform, NormalScores):
        return estimate.values.T, estimate.variances.T
    values = transform.inverse(local_scores(estimate, _DRAWS))
    return values.mean(axis=-1), values.var(axis=-1)

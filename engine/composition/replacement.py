"""Values for parts that are below detection or missing.

parts is (n, D) with NaN at both. limits is (n, D): the detection limit where a part is below it,
NaN elsewhere.
"""

from __future__ import annotations

import numpy as np

from ..core.progress import Progress
from ..tables.values import SHARE_OF_LIMIT
from .logratio import clr

_MOST_ROUNDS = 50


def multiplicative_replacement(parts: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """65% of the limit; the caller makes room for it by scaling the other parts alike.

    >>> multiplicative_replacement(np.array([[60, np.nan]]), np.array([[np.nan, 2.0]])).tolist()
    [[60.0, 1.3]]
    """
    return np.where(np.isnan(limits), parts, SHARE_OF_LIMIT * limits)


def logratio_em(parts: np.ndarray, limits: np.ndarray, progress: Progress) -> np.ndarray:
    """Expected values under a logistic normal model, truncated at any limits.

    Expectation-maximization after Palarea-Albaladejo and Martín-Fernández (2008). Known values
    are not changed.
    """
    from scipy.special import log_ndtr

    unknown = np.isnan(parts)
    logs = np.log(multiplicative_replacement(parts, limits))
    logs = np.where(np.isnan(logs), np.nanmean(logs, axis=0), logs)
    ceilings = np.log(np.where(np.isnan(limits), np.inf, limits))
    patterns, pattern_of = np.unique(unknown, axis=0, return_inverse=True)
    groups = [
        (np.flatnonzero(pattern_of.ravel() == index), np.flatnonzero(one), np.flatnonzero(~one))
        for index, one in enumerate(patterns)
        if one.any() and not one.all()
    ]
    unexplained = np.zeros((parts.shape[1],) * 2)
    for _ in range(_MOST_ROUNDS):
        before, centered = logs.copy(), clr(np.exp(logs))
        mean = centered.mean(axis=0)
        covariance = np.cov(centered, rowvar=False, ddof=0) + unexplained / len(parts)
        unexplained = np.zeros_like(unexplained)
        for rows, lacking, known in groups:
            progress.check()
            base, others = known[0], known[1:]  # all ratios are to one part that these rows have
            ratios = covariance - covariance[base] - covariance[:, [base]] + covariance[base, base]
            left = ratios[np.ix_(others, others)] + 1e-8 * np.eye(len(others))
            slopes = np.linalg.solve(left, ratios[np.ix_(others, lacking)])
            shift = logs[rows, base, None] - mean[base]
            expected = (logs[np.ix_(rows, others)] - shift - mean[others]) @ slopes
            expected += shift + mean[lacking]
            residual = ratios[np.ix_(lacking, lacking)] - ratios[np.ix_(lacking, others)] @ slopes
            deviation = np.sqrt(np.maximum(np.diag(residual), 1e-8))
            edge = np.minimum((ceilings[np.ix_(rows, lacking)] - expected) / deviation, 30)
            mills = np.exp(-(edge**2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(edge))
            logs[np.ix_(rows, lacking)] = expected - deviation * mills
            kept = np.sqrt(np.clip(1 - mills * (edge + mills), 0, 1))
            unexplained[np.ix_(lacking, lacking)] += residual * (kept.T @ kept)
        if np.abs(logs - before).max() < 1e-4:
            break
    return np.where(unknown, np.exp(np.minimum(logs, ceilings)), parts)

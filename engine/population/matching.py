"""The covariance of scores that gives other variables their correlations with the parts.

Gaussian scores with the covariance of the samples' scores keep ranks, and lose part of a
correlation that rests on a few unusual samples. So that covariance is tuned until Gaussian vectors,
turned back, correlate as the samples do.
"""

from __future__ import annotations

import numpy as np

from ..composition.basis import Basis
from ..core.matrices import balanced_normals, mix, weighted_covariance, weighted_mean, whitening
from ..core.progress import Progress
from .scoring import Scored

_TRIAL_VECTORS, _MOST_STEPS = 4000, 8
#: What counts beside a gap in those correlations: one among the parts, a mean, and any change.
_OF_PARTS, _OF_MEANS, _OF_CHANGE = 0.3, 4.0, 0.12


def _correlations(covariance: np.ndarray) -> np.ndarray:
    deviation = np.sqrt(np.diag(covariance))
    return covariance / np.outer(deviation, deviation)


def matched_covariance(scored: Scored, basis: Basis | None, progress: Progress) -> np.ndarray:
    """basis is that of the scores' first variables."""
    covariance, count = scored.covariance, len(scored.scores.names)
    if basis is None or not scored.samples.also or scored.trend is not None:
        return covariance
    from scipy.optimize import least_squares  # which takes long, and is seldom needed

    values, weights = scored.reference
    if scored.basis is None:
        values, weights = basis.to_parts(values), np.hstack([weights[:, :1], weights])
    wanted = _correlations(weighted_covariance(values, weights))
    sizes, pairs = np.abs(weighted_mean(values, weights)), np.tril_indices(count + 1, -1)
    sizes = np.maximum(sizes, np.nanstd(values, axis=0))
    emphasis = np.where(pairs[0] >= len(basis.parts), 1.0, _OF_PARTS)
    color, normal = whitening(covariance)[1], balanced_normals(count, _TRIAL_VECTORS)

    def root(changes: np.ndarray) -> np.ndarray:
        turn = np.zeros((count, count))
        turn[np.tril_indices(count, -1)] = changes
        turn = turn + turn.T
        turn /= max(1, -2 * np.linalg.eigvalsh(turn)[0])  # no direction may lose its variance
        found = color @ (np.eye(count) + turn)
        return found * np.sqrt(np.diag(covariance) / (found**2).sum(axis=1))[:, None]

    def drawn(changes: np.ndarray) -> np.ndarray:
        progress.check()
        return basis.to_parts(scored.transform.inverse(mix(root(changes), normal)), axis=0)

    start = np.zeros(count * (count - 1) // 2)
    means = drawn(start).mean(axis=1)

    def gaps(changes: np.ndarray) -> np.ndarray:
        found = drawn(changes)
        moved = _OF_MEANS * (found.mean(axis=1) - means) / sizes
        return np.r_[emphasis * (np.corrcoef(found) - wanted)[pairs], moved, _OF_CHANGE * changes]

    def slopes(changes: np.ndarray) -> np.ndarray:  # by wide steps, as the tables are rough
        here = gaps(changes)
        return np.column_stack(
            [(gaps(changes + 0.02 * one) - here) / 0.02 for one in np.eye(len(start))]
        )

    best = root(least_squares(gaps, start, slopes, (-0.3, 0.3), max_nfev=_MOST_STEPS).x.round(4))
    return best @ best.T

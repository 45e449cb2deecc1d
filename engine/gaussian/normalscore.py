"""The weighted normal-score transform of one variable."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..kernels import plain
from ..kernels.piecewise import Piecewise
from ..kernels.protocol import Kernels

TAIL_REACH = 0.1  # of the data's range, beyond each extreme; 3/n where that is less
TAIL_SCORES = 1.5  # over which that is reached
_TIE_NEIGHBORS = 8
_MOST_QUICK_KNOTS = 20_000


@dataclass(frozen=True, eq=False)
class ScoreTable:
    """Values against scores, both ascending. Tied values span a flat run of scores."""

    values: np.ndarray
    scores: np.ndarray

    def inverse(self, scores: np.ndarray, kernels: Kernels = plain) -> np.ndarray:
        """Simulated scores are float32 and many, and take a quicker way."""
        if np.asarray(scores).dtype != np.float32:
            return np.interp(scores, self.scores, self.values)
        if len(self.scores) > min(scores.size / 3, _MOST_QUICK_KNOTS):
            return np.interp(scores, self.scores, self.values).astype(np.float32)
        return kernels.interpolate(self._quickly, scores)

    @cached_property
    def _quickly(self) -> Piecewise:
        return Piecewise(self.scores, self.values)

    def forward(self, values: np.ndarray) -> np.ndarray:
        """A tied value gets the middle of its run."""
        lowest = -np.interp(-values, -self.values[::-1], -self.scores[::-1])
        return (lowest + self.highest_score(values)) / 2

    def highest_score(self, values: np.ndarray) -> np.ndarray:
        """The highest score whose inverse does not exceed each value."""
        return np.interp(values, self.values, self.scores)


def normal_scores(
    values: np.ndarray,
    weights: np.ndarray,
    coordinates: np.ndarray | None = None,
    logs: bool = False,
) -> tuple[ScoreTable, np.ndarray]:
    """The table, and the (n,) scores of the values.

    Ties are ranked by the mean rank of the samples around them, so that the scores are Gaussian
    even where many values equal a detection limit. Tails run a little beyond each extreme, the
    less the more samples there are, but not past a tied extreme or half of a positive minimum.
    For logs, the upper tail is that share of the highest value itself, not of the logs' range.

    >>> table, scores = normal_scores(np.array([5.0, 1.0, 3.0]), np.ones(3))
    >>> scores.round(3).tolist(), table.inverse(scores).tolist()
    ([0.967, -0.967, 0.0], [5.0, 1.0, 3.0])
    """
    return scores_in_order(
        values, weights, np.lexsort((_surroundings(values, coordinates), values)), logs
    )


def scores_in_order(
    values: np.ndarray, weights: np.ndarray, order: np.ndarray, logs: bool = False
) -> tuple[ScoreTable, np.ndarray]:
    """As normal_scores, given the order that sorts the values."""
    from scipy.special import ndtri

    share = weights[order] / weights.sum()
    ranked, ranked_scores = values[order], ndtri(np.cumsum(share) - share / 2)
    scores = np.empty(len(values))
    scores[order] = ranked_scores
    reach = min(TAIL_REACH, 3 / len(values)) * (ranked[-1] - ranked[0])
    low = ranked[0] - reach * (ranked[0] < ranked[1])
    high = ranked[-1] + reach * (ranked[-1] > ranked[-2])
    if logs:
        high = ranked[-1] + np.log1p((high - ranked[-1]) / max(np.ptp(ranked), 1e-300))
    elif ranked[0] >= 0:
        low = max(low, ranked[0] / 2)
    ends = ranked_scores[0] - TAIL_SCORES, ranked_scores[-1] + TAIL_SCORES
    return ScoreTable(np.r_[low, ranked, high], np.r_[ends[0], ranked_scores, ends[1]]), scores


def _surroundings(values: np.ndarray, coordinates: np.ndarray | None) -> np.ndarray:
    from scipy.spatial import cKDTree

    distinct, ranks = np.unique(values, return_inverse=True)
    if len(distinct) == len(values):
        return ranks
    chance = np.random.default_rng(0).random(len(values)) * 1e-3  # row order must not make a trend
    if coordinates is None:
        return chance
    near = cKDTree(coordinates).query(coordinates, min(_TIE_NEIGHBORS + 1, len(values)))[1]
    return ranks[near].mean(axis=1) + chance

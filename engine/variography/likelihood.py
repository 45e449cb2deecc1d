"""How well a model explains the samples."""

from __future__ import annotations

import numpy as np

from ..core.counting import slices
from ..core.progress import Progress
from ..covariance.model import Model
from ..kernels import plain
from ..kernels.keys import NOBODY
from ..kriging.cokriging import Cokriging, Estimate
from ..kriging.search import Search
from ..kriging.system import stabilized
from ..space.samples import Samples

_MOST_TARGETS = 1000
_SEARCH = Search(16, "single")
_FIRST_TIER, _TIER_GROWTH = 128, 4


def sample_count(scores: Samples) -> int:
    return min(len(scores), _MOST_TARGETS)


def log_likelihood(scores: Samples, model: Model, progress: Progress) -> float:
    """Vecchia's approximation: each sample, in random order, given the nearest earlier ones.

    Of many samples only some are scored, more of the early ones, so that all distances count. It
    always uses numpy, so that the back end cannot tip the choice of model.
    """
    order, steps = (
        np.random.default_rng(0).permutation(len(scores)),
        np.arange(sample_count(scores)),
    )
    ranks = steps + ((len(scores) - len(steps)) * (steps / len(steps)) ** 3).astype(int)
    model, means = stabilized(model, progress), np.nanmean(scores.values, axis=0)
    total, end = 0.0, _FIRST_TIER
    while len(ranks):  # in tiers, so that a search never wades through many later samples
        tier, own, ranks = scores.take(order[:end]), ranks[ranks < end], ranks[ranks >= end]
        kriging = Cokriging(plain, tier, model, _SEARCH, means, folds=np.arange(len(tier)))
        for part in slices(len(own), kriging.targets_at_once):
            progress.check()
            later = np.column_stack([own[part], np.full_like(own[part], NOBODY)])
            estimate = kriging.estimate(tier.coordinates[own[part]], folds=later)
            total += _log_density(
                tier.values[own[part]], estimate, np.sqrt(np.diag(model.total_sill))
            )
        end *= _TIER_GROWTH
    return total


def _log_density(values: np.ndarray, estimate: Estimate, deviation: np.ndarray) -> float:
    """Up to a constant, of the values that are known."""
    errors, identity = (values - estimate.values) / deviation, np.eye(len(deviation))
    known = ~np.isnan(errors)
    covariance = estimate.covariance / np.outer(deviation, deviation) + 1e-6 * identity
    covariance = np.where(known[:, :, None] & known[:, None, :], covariance, identity)
    sizes, axes = np.linalg.eigh(covariance)
    along = np.einsum("mij,mi->mj", axes, np.nan_to_num(errors))
    sizes = np.maximum(sizes, 1e-6)
    return -float((np.log(sizes) + along**2 / sizes).sum()) / 2

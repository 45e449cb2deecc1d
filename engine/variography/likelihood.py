"""How well a model explains the samples."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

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
from .axes import Axes

_MOST_TARGETS, _MOST_FOR_MEAN = 1000, 5000
_SEARCH = Search(16, "single")
_FIRST_TIER, _TIER_GROWTH = 128, 4


def sample_count(scores: Samples) -> int:
    return min(len(scores), _MOST_TARGETS)


def log_likelihood(scores: Samples, model: Model, progress: Progress) -> float:
    """Up to a constant, about the plain mean of the scores."""
    model, means = stabilized(model, progress), np.nanmean(scores.values, axis=0)
    return sum(
        _log_density(values, estimate, np.sqrt(np.diag(model.total_sill)))
        for values, estimate in _conditionals(scores, model, means, _MOST_TARGETS, progress)
    )


def likeliest_means(scores: Samples, model: Model, progress: Progress) -> np.ndarray:
    """(variables,) kriged means of equally sampled scores, by generalized least squares."""
    model, means = stabilized(model, progress.muted()), []
    axes = Axes(model, True)
    shares = np.einsum("ij,sjk,ik->is", axes.unmixing, model.sills, axes.unmixing)
    for column, own in zip(axes.of(scores.values).T, np.maximum(shares, 1e-6)):
        # Kriging a field of ones beside the scores gives the weight that is left for the mean.
        pair = scores.with_values(np.column_stack([column, np.ones(len(column))]), ("score", "one"))
        alone = Model(pair.names, model.structures).with_sills(own[:, None, None] * np.eye(2))
        sums = np.zeros(2)
        for values, estimate in _conditionals(pair, alone, np.zeros(2), _MOST_FOR_MEAN, progress):
            errors = values - np.nan_to_num(estimate.values)  # the first has no earlier one
            variances = np.nan_to_num(estimate.covariance[:, 0, 0], nan=own.sum())
            sums += (errors[:, 1] / np.maximum(variances, 1e-6)) @ errors
        means.append(sums[0] / sums[1])
    return axes.mixing @ means


@lru_cache(maxsize=2)
def _searches(layout: bytes) -> dict[bytes, list[np.ndarray]]:
    """The neighbors of runs of samples, which models with one anisotropy share."""
    return {}


def _conditionals(
    scores: Samples, model: Model, means: np.ndarray, most: int, progress: Progress
) -> Iterator[tuple[np.ndarray, Estimate]]:
    """Vecchia's approximation: each sample, in random order, given the nearest earlier ones.

    Of many samples no more than most are taken, more of the early ones, so that all distances
    count. It always uses numpy, so that the back end cannot tip the choice of model.
    """
    order, steps = (
        np.random.default_rng(0).permutation(len(scores)),
        np.arange(min(len(scores), most)),
    )
    ranks = steps + ((len(scores) - len(steps)) * (steps / len(steps)) ** 3).astype(int)
    end, scaling = _FIRST_TIER, _SEARCH.scaling(model)
    layout = (scores.coordinates, scores.sampled, (scaling / np.abs(scaling).max()).round(12))
    searches = _searches(b"".join(one.tobytes() for one in layout))
    while len(ranks):  # in tiers, so that a search never wades through many later samples
        tier, own, ranks = scores.take(order[:end]), ranks[ranks < end], ranks[ranks >= end]
        kriging = Cokriging(plain, tier, model, _SEARCH, means, folds=np.arange(len(tier)))
        for part in slices(len(own), kriging.targets_at_once):
            progress.check()
            later = np.column_stack([own[part], np.full_like(own[part], NOBODY)])
            known = searches.setdefault(own[part].tobytes(), [])
            found = kriging.estimate(tier.coordinates[own[part]], folds=later, remembered=known)
            yield tier.values[own[part]], found
        end *= _TIER_GROWTH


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

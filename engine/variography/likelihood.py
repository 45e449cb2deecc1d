"""How well a model explains the samples.

By Vecchia's approximation: each sample, in random order, given the nearest earlier ones. It always
uses numpy, so that the back end cannot tip the choice of model.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..core.counting import slices
from ..core.matrices import lower_root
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
_LEAST_VARIANCE = 1e-6
_MOST_TOGETHER = 16


class _Chain(NamedTuple):
    """The rows of the samples that take part; among those, the targets and their neighbors."""

    rows: np.ndarray
    targets: np.ndarray
    neighbors: np.ndarray


def sample_count(scores: Samples) -> int:
    return min(len(scores), _MOST_TARGETS)


def log_likelihood(scores: Samples, model: Model, progress: Progress) -> float:
    """Up to a constant, about the plain mean of the scores."""
    model, means = stabilized(model, progress), np.nanmean(scores.values, axis=0)
    chain, scale = _chain(scores, model, _MOST_TARGETS, progress), np.diag(model.total_sill) ** 0.5
    return sum(
        _log_density((values - found.values) / scale, found.covariance / np.outer(scale, scale))
        for values, found in _conditionals(scores, model, means, chain, progress)
    )


def log_likelihoods(scores: Samples, models: Sequence[Model], progress: Progress) -> np.ndarray:
    """Of models that differ only in their sills."""
    if len(scores.names) > 1 or not scores.sampled.all():
        return np.array([log_likelihood(scores, one, progress) for one in models])
    models = [stabilized(one, progress) for one in models]
    columns = np.tile(scores.values - scores.values.mean(), len(models))
    errors, variances = _each_alone(scores, columns, models, _MOST_TARGETS, progress)
    sills = np.array([one.total_sill.item() for one in models])
    variances = variances / sills + _LEAST_VARIANCE
    return -np.nansum(np.log(variances) + errors**2 / sills / variances, axis=0) / 2


def likeliest_means(scores: Samples, model: Model, progress: Progress) -> np.ndarray:
    """(variables,) kriged means of equally sampled scores, by generalized least squares."""
    model = stabilized(model, progress.muted())
    axes = Axes(model, True)
    shares = np.einsum("ij,sjk,ik->is", axes.unmixing, model.sills, axes.unmixing)
    shares, alone = np.maximum(shares, _LEAST_VARIANCE), Model(("axis",), model.structures)
    models = [alone.with_sills(own[:, None, None]) for own in shares]
    # Kriging a field of ones beside the scores gives the weight that is left for the mean.
    columns = np.hstack([axes.of(scores.values), np.ones(scores.values.shape)])
    errors, variances = _each_alone(scores, columns, models * 2, _MOST_FOR_MEAN, progress)
    of_scores, of_ones = np.hsplit(errors, 2)
    variances = np.where(np.isnan(variances), np.tile(shares.sum(axis=1), 2), variances)
    weights = of_ones / np.maximum(variances[:, : len(models)], _LEAST_VARIANCE)
    return axes.mixing @ ((weights * of_scores).sum(axis=0) / (weights * of_ones).sum(axis=0))


def _each_alone(
    scores: Samples, columns: np.ndarray, models: Sequence[Model], most: int, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """(targets, columns) errors and variances of columns with mean zero, each by its own model.

    The models differ only in their sills, and in a last nugget that some may lack. Those with one
    search are kriged together, and so share their correlations. The first target's variance is NaN.
    """
    structures, alike = max((one.structures for one in models), key=len), defaultdict(list)
    sills = np.zeros((len(structures), len(models)))
    for number, one in enumerate(models):
        sills[: len(one.structures), number] = one.sills.ravel()
        alike[_search_key(one)].append(number)
    errors, variances = np.empty((2, min(len(scores), most), len(models)))
    for own in (one[part] for one in alike.values() for part in slices(len(one), _MOST_TOGETHER)):
        chain = _chain(scores, models[own[0]], most, progress)
        samples = scores.with_values(columns[:, own], list(map(str, own)))
        joint = Model(samples.names, structures).with_sills(sills[:, own, None] * np.eye(len(own)))
        parts = list(_conditionals(samples, joint, np.zeros(len(own)), chain, progress))
        errors[:, own] = np.vstack([values - np.nan_to_num(one.values) for values, one in parts])
        variances[:, own] = np.vstack([one.variances for _, one in parts])
    return errors, variances


def _conditionals(
    scores: Samples, model: Model, means: np.ndarray, chain: _Chain, progress: Progress
) -> Iterator[tuple[np.ndarray, Estimate]]:
    """For some targets at a time, their values and their estimates."""
    samples = scores.take(chain.rows)
    kriging = Cokriging(plain, samples, model, _SEARCH, means)
    for part in slices(len(chain.targets), kriging.targets_at_once):
        progress.check()
        own, nearest = chain.targets[part], [chain.neighbors[part]]
        yield samples.values[own], kriging.estimate(samples.coordinates[own], nearest=nearest)


def _search_key(model: Model) -> bytes:
    scaling = _SEARCH.scaling(model)
    return bytes((scaling / np.abs(scaling).max()).round(12).tobytes())


@lru_cache(maxsize=4)
def _searches(coordinates: bytes, shape: tuple[int, ...], most: int, key: bytes) -> list[_Chain]:
    """Room for the one chain that models with one anisotropy share."""
    return []


def _chain(scores: Samples, model: Model, most: int, progress: Progress) -> _Chain:
    places = scores.coordinates
    known = _searches(places.tobytes(), places.shape, most, _search_key(model))
    if not known:
        known.append(_new_chain(scores, model, most, progress))
    return known[0]


def _new_chain(scores: Samples, model: Model, most: int, progress: Progress) -> _Chain:
    """Of many samples it takes more of the early ones, so that all distances count."""
    order = np.random.default_rng(0).permutation(len(scores))
    steps = np.arange(min(len(scores), most))
    ranks = steps + ((len(scores) - len(steps)) * (steps / len(steps)) ** 3).astype(int)
    end, left, found = _FIRST_TIER, ranks, []
    while len(left):  # in tiers, so that a search never wades through many later samples
        progress.check()
        tier, own, left = scores.take(order[:end]), left[left < end], left[left >= end]
        kriging = Cokriging(plain, tier, model, _SEARCH, folds=np.arange(len(tier)))
        later = np.column_stack([own, np.full_like(own, NOBODY)])
        found += kriging.nearest(tier.coordinates[own], later)
        end *= _TIER_GROWTH
    neighbors = np.vstack(found)
    used = np.union1d(ranks, neighbors[neighbors >= 0])
    neighbors = np.where(neighbors < 0, -1, np.searchsorted(used, neighbors))
    return _Chain(order[used], np.searchsorted(used, ranks), neighbors)


def _log_density(errors: np.ndarray, covariance: np.ndarray) -> float:
    """Up to a constant, of the (m, variables) errors that are known."""
    known, identity = ~np.isnan(errors), np.eye(errors.shape[1])
    covariance = covariance + _LEAST_VARIANCE * identity
    root = lower_root(np.where(known[:, :, None] & known[:, None, :], covariance, identity))
    deviations = np.maximum(np.einsum("mii->mi", root), _LEAST_VARIANCE**0.5)
    left = np.where(known, errors, 0)
    for j in range(len(identity)):
        left[:, j] /= deviations[:, j]
        left[:, j + 1 :] -= root[:, j + 1 :, j] * left[:, j, None]
    return -float(np.log(deviations).sum() + (left**2).sum() / 2)

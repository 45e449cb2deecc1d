"""How well a model explains the samples."""

from __future__ import annotations

import numpy as np

from ..compute import slices
from ..kernels import plain
from ..kernels.keys import NOBODY
from ..kriging.cokriging import Cokriging
from ..kriging.search import Search
from ..kriging.system import stabilized
from ..progress import Progress
from ..samples import Samples
from .model import Model

_MOST_TARGETS = 1000
_NEIGHBORS = 16


def sample_count(scores: Samples) -> int:
    return min(len(scores), _MOST_TARGETS)


def log_likelihood(scores: Samples, model: Model, progress: Progress) -> float:
    """Vecchia's approximation: each sample, in random order, given the nearest earlier ones.

    Of many samples only some are scored, more of the early ones, so that all distances count. It
    always uses numpy, so that the back end cannot tip the choice of model.
    """
    count = len(scores)
    order = np.random.default_rng(0).permutation(count)
    ranks = np.argsort(order)
    steps = np.arange(sample_count(scores))
    targets = order[steps + ((count - len(steps)) * (steps / len(steps)) ** 3).astype(int)]
    model, means = stabilized(model, progress), np.nanmean(scores.values, axis=0)
    kriging = Cokriging(plain, scores, model, Search(_NEIGHBORS, "single"), means, folds=ranks)
    deviation, total = np.sqrt(np.diag(model.total_sill)), 0.0
    for part in slices(len(targets), kriging.targets_at_once):
        progress.check()
        rows = targets[part]
        later = np.column_stack([ranks[rows], np.full(len(rows), NOBODY)])
        estimate = kriging.estimate(scores.coordinates[rows], folds=later)
        errors = (scores.values[rows] - estimate.values) / deviation
        known = ~np.isnan(errors)
        covariance = np.where(
            known[:, :, None] & known[:, None, :],
            estimate.covariance / np.outer(deviation, deviation) + 1e-6 * np.eye(len(means)),
            np.eye(len(means)),
        )
        errors = np.nan_to_num(errors)[..., None]
        total -= float(np.linalg.slogdet(covariance)[1].sum()) / 2
        total -= float((errors * np.linalg.solve(covariance, errors)).sum()) / 2
    return total

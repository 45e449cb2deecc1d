"""What the likelihood says of a fitted model: a better one close by, and others as likely."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.progress import Progress
from ..covariance.model import Model, Structure, Variation
from ..kriging.system import SMOOTH_SHAPES
from ..space.samples import Samples
from .axes import Axes, varied_structures
from .evidence import scales_of
from .geometry import plausible, shortest_range
from .restricted import RestrictedLikelihood

MOST_SAMPLES_VARIED = 1000  # with more, the variogram is known well enough
_ANGLES = (np.arange(32) + 0.5) * np.pi / 64
_NUGGETS = np.sin(_ANGLES) ** 2
#: Logs of the chance of each share beforehand: beta(1, 2) for the main model. Variations take
#: beta(1, 4), because continuity that few holes cannot show must not make panels look certain.
_MAIN_PRIOR, _VARIED_PRIOR = (
    np.log(np.sin(2 * _ANGLES) * (1 - _NUGGETS) ** power) for power in (1, 3)
)
_RANGE_FACTORS = 1.5 ** np.arange(-7, 6)
_STRATA = (0.5, 0.1, 0.9, 0.3, 0.7)  # the first realizations get the most typical models
#: Beforehand, the deviation of the log of minor / major range, and of vertical / major.
_RATIO_DEVIATIONS = np.array([0.5, 1.2])
_SHORTEST = 2.0  # of the distance between neighbors
_POLISHING_STEPS = 40


def _nugget_means(logs: np.ndarray) -> np.ndarray:
    return _chances(logs) @ _NUGGETS


def _chances(logs: np.ndarray) -> np.ndarray:
    chances = np.exp(logs - logs.max(axis=-1, keepdims=True))
    return chances / chances.sum(axis=-1, keepdims=True)


def _over_nuggets(logs: np.ndarray) -> float:
    """The log of the chance of all axes together, each with any nugget share."""
    return float(np.logaddexp.reduce(logs, axis=-1).sum())


def polished(model: Model, scores: Samples, progress: Progress) -> Model:
    """The model with the ranges, anisotropy and nuggets that the likelihood favors.

    Least squares on variograms finds the family and the orientation, but follows their noise.
    """
    axes = Axes(model, bool(scores.sampled.all()))
    if len(axes.spatial) != 1:
        return model
    from scipy.optimize import minimize

    (start,), (nearest, diagonal) = axes.spatial, scales_of(scores.coordinates)
    likelihood = RestrictedLikelihood(scores.coordinates, axes.of(scores.values))
    free = np.array([True, start.ranges[0] != start.ranges[1], scores.dimensions == 3])
    logs = np.log(np.array(start.ranges) / [1, start.ranges[0], start.ranges[0]]) * free

    def structure(point: np.ndarray) -> Structure:
        own = np.zeros(3)
        own[free] = point
        return replace(start, ranges=tuple(np.exp(own[0] + own * [0, 1, 1]).tolist()))

    def fit(point: np.ndarray) -> np.ndarray:
        progress.check()
        return likelihood.logs([structure(point)], np.ones(1), _NUGGETS) + _MAIN_PRIOR

    def cost(point: np.ndarray) -> float:
        if not plausible(
            [structure(point)], 0.99 * shortest_range(nearest, diagonal), 2.5 * diagonal
        ):
            return np.inf
        prior = ((point[1:] / _RATIO_DEVIATIONS[free[1:]]) ** 2).sum() / 2
        return round(float(prior) - _over_nuggets(fit(point)), 5)

    first = logs[free]
    steps = np.diag(np.where(first > np.array([np.log(diagonal / 3), 0, 0])[free], -0.4, 0.4))
    options = {
        "initial_simplex": np.vstack([first, first + steps]),
        "xatol": 0.05,
        "fatol": 0.05,
        "maxfev": _POLISHING_STEPS,
    }
    with np.errstate(invalid="ignore"):
        best = minimize(cost, first, method="Nelder-Mead", options=options).x
    return axes.rebuilt([structure(best)], _nugget_means(fit(best)))


def likely_variations(model: Model, scores: Samples, progress: Progress) -> tuple[Variation, ...]:
    """Equally likely variations of the model, drawn by strata from its likelihood."""
    axes = Axes(model, bool(scores.sampled.all()))
    if len(scores) > MOST_SAMPLES_VARIED or not axes.spatial:
        return ()
    likelihood = RestrictedLikelihood(scores.coordinates, axes.of(scores.values))
    nearest, diagonal = scales_of(scores.coordinates)
    longest = max(max(one.ranges[:2]) for one in axes.spatial)
    is_single = len(axes.spatial) == 1
    swaps = (False, True) if is_single and axes.spatial[0].shape not in SMOOTH_SHAPES else (False,)
    candidates = [
        Variation(round(float(factor), 3), swap)
        for factor in _RANGE_FACTORS
        for swap in swaps
        if factor == 1 or _SHORTEST * nearest <= factor * longest <= 2 * diagonal
    ]
    fits = [
        likelihood.logs(varied_structures(axes.spatial, one), axes.blend.mean(axis=1), _NUGGETS)
        + _VARIED_PRIOR
        for one in progress.each(candidates)
    ]
    # Nested structures were blended alike for all axes, which moves every nugget a little.
    own = axes.nuggets if is_single else _nugget_means(fits[candidates.index(Variation())])
    cumulative = _chances(np.array([_over_nuggets(one) for one in fits])).cumsum()
    variations = []
    for index, level in enumerate(_STRATA):
        chosen = int(np.searchsorted(cumulative, level))
        # Each axis meets every stratum of its nugget once, in an order of its own.
        levels = [_STRATA[index and 1 + (index + axis + 1) % 4] for axis in range(len(own))]
        chances = _chances(fits[chosen])
        nuggets = [
            np.interp(at, row.cumsum() - row / 2, _NUGGETS) for at, row in zip(levels, chances)
        ]
        shifts = tuple((np.array(nuggets) - own).round(3).tolist())
        variations.append(replace(candidates[chosen], nugget_shifts=shifts))
    return tuple(variations)

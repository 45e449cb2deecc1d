"""When simulation weights may be found in single precision, which is two to three times as fast.

That is as good wherever a nugget keeps the systems of independent factors far from singular.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..covariance.model import SHAPES
from .layout import Covariance, Neighborhoods

LEAST_NUGGET = 0.01
#: Weights, and the variance that they explain.
Weights = tuple[np.ndarray, np.ndarray]
Solver = Callable[[np.ndarray, Neighborhoods], Weights]


def in_enough_precision(
    single: Solver,
    double: Solver,
    targets: np.ndarray,
    near: Neighborhoods,
    model: Covariance,
    block: np.ndarray,
) -> Weights:
    """single explains NaN where it cannot solve a target, as with a place that appears twice."""
    is_nugget, sills = model.shapes == SHAPES.index("nugget"), model.sills[..., 0, 0]
    is_plain = model.sills.shape[2] == len(block) == 1 and not is_nugget.all()
    if not is_plain or sills[:, is_nugget].sum(axis=1).min() < LEAST_NUGGET:
        return double(targets, near)
    weights, explained = single(targets, near)
    odd = np.flatnonzero(
        ~(explained < sills.sum(axis=1)[:, None, None] - LEAST_NUGGET / 2).all(axis=(1, 2, 3))
    )
    if len(odd):
        own = near._replace(locations=near.locations[odd], used=near.used[odd])
        weights[odd], explained[odd] = double(targets[odd], own)
    return weights, explained

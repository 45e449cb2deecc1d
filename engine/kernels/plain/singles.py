"""Simulation weights of independent factors, in single precision."""

from __future__ import annotations

import numpy as np

from ...core.counting import slices
from ...core.matrices import mix
from ...covariance.model import SHAPES, correlation
from ..layout import Covariance, Neighborhoods
from ..precision import Weights

_SYSTEMS_AT_ONCE = 8192


def single_weights(
    positions: np.ndarray, model: Covariance, targets: np.ndarray, near: Neighborhoods
) -> Weights:
    """A target with a place twice, or with too few neighbors, explains NaN."""
    groups, count = len(model.sills), near.locations.shape[1]
    weights = np.empty((len(targets), groups, 1, count), np.float32)
    products, is_odd = np.empty((len(targets), groups, 1, 1)), ~np.asarray(near.used.all(axis=1))
    for part in slices(len(targets), _SYSTEMS_AT_ONCE // groups):
        lags = np.zeros((3, count + 1, part.stop - part.start))  # the target is the last point
        lags[:, :-1] = (positions.take(near.locations[part], axis=0) - targets[part, None]).T
        entries, is_twice = _entries(lags, model)
        variances = np.repeat(model.sills.sum(axis=1).ravel(), lags.shape[2]).astype(np.float32)
        with np.errstate(all="ignore"):
            solution, explained = _solve(entries, variances, count)
        weights[part, :, 0] = solution.reshape(count, groups, -1).T
        products[part, :, 0, 0], is_odd[part] = (
            explained.reshape(groups, -1).T,
            is_odd[part] | is_twice,
        )
    products[is_odd] = np.nan
    return weights, products


def _entries(lags: np.ndarray, model: Covariance) -> tuple[np.ndarray, np.ndarray]:
    """(pairs, groups · targets) below the diagonal, column by column; and where two points meet."""
    first, second = np.triu_indices(lags.shape[1], 1)
    entries = np.zeros((len(first), len(model.sills), lags.shape[2]), np.float32)
    for code, scaling, sills in zip(model.shapes, model.scalings, model.sills[..., 0, 0].T):
        if SHAPES[code] != "nugget":
            scaled = mix(scaling, lags).astype(np.float32)
            apart = scaled.take(first, axis=1)
            apart -= scaled.take(second, axis=1)
            distances = np.sqrt(np.einsum("apm,apm->pm", apart, apart))
            is_twice = distances.min(axis=0) < 1e-6
            entries += correlation(SHAPES[code], distances)[:, None] * sills.astype("f4")[:, None]
    return entries.reshape(len(first), -1), is_twice


def _solve(entries: np.ndarray, variances: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Cholesky's method. The target's covariances are a last row, which is solved on the way."""
    lower, start = np.empty((count, count + 1, len(variances)), np.float32), 0  # by columns
    for j in range(count):
        column = lower[j, j:]
        np.einsum("kim,km->im", lower[:j, j:], lower[:j, j], out=column)
        column[0] = 1 / np.sqrt(variances - column[0])
        np.subtract(entries[start : start + count - j], column[1:], out=column[1:])
        column[1:] *= column[0]
        start += count - j
    solution = lower[:, count].copy()
    explained = np.einsum("km,km->m", solution, solution)
    for j in reversed(range(count)):
        solution[j] -= np.einsum("im,im->m", lower[j, j + 1 : count], solution[j + 1 :])
        solution[j] *= lower[j, j]
    return solution, explained

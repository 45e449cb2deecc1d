"""Cokriging systems, many at a time, with the targets along the last axis of every array.

K is the covariance between the unknowns and c that between them and the target. positions is
(locations, 3) and targets (m, 3).
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...core.counting import slices
from ...core.matrices import mix
from ...covariance.model import SHAPES, correlation
from ..layout import JITTER, POINT, Covariance, Neighborhoods
from ..precision import Weights, in_enough_precision
from .singles import single_weights

_ENTRIES_AT_ONCE = 1_000_000
#: LAPACK wins on larger systems. On small ones its threads cost more than the arithmetic.
_MOST_FOR_COLUMNS = 110


def simulation_weights(
    positions: np.ndarray,
    targets: np.ndarray,
    near: Neighborhoods,
    model: Covariance,
    wanted: np.ndarray,
    block: np.ndarray = POINT,
) -> tuple[np.ndarray, np.ndarray]:
    """Simple cokriging weights (m, G, T, U) float32, and cᵀK⁻¹c as (m, G, T, T)."""
    single = partial(single_weights, positions, model)
    double = partial(_double_weights, positions, model, wanted, block)
    return in_enough_precision(single, double, targets, near, model, block)


def _double_weights(
    positions: np.ndarray,
    model: Covariance,
    wanted: np.ndarray,
    block: np.ndarray,
    targets: np.ndarray,
    near: Neighborhoods,
) -> Weights:
    shape = (len(targets), len(model.sills), len(wanted))
    weights = np.empty((*shape, len(near.slots)), np.float32)
    products = np.empty((*shape, len(wanted)))
    for part, group, left, right in _systems(positions, targets, near, model, block):
        solution = _solve(left, right[wanted])
        weights[part, group] = solution.transpose(2, 0, 1)
        products[part, group] = _products(solution, right[wanted])
    return weights, products


def kriging_products(
    positions: np.ndarray,
    targets: np.ndarray,
    near: Neighborhoods,
    model: Covariance,
    block: np.ndarray,
    values: np.ndarray,
) -> np.ndarray:
    """BᵀK⁻¹B as (m, G, 2Q + 1, 2Q + 1), from which every kind of cokriging follows.

    B holds c, then for each variable a column of ones at its unknowns, then the data. block is the
    (points, 3) offsets over which c is averaged; values is (locations, G · Q) without NaN.
    """
    groups, _, size, _ = model.sills.shape
    products = np.empty((len(targets), groups, 2 * size + 1, 2 * size + 1))
    ones = (near.variables == np.arange(size)[:, None])[:, :, None]
    for part, group, left, right in _systems(positions, targets, near, model, block):
        used = near.used[part].T
        data = values[near.locations[part][:, near.slots], group * size + near.variables].T
        border = np.concatenate([right, ones * used, (data * used)[None]])
        if len(left) > _MOST_FOR_COLUMNS:
            products[part, group] = _products(_solve(left, border), border)
        else:
            halfway = _solve_forward(left, border)
            products[part, group] = _products(halfway, halfway)
    return products


def _products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("aum,bum->abm", first, second).T


def _solve(left: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """K⁻¹ times (sides, U, m). left is overwritten."""
    if len(left) > _MOST_FOR_COLUMNS:
        return np.linalg.solve(left.T, sides.T).T
    sides = _solve_forward(left, sides)
    for j in reversed(range(len(left))):
        sides[:, j] -= np.einsum("akm,km->am", sides[:, j + 1 :], left[j + 1 :, j])
        sides[:, j] *= left[j, j]
    return sides


def _solve_forward(left: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """L⁻¹ times the sides, for all targets at once. left becomes Cholesky's factor L, with the
    reciprocals of its diagonal."""
    sides = sides.copy()
    for j in range(len(left)):
        column = left[j:, j]
        column -= np.einsum("ikm,km->im", left[j:, :j], left[j, :j])
        scale = 1 / np.sqrt(np.where(column[0] > 0, column[0], np.inf))
        column *= scale
        column[0] = scale
        sides[:, j] = (sides[:, j] - np.einsum("akm,km->am", sides[:, :j], left[j, :j])) * scale
    return sides


def _systems(
    positions: np.ndarray,
    targets: np.ndarray,
    near: Neighborhoods,
    model: Covariance,
    block: np.ndarray,
) -> Iterator[tuple[slice, int, np.ndarray, np.ndarray]]:
    """For some targets and one group: K as (U, U, m), and c as (Q, U, m)."""
    unknowns, slots, size = len(near.slots), near.locations.shape[1], model.sills.shape[2]
    first, second = np.tril_indices(slots)
    pair = np.zeros((slots, slots), dtype=int)
    pair[first, second] = pair[second, first] = np.arange(len(first))
    # Row by row of K: which pair of variables, at which pair of slots.
    index = (near.variables[:, None] * size + near.variables) * len(first)
    index += pair[np.ix_(near.slots, near.slots)]
    diagonal = np.arange(unknowns)
    for part in slices(len(targets), _ENTRIES_AT_ONCE // unknowns**2):
        lags = np.ascontiguousarray((positions[near.locations[part]] - targets[part, None]).T)
        between, toward = _correlations(lags, first, second, model, block)
        used = near.used[part].T
        lacking = np.flatnonzero(~used.all(axis=0))
        some = slice(lacking[0], lacking[-1] + 1) if len(lacking) else slice(0)
        for group, sills in enumerate(model.sills):
            entries = mix(sills.reshape(len(sills), -1).T, between)
            left = entries.reshape(-1, lags.shape[-1]).take(index, axis=0)
            right = np.einsum("sum,suq->qum", toward[:, near.slots], sills[:, near.variables])
            left[..., some] *= used[:, None, some] & used[:, some]
            right[..., some] *= used[:, some]
            variances = np.diag(sills.sum(axis=0))[near.variables]
            left[diagonal, diagonal] = variances[:, None] * (1 + JITTER)
            yield part, group, left, right


def _correlations(
    lags: np.ndarray, first: np.ndarray, second: np.ndarray, model: Covariance, block: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """From (3, N, m) lags: (S, pairs of slots, m) between neighbors and (S, N, m) to the target."""
    between = np.zeros((len(model.shapes), len(first), lags.shape[-1]))
    toward = np.zeros((len(model.shapes), *lags.shape[1:]))
    for index, (code, scaling) in enumerate(zip(model.shapes, model.scalings)):
        scaled, square = mix(scaling, lags), between[index]
        for along in scaled:
            if along.any():
                difference = along.take(first, axis=0)
                difference -= along.take(second, axis=0)
                square += np.square(difference, out=difference)
        between[index] = correlation(SHAPES[code], np.sqrt(square, out=square))
        if SHAPES[code] != "nugget" or len(block) == 1:  # a nugget averages out over a block
            for shift in block @ scaling.T:
                apart = np.linalg.norm(scaled - shift[:, None, None], axis=0)
                toward[index] += correlation(SHAPES[code], apart) / len(block)
    return between, toward

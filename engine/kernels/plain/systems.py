"""Cokriging systems, many at a time.

K is the covariance between the unknowns and c that between them and the target. positions is
(locations, 3) and targets (m, 3).
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...compute import slices
from ...variography.model import SHAPES, correlation
from ..layout import JITTER, Covariance, Neighborhoods

_ENTRIES_AT_ONCE = 150_000  # keeps the matrices in the processor's cache


def simulation_weights(
    positions: np.ndarray,
    targets: np.ndarray,
    near: Neighborhoods,
    model: Covariance,
    wanted: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Simple cokriging weights (m, G, T, U) float32, and cᵀK⁻¹c as (m, G, T, T)."""
    shape = (len(targets), len(model.sills), len(wanted))
    weights = np.empty((*shape, len(near.slots)), np.float32)
    products = np.empty((*shape, len(wanted)))
    for part, group, left, right in _systems(positions, targets, near, model, np.zeros((1, 3))):
        right = right[:, :, wanted]
        solution = np.linalg.solve(left, right).transpose(0, 2, 1)
        weights[part, group] = solution
        products[part, group] = solution @ right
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
    ones = near.variables[:, None] == np.arange(size)
    for part, group, left, right in _systems(positions, targets, near, model, block):
        used = near.used[part, :, None]
        data = values[near.locations[part][:, near.slots], group * size + near.variables]
        border = np.concatenate([right, ones * used, data[:, :, None] * used], axis=2)
        products[part, group] = border.transpose(0, 2, 1) @ np.linalg.solve(left, border)
    return products


def _systems(
    positions: np.ndarray,
    targets: np.ndarray,
    near: Neighborhoods,
    model: Covariance,
    block: np.ndarray,
) -> Iterator[tuple[slice, int, np.ndarray, np.ndarray]]:
    unknowns, slots = len(near.slots), near.locations.shape[1]
    first, second = np.tril_indices(slots)
    pair = np.zeros((slots, slots), dtype=int)
    pair[first, second] = pair[second, first] = np.arange(len(first))
    pair = pair[np.ix_(near.slots, near.slots)]
    diagonal = np.arange(unknowns)
    for part in slices(len(targets), _ENTRIES_AT_ONCE // unknowns**2):
        lags = positions[near.locations[part]] - targets[part, None]
        between, toward = _correlations(lags, first, second, model, block)
        used = near.used[part]
        for group, sills in enumerate(model.sills):
            if sills.shape[1] == 1:
                left = (between @ sills[:, 0, 0]).take(pair, axis=1)
            else:
                entries = (between @ sills.reshape(len(sills), -1)).reshape(len(lags), -1)
                size = sills.shape[1]
                index = (pair * size + near.variables[:, None]) * size + near.variables
                left = entries.take(index, axis=1)
            right = np.einsum("mus,suq->muq", toward[:, near.slots], sills[:, near.variables])
            if not used.all():
                left *= used[:, :, None] & used[:, None, :]
                right *= used[:, :, None]
            variances = np.diag(sills.sum(axis=0))[near.variables]
            left[:, diagonal, diagonal] = variances * (1 + JITTER)
            yield part, group, left, right


def _correlations(
    lags: np.ndarray, first: np.ndarray, second: np.ndarray, model: Covariance, block: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each structure: (m, pairs of slots, S) between neighbors, and (m, N, S) to the target."""
    between = np.empty((len(lags), len(first), len(model.shapes)))
    toward = np.zeros((*lags.shape[:2], len(model.shapes)))
    for index, (code, scaling) in enumerate(zip(model.shapes, model.scalings)):
        scaled = lags @ scaling.T
        square = np.zeros(between.shape[:2])
        for axis in np.flatnonzero(scaled.any(axis=(0, 1))):
            along = np.ascontiguousarray(scaled[:, :, axis])
            difference = along.take(first, axis=1) - along.take(second, axis=1)
            square += difference * difference
        between[:, :, index] = correlation(SHAPES[code], np.sqrt(square))
        if SHAPES[code] != "nugget" or len(block) == 1:  # a nugget averages out over a block
            apart = np.linalg.norm(scaled[:, :, None] - block @ scaling.T, axis=-1)
            toward[:, :, index] = correlation(SHAPES[code], apart).mean(axis=-1)
    return between, toward

"""Operations on stacks of symmetric matrices."""

from __future__ import annotations

import numpy as np

_EM_STEPS = 300


def _rebuilt(values: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    matrix = (vectors * values[..., None, :]) @ np.swapaxes(vectors, -1, -2)
    return (matrix + np.swapaxes(matrix, -1, -2)) / 2


def mix(matrix: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """matrix · rows along the first axis, without BLAS, whose threads would fight with ours."""
    own = matrix.astype(np.float32) if rows.dtype == np.float32 else matrix
    return np.einsum("ij,j...->i...", own, rows)


def nearest_semidefinite(matrix: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return _rebuilt(np.maximum(values, 0), vectors)


def matrix_power(matrix: np.ndarray, power: float, floor: float = 1e-10) -> np.ndarray:
    """A symmetric power; eigenvalues below floor times the largest are raised to that."""
    values, vectors = np.linalg.eigh(matrix)
    return _rebuilt(
        np.maximum(values, floor * values.max(axis=-1, keepdims=True)) ** power, vectors
    )


def whitening(covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """W with W·C·Wᵀ = I, and its inverse, whatever the variables' units."""
    scale = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(scale, scale)
    return (
        matrix_power(correlation, -0.5) / scale,
        scale[:, None] * matrix_power(correlation, 0.5),
    )


def lower_root(covariance: np.ndarray) -> np.ndarray:
    """Cholesky factors of (..., k, k) matrices that may be singular, as they are at a sample."""
    size = covariance.shape[-1]
    if size == 1:
        return np.sqrt(np.maximum(covariance, 0))
    root = np.zeros_like(covariance)
    for j in range(size):
        column = covariance[..., j:, j] - np.einsum(
            "...ik,...k->...i", root[..., j:, :j], root[..., j, :j]
        )
        pivot = column[..., :1]
        alive = pivot > np.maximum(1e-12 * covariance[..., j, j, None], 0)
        root[..., j:, j] = np.where(alive, column, 0) / np.sqrt(np.where(alive, pivot, 1))
    return root


def weighted_mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Column means of (n, k) values with NaN, under (n, k) weights that are zero at the NaN."""
    return (np.nan_to_num(values) * weights).sum(axis=0) / weights.sum(axis=0)


def weighted_covariance(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each variance from all of its samples, each correlation from the rows that have both."""
    spread = np.nan_to_num(values - weighted_mean(values, weights))
    spread = spread * np.sqrt(weights / weights.sum(axis=0))
    deviation = np.sqrt((spread**2).sum(axis=0))
    shared = (spread**2).T @ (weights > 0)
    norm = np.sqrt(shared * shared.T)
    correlation = nearest_semidefinite(spread.T @ spread / np.where(norm > 0, norm, np.inf))
    scale = deviation / np.sqrt(np.maximum(np.diag(correlation), 1e-300))
    return correlation * np.outer(scale, scale)


def gaussian_covariance(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """As weighted_covariance, but where values are missing the correlations are the likeliest.

    Those from different rows can contradict each other, and a model of them gives wild values.
    """
    covariance, known = weighted_covariance(values, weights), ~np.isnan(values)
    if known.all():
        return covariance
    deviation, identity = np.sqrt(np.diag(covariance)), np.eye(values.shape[1])
    standard = np.nan_to_num(
        (values - weighted_mean(values, weights)) / np.maximum(deviation, 1e-300)
    )
    shares = weights[:, known.sum(axis=0).argmax()]
    shares = np.where(shares > 0, shares, shares[shares > 0].mean())
    patterns, numbers = np.unique(known, axis=0, return_inverse=True)
    groups = [
        (own, standard[numbers.ravel() == at], shares[numbers.ravel() == at] / shares.mean())
        for at, own in enumerate(patterns)
    ]
    products = [
        (own, (rows.T * mass) @ rows, mass.sum()) for own, rows, mass in groups if own.any()
    ]
    related = identity
    for _ in range(_EM_STEPS):
        total = identity / 2  # half a sample without correlations keeps it regular
        for own, product, mass in products:
            slopes = np.linalg.solve(related[np.ix_(own, own)], related[own]).T
            total = (
                total
                + slopes @ product[np.ix_(own, own)] @ slopes.T
                + mass * (related - slopes @ related[own])
            )
        related = total / (len(values) + 0.5)
    scale = deviation / np.sqrt(np.diag(related))
    return (related + related.T) / 2 * np.outer(scale, scale)


def effective_counts(weights: np.ndarray) -> np.ndarray:
    """For each column of weights, how many equally weighted samples would be as informative."""
    return weights.sum(axis=0) ** 2 / (weights**2).sum(axis=0)


def balanced_normals(variables: int, count: int) -> np.ndarray:
    """(variables, count) fixed normal values, with exactly zero mean and unit covariance."""
    half = np.random.default_rng(0).normal(size=(variables, count // 2))
    return mix(whitening(half @ half.T / half.shape[1])[0], np.hstack([half, -half]))

"""Closure, log-ratios and their inverses. Parts run along ``axis``; NaN passes through."""

from __future__ import annotations

import numpy as np

from ..core.errors import InputError
from ..core.matrices import mix


def closure(parts: np.ndarray, total: float = 1.0, axis: int = -1) -> np.ndarray:
    """Scale each composition to sum to total.

    Args:
        parts: (..., parts) values above zero, in any one unit.
        total: What each composition is to sum to, 100 for %.
        axis: The axis along which the parts lie.

    Returns:
        The same shape, in the unit of the total.

    >>> closure(np.array([1.0, 3.0]), 100).tolist()
    [25.0, 75.0]
    """
    return parts * (total / np.sum(parts, axis=axis, keepdims=True))


def clr(parts: np.ndarray, axis: int = -1) -> np.ndarray:
    """Centered log-ratios, ln(x / geometric mean).

    Args:
        parts: (..., parts) values above zero, in any one unit.
        axis: The axis along which the parts lie.

    Returns:
        The same shape, without a unit; each composition sums to zero.

    >>> clr(np.array([1.0, 4.0])).round(4).tolist()
    [-0.6931, 0.6931]
    """
    if np.any(np.asarray(parts) <= 0):
        raise InputError("Log-ratios need parts above zero. Replace zeros and negatives first.")
    logs = np.log(parts)
    return logs - logs.mean(axis=axis, keepdims=True)


def clr_inverse(logs: np.ndarray, total: float = 1.0, axis: int = -1) -> np.ndarray:
    """total · closure(exp(logs)), without overflow, and never exactly zero.

    Args:
        logs: (..., parts) centered log-ratios.
        total: What each composition is to sum to, 100 for %.
        axis: The axis along which the parts lie.

    Returns:
        Parts in the same shape, in the unit of the total.

    >>> clr_inverse(np.array([1000.0, 1000.0]), 100).tolist()
    [50.0, 50.0]
    """
    shifted = logs - np.max(logs, axis=axis, keepdims=True)
    return closure(np.exp(np.maximum(shifted, -80.0)), total, axis)  # e^-80 fits a float32


def _along(matrix: np.ndarray, values: np.ndarray, axis: int) -> np.ndarray:
    return np.moveaxis(mix(matrix, np.moveaxis(values, axis, 0)), 0, axis)


def ilr(parts: np.ndarray, contrasts: np.ndarray, axis: int = -1) -> np.ndarray:
    """Balances Ψ · clr(x), for a (parts - 1, parts) contrast matrix Ψ.

    Args:
        parts: (..., parts) values above zero, in any one unit.
        contrasts: The (parts - 1, parts) matrix from contrast_matrix.
        axis: The axis along which the parts lie.

    Returns:
        (..., parts - 1) balances, without a unit.

    >>> ilr(np.array([4.0, 1.0]), np.array([[1, -1]]) / 2**0.5).round(4).tolist()
    [0.9803]
    """
    return _along(contrasts, clr(parts, axis), axis)


def ilr_inverse(
    balances: np.ndarray, contrasts: np.ndarray, total: float = 1.0, axis: int = -1
) -> np.ndarray:
    """total · closure(exp(Ψᵀ · balances)).

    Args:
        balances: (..., parts - 1) balances.
        contrasts: The (parts - 1, parts) matrix from contrast_matrix.
        total: What each composition is to sum to, 100 for %.
        axis: The axis along which the balances lie.

    Returns:
        (..., parts), in the unit of the total.

    >>> ilr_inverse(np.array([0.98025814]), np.array([[1, -1]]) / 2**0.5, 100).round(4).tolist()
    [80.0, 20.0]
    """
    return clr_inverse(_along(contrasts.T, balances, axis), total, axis)


def aitchison_distance(first: np.ndarray, second: np.ndarray, axis: int = -1) -> np.ndarray:
    """The Euclidean distance between clr vectors, which equals that between ilr vectors.

    Args:
        first: (..., parts) values above zero.
        second: Likewise, in a shape that broadcasts. Its total may differ.
        axis: The axis along which the parts lie.

    Returns:
        (...) distances, without a unit.

    >>> round(float(aitchison_distance(np.array([4.0, 1.0]), np.array([50.0, 50.0]))), 4)
    0.9803
    """
    return np.linalg.norm(clr(first, axis) - clr(second, axis), axis=axis)


def distance_where_defined(first: np.ndarray, second: np.ndarray, axis: int = -1) -> np.ndarray:
    """The Aitchison distance, or NaN where a part is not above zero, as direct methods allow."""
    return aitchison_distance(
        np.where(first > 0, first, np.nan), np.where(second > 0, second, np.nan), axis
    )


def center(parts: np.ndarray, total: float = 1.0, weights: np.ndarray | None = None) -> np.ndarray:
    """The closed geometric mean of (n, parts) compositions.

    >>> center(np.array([[1.0, 4.0], [4.0, 1.0]]), 100).tolist()
    [50.0, 50.0]
    """
    return clr_inverse(np.average(clr(parts), axis=0, weights=weights), total)

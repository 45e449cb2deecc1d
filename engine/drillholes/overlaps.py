"""One value for each depth where intervals overlap, so that no rock is counted twice."""

from __future__ import annotations

import numpy as np

from .holes import SLACK


def without_overlaps(spans: np.ndarray) -> np.ndarray:
    """(n, 2) spans from the top down, each cut back to what those above it leave."""
    reached = np.maximum.accumulate(spans[:, 1])
    return np.column_stack([np.maximum(spans[:, 0], np.r_[0, reached[:-1]]), reached])


def finest_first(spans: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Spans that do not overlap, and their (n, fields) values.

    Each field comes from the shortest interval that has it; equally long ones are averaged.

    >>> finest_first(np.array([[0, 4.0], [1, 2]]), np.array([[1, 5], [3, np.nan]]))[1].tolist()
    [[1.0, 5.0], [3.0, 5.0], [1.0, 5.0]]
    """
    trimmed = without_overlaps(spans)
    if (trimmed[:, 0] - spans[:, 0] <= SLACK).all():
        return trimmed, values
    edges, places = np.unique(spans.round(9), return_inverse=True)
    shape = (len(edges) - 1, values.shape[1])
    shortest, sums, counts = np.full(shape, np.inf), np.zeros(shape), np.zeros(shape)
    lengths, covered = spans[:, 1] - spans[:, 0], np.zeros(shape[0], dtype=bool)
    for row in np.argsort(lengths):
        pieces = slice(*places.reshape(-1, 2)[row])
        counted = ~np.isnan(values[row]) & (lengths[row] <= shortest[pieces] + SLACK)
        shortest[pieces] = np.minimum(shortest[pieces], np.where(counted, lengths[row], np.inf))
        sums[pieces] += np.where(counted, values[row], 0)
        counts[pieces] += counted
        covered[pieces] = True
    means = sums / np.where(counts > 0, counts, np.nan)
    return np.column_stack([edges[:-1], edges[1:]])[covered], means[covered]

"""Cell declustering."""

from __future__ import annotations

import numpy as np

from ..space.samples import Samples
from ..space.spacing import sample_spacing

_ORIGINS = 16


def automatic_cell(coordinates: np.ndarray) -> float:
    """A little under the spacing, so that a regular pattern keeps equal weights to its edge."""
    return 0.8 * sample_spacing(coordinates)


def cell_weights(coordinates: np.ndarray, cell_size: float) -> np.ndarray:
    """(n,) weights with mean 1, inverse to the count in a sample's cell, over several origins."""
    scaled = (coordinates - coordinates.min(axis=0)) / cell_size
    weights = np.zeros(len(scaled))
    for origin in range(_ORIGINS):
        shift = ((origin * np.array([1, 7, 5]) + 0.5) / _ORIGINS % 1)[: scaled.shape[1]]
        cell = np.zeros(len(scaled), dtype=np.int64)
        for index in np.floor(scaled + shift).T:
            along = np.unique(index, return_inverse=True)[1]
            cell = np.unique(cell * len(scaled) + along, return_inverse=True)[1]
        counts = np.bincount(cell)
        weights += 1 / (counts[cell] * len(counts))
    return weights * len(weights) / _ORIGINS


def variable_weights(samples: Samples, cell_size: float | None) -> np.ndarray:
    """(n, variables), zero where unsampled: the samples' own weights, or by cells, or equal."""
    sampled = samples.sampled
    if samples.weights is not None:
        return sampled * samples.weights[:, None]
    weights = sampled.astype(float)
    if cell_size is not None:
        for pattern in {column.tobytes() for column in sampled.T}:
            rows = np.frombuffer(pattern, dtype=bool)
            columns = (sampled == rows[:, None]).all(axis=0)
            weights[np.ix_(rows, columns)] = cell_weights(samples.coordinates[rows], cell_size)[
                :, None
            ]
    return weights

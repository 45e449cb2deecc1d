"""Cell declustering."""

from __future__ import annotations

import numpy as np

from ..samples import Samples

_ORIGINS = 16
_PROBES = 4000
_TRIMS = 5
_MOST_OUTLINE_POINTS = 5000
#: On a square lattice the median distance to the nearest sample is 0.4 spacings.
_SPACINGS_PER_MEDIAN_GAP = 2.5


def sample_spacing(coordinates: np.ndarray) -> float:
    """The spacing of a regular pattern that would leave gaps of the same typical size.

    It depends on the layout alone, so it cannot be steered toward a wanted mean, and all the
    variables share it.
    """
    from scipy.spatial import ConvexHull, cKDTree

    centered = coordinates - coordinates.mean(axis=0)
    spreads, axes = np.linalg.eigh(centered.T @ centered)
    if spreads[-1] <= 0:
        return 1.0
    points = centered @ axes[:, spreads > 1e-8 * spreads[-1]]  # samples may lie on a line or plane
    generator = np.random.default_rng(0)
    probes = generator.uniform(points.min(axis=0), points.max(axis=0), (_PROBES, points.shape[1]))
    if points.shape[1] > 1:
        faces = ConvexHull(points).equations[:_MOST_OUTLINE_POINTS]
        inside = (probes @ faces[:, :-1].T + faces[:, -1] <= 0).all(axis=1)
        probes = probes[inside] if inside.any() else probes
    gaps = cKDTree(points).query(probes)[0]
    for _ in range(_TRIMS):  # undrilled bays inside the outline are not gaps between samples
        gaps = gaps[gaps <= 2 * np.median(gaps)]
    return _SPACINGS_PER_MEDIAN_GAP * float(np.median(gaps))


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

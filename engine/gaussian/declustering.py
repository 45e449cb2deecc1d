"""Declustering: less weight for the samples of densely drilled ground."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..core.counting import slices
from ..core.matrices import weighted_mean
from ..core.progress import Progress
from ..space.samples import Samples
from ..space.spacing import nearest_distance, principal_axes, sample_spacing
from ..tables.units import sizes_text

_CELL_SPACINGS = 1.6
_BAY_SPACINGS = 1.25
_ORIGINS = 16
_PROBES_PER_SAMPLE, _FEWEST_PROBES, _MOST_PROBES = 40, 20_000, 300_000
_ALONG_HOLE = 7
_PROBES_AT_ONCE = 1000


@dataclass(frozen=True)
class Cell:
    """A declustering cell: length along its azimuth, width across it, and height."""

    length: float
    width: float
    height: float
    azimuth: float = 0.0

    def scaled(self, factor: float) -> Cell:
        """The same shape in plan, larger or smaller. The height stays."""
        return replace(self, length=factor * self.length, width=factor * self.width)

    def describe(self, dimensions: int, meters: float | None) -> str:
        sizes = (self.length, self.width, self.height)[:dimensions]
        text = sizes_text(sizes if len(set(sizes)) > 1 else sizes[:1], meters, 3)
        return text + (f" toward azimuth {self.azimuth:g}°" if self.length != self.width else "")


def automatic_cell(coordinates: np.ndarray) -> Cell:
    """About the spacing of the widest drilling pattern.

    In 3D it is one sample high, because a taller cell favors the ends of holes.
    """
    size = _CELL_SPACINGS * sample_spacing(coordinates)
    return Cell(size, size, min(size, nearest_distance(coordinates)))


def cell_weights(
    coordinates: np.ndarray, cell: Cell, areas: np.ndarray | None = None
) -> np.ndarray:
    """(n,) weights with mean 1, inverse to the count in a sample's cell, over several origins.

    Each cell has the same weight, or else the sum of its samples' (n,) areas.
    """
    turn, turned = np.radians(cell.azimuth), coordinates.copy()
    if turn:
        turned[:, :2] = coordinates[:, :2] @ [
            [np.cos(turn), np.sin(turn)],
            [-np.sin(turn), np.cos(turn)],
        ]
    scaled = (turned - turned.min(axis=0)) / np.array([cell.width, cell.length, cell.height])[
        : turned.shape[1]
    ]
    weights = np.zeros(len(scaled))
    for origin in range(_ORIGINS):
        shift = ((origin * np.array([1, 7, 5]) + 0.5) / _ORIGINS % 1)[: scaled.shape[1]]
        number = np.zeros(len(scaled), dtype=np.int64)
        for index in np.floor(scaled + shift).T:
            along = np.unique(index, return_inverse=True)[1]
            number = np.unique(number * len(scaled) + along, return_inverse=True)[1]
        counts = np.bincount(number)
        shares = np.ones(len(counts)) if areas is None else np.bincount(number, areas)
        weights += shares[number] / (counts[number] * shares.sum())
    return weights * len(weights) / _ORIGINS


def polygonal_weights(coordinates: np.ndarray) -> np.ndarray:
    """(n,) weights with mean 1, in proportion to the drilled ground that is nearest each sample.

    That ground ends half a spacing beyond the outermost samples, or in 3D half a sample above and
    below them. Undrilled bays within the outline count as outside.
    """
    from scipy.spatial import ConvexHull, cKDTree

    points, spacing = principal_axes(coordinates), sample_spacing(coordinates)
    margin = np.full(points.shape[1], spacing / 2)
    if points.shape[1] == coordinates.shape[1]:
        points = coordinates - coordinates.mean(axis=0)
        margin[2:] = nearest_distance(coordinates) / 2
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    count = np.clip(_PROBES_PER_SAMPLE * len(points), _FEWEST_PROBES, _MOST_PROBES)
    probes = low + (high - low) * _evenly_spread(count, points.shape[1])
    if points.shape[1] > 1:
        faces = ConvexHull(points).equations[:200]
        limits = np.linalg.norm(margin * faces[:, :-1], axis=1) - faces[:, -1]
        parts = (probes[part] for part in slices(count, _PROBES_AT_ONCE))
        probes = np.vstack([one[(one @ faces[:, :-1].T <= limits).all(axis=1)] for one in parts])
    boxes = ((probes - low) / (high - low) * 31).astype(np.int16) @ 32 ** np.arange(
        len(low), dtype=np.int16
    )
    tree, probes = cKDTree(points), probes[np.argsort(boxes, kind="stable")]  # quicker to search
    distance, nearest = tree.query(probes, distance_upper_bound=_BAY_SPACINGS * spacing)
    bays, probes, nearest = (
        probes[np.isinf(distance)],
        probes[distance < np.inf],
        nearest[distance < np.inf],
    )
    if len(bays):
        shore = (_BAY_SPACINGS - 0.5) * spacing
        nearest = nearest[np.isinf(cKDTree(bays).query(probes, distance_upper_bound=shore)[0])]
    # A sample inside a tight cluster may catch no probe, but still needs a weight.
    weights = np.bincount(nearest, minlength=len(points)) + 0.05
    if coordinates.shape[1] == 3 and nearest_distance(coordinates) < 0.3 * spacing:
        # The last sample of a hole must not stand for all the ground beyond it.
        weights = np.median(weights[tree.query(points, min(_ALONG_HOLE, len(points)))[1]], axis=1)
    return weights / weights.mean()


def _evenly_spread(count: int, dimensions: int) -> np.ndarray:
    """Points in the unit box, by steps that are irrational so that no lattice lines up."""
    ratio = {1: 1.618033988749895, 2: 1.324717957244746, 3: 1.220744084605760}[dimensions]
    return (0.5 + np.arange(count)[:, None] * ratio ** -np.arange(1.0, dimensions + 1)) % 1


def automatic_weights(coordinates: np.ndarray) -> np.ndarray:
    """(n,) weights with mean 1: polygonal ones, steadied by cells.

    Polygons remove the bias of clusters but are noisy. In 3D they also let a few far holes stand
    for most of the volume, so there the cells count for half, and each of them equally.
    """
    areas, cell = polygonal_weights(coordinates), automatic_cell(coordinates)
    if coordinates.shape[1] == 3:
        return (areas + cell_weights(coordinates, cell)) / 2
    return (2 * areas + cell_weights(coordinates, cell, areas)) / 3


def first_release_weights(coordinates: np.ndarray, everywhere: np.ndarray) -> np.ndarray:
    """The weights that a version 1 model was fitted with, and that repeat its realizations.

    The cell is a cube of 0.8 times the spacing of all the samples, which lie everywhere.
    """
    size = 0.8 * sample_spacing(everywhere)
    return cell_weights(coordinates, Cell(size, size, size))


def variable_weights(
    samples: Samples, weigh: Callable[[np.ndarray], np.ndarray] | None = automatic_weights
) -> np.ndarray:
    """(n, variables), zero where unsampled: the samples' own weights, or by weigh, or equal."""
    sampled = samples.sampled
    if samples.weights is not None:
        return sampled * samples.weights[:, None]
    weights = sampled.astype(float)
    if weigh is not None:
        for pattern in {column.tobytes() for column in sampled.T}:
            rows = np.frombuffer(pattern, dtype=bool)
            columns = (sampled == rows[:, None]).all(axis=0)
            weights[np.ix_(rows, columns)] = weigh(samples.coordinates[rows])[:, None]
    return weights


def means_by_cell_size(
    samples: Samples, cell: Cell, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """(sizes,) lengths of cells of that shape, and the (sizes, variables) mean under each."""
    factors = np.linspace(0.1, 3, 20)
    weights = (
        cell_weights(samples.coordinates, cell.scaled(one))[:, None]
        for one in progress.each(factors.tolist())
    )
    return factors * cell.length, np.array(
        [weighted_mean(samples.values, one * samples.sampled) for one in weights]
    )

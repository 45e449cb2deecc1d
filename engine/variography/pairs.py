"""Sums over pairs of samples, class by class, with bounded memory and time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..core.counting import pieces_needed, slices
from ..core.progress import Progress
from ..space.samples import Samples, in_three_dimensions

_PAIRS_AT_ONCE = 1_000_000
_COUNTED_POINTS = 1500
EDGE_SLACK = 1 + 1e-12  # a distance that equals a class edge belongs below it, despite rounding


@dataclass(frozen=True, eq=False)
class Pairs:
    first: np.ndarray
    second: np.ndarray
    lags: np.ndarray
    distances: np.ndarray


#: Gives each pair a class number, or -1, in each of one or more ways.
Classifier = Callable[[Pairs], Iterator[np.ndarray]]


@dataclass(frozen=True, eq=False)
class Classes:
    """Variogram values for classes of pairs of samples.

    gamma, pairs and distance are (classes, variables, variables), NaN where there is no pair.

    lags is the (classes, 3) mean lag vector. thinned says that only some samples were used for
    the longer distances.
    """

    gamma: np.ndarray
    pairs: np.ndarray
    distance: np.ndarray
    lags: np.ndarray
    thinned: bool = False

    def take(self, rows: np.ndarray | slice) -> Classes:
        return Classes(
            self.gamma[rows], self.pairs[rows], self.distance[rows], self.lags[rows], self.thinned
        )


def sum_pairs(
    samples: Samples,
    edges: np.ndarray,
    classify: Classifier,
    count: int,
    most_pairs: float,
    progress: Progress,
) -> Classes:
    """Half the mean product of differences in each class, for pairs no farther than edges[-1].

    Up to an edge within which there are more than most_pairs, a random subset of samples is used.
    """
    size = len(samples.names)
    products, pairs, distance = np.zeros((3, count, size, size))
    lags, totals = np.zeros((count, 3)), np.zeros(count)
    complete = bool(samples.sampled.all())
    shells = _shells(samples.coordinates, edges, most_pairs)
    for found in _pairs(in_three_dimensions(samples.coordinates), shells, size, progress):
        differences = samples.values.take(found.first, 0) - samples.values.take(found.second, 0)
        for classes in classify(found):
            order = np.argsort(classes.astype(np.int16), kind="stable")
            ends = np.cumsum(np.bincount(classes + 1, minlength=count + 1))
            for number in np.flatnonzero(np.diff(ends)):
                rows = order[ends[number] : ends[number + 1]]
                change, apart = differences.take(rows, axis=0), found.distances.take(rows)
                if complete:
                    pairs[number] += len(rows)
                    distance[number] += apart.sum()
                else:
                    known, change = 1.0 * ~np.isnan(change), np.nan_to_num(change)
                    pairs[number] += known.T @ known
                    distance[number] += (known.T * apart) @ known
                products[number] += change.T @ change
                lags[number] += np.ones(len(rows)) @ found.lags.take(rows, axis=0)
                totals[number] += len(rows)
    divisor = np.where(pairs > 0, pairs, np.nan)
    return Classes(
        products / (2 * divisor),
        pairs.astype(np.int64),
        distance / divisor,
        lags / np.maximum(totals, 1)[:, None],
        any(len(rows) < len(samples) for rows, _, _ in shells),
    )


def _shells(
    coordinates: np.ndarray, edges: np.ndarray, most_pairs: float
) -> list[tuple[np.ndarray, float, float]]:
    """(rows to use, inner distance, outer distance), with fewer rows for the outer shells."""
    from scipy.spatial import cKDTree

    count = len(coordinates)
    if count**2 / 2 <= most_pairs:
        return [(np.arange(count), 0.0, float(edges[-1]))]
    shuffled = np.random.default_rng(0).permutation(count)
    some = coordinates[shuffled[:_COUNTED_POINTS]]
    within = (cKDTree(some).count_neighbors(cKDTree(some), edges) - len(some) + 1) / 2
    halvings = np.ceil(np.log2(np.maximum(within * (count / len(some)) ** 2 / most_pairs, 1)) / 2)
    shells, inner = [], 0.0
    for times in np.unique(halvings):
        outer = float(edges[halvings == times].max())
        shells.append((shuffled[: count >> int(times)], inner, outer))
        inner = outer
    return shells


def _pairs(
    points: np.ndarray, shells: list[tuple[np.ndarray, float, float]], size: int, progress: Progress
) -> Iterator[Pairs]:
    from scipy.spatial import cKDTree

    for index, (rows, inner, outer) in enumerate(shells):
        tree = cKDTree(points[rows])
        probes = points[rows[:: pieces_needed(len(rows), 50)]]
        typical = tree.query_ball_point(probes, outer, return_length=True).max()
        share = progress.span(index / len(shells), (index + 1) / len(shells))
        for part in share.each(slices(len(rows), _PAIRS_AT_ONCE / typical / max(1, size / 6))):
            own = tree.indices[part]  # in the tree's order, so these are close together
            near = cKDTree(points[rows[own]]).sparse_distance_matrix(
                tree, outer * EDGE_SLACK, output_type="ndarray"
            )
            first, second, distances = own[near["i"]], near["j"], near["v"]
            keep = (first < second) & (distances > inner * EDGE_SLACK)
            first, second = rows[first[keep]], rows[second[keep]]
            lags = points.take(second, axis=0) - points.take(first, axis=0)
            yield Pairs(first, second, lags, distances[keep])

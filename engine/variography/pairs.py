"""Sums over pairs of samples, class by class, with bounded memory and time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..core.counting import pieces_needed, slices
from ..core.progress import Progress
from ..space.samples import Samples, in_three_dimensions

_FOUND_AT_ONCE, _PAIRS_AT_ONCE = 4_000_000, 200_000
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
        for classes in classify(found):
            shifted = (classes + 1).astype(np.int16)
            counts = np.bincount(shifted, minlength=count + 1)
            order, ends = np.argsort(shifted, kind="stable")[counts[0] :], counts[1:].cumsum()
            changes = samples.values.take(found.first.take(order), axis=0)
            changes -= samples.values.take(found.second.take(order), axis=0)
            apart, filled = found.distances.take(order), np.flatnonzero(counts[1:])
            starts = (ends - counts[1:])[filled]
            totals += counts[1:]
            lags[filled] += np.add.reduceat(found.lags.take(order, axis=0), starts)
            if complete:
                pairs += counts[1:, None, None]
                distance[filled] += np.add.reduceat(apart, starts)[:, None, None]
            for number, start, end in zip(filled.tolist(), starts.tolist(), ends[filled].tolist()):
                change = changes[start:end]
                if not complete:
                    known, change = 1.0 * ~np.isnan(change), np.nan_to_num(change)
                    pairs[number] += known.T @ known
                    distance[number] += (known.T * apart[start:end]) @ known
                products[number] += change.T @ change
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
    for index, (rows, inner, outer) in enumerate(shells):
        share = progress.span(index / len(shells), (index + 1) / len(shells))
        for ones, others in _within(points[rows], outer * EDGE_SLACK, share):
            for part in share.muted().each(slices(len(ones), 6 * _PAIRS_AT_ONCE // max(size, 6))):
                first = rows.take(np.minimum(ones[part], others[part]))
                second = rows.take(np.maximum(ones[part], others[part]))
                lags = points.take(second, axis=0) - points.take(first, axis=0)
                x, y, z = lags.T
                found = first, second, lags, np.sqrt(x * x + y * y + z * z)
                keep = np.flatnonzero(found[-1] > inner * EDGE_SLACK)
                yield Pairs(*(one.take(keep, axis=0) for one in found))


def _within(
    points: np.ndarray, reach: float, progress: Progress
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The rows of each pair of points no farther apart, once."""
    from scipy.spatial import cKDTree

    tree, probes = cKDTree(points), points[:: pieces_needed(len(points), 50)]
    typical = tree.query_ball_point(probes, reach, return_length=True).max()
    for part in progress.each(slices(len(points), _FOUND_AT_ONCE / typical)):
        own, later = tree.indices[part], tree.indices[part.stop :]  # own are close together
        near = cKDTree(points[own])
        found = near.query_pairs(reach, output_type="ndarray")
        yield own.take(found[:, 0]), own.take(found[:, 1])
        if len(later):
            beyond = cKDTree(points[later], balanced_tree=False, compact_nodes=False)
            found = near.sparse_distance_matrix(beyond, reach, output_type="ndarray")
            yield own.take(found["i"]), later.take(found["j"])

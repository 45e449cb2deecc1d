"""The classes of pairs that a model is fitted to."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..core.errors import InputError
from ..core.matrices import nearest_semidefinite, whitening
from ..core.progress import Progress
from ..space.samples import Samples
from ..space.spacing import nearest_distance
from .experimental import QUICK_PAIRS
from .pairs import Pairs, sum_pairs
from .sills import Evidence

_AZIMUTHS = 8
_DIPS = np.radians([-78, -55, -35, -18, -8, -2.5, 2.5, 8, 18, 35, 55, 78])
_GROWTH = 1.3  # from one distance class to the next


def scales_of(coordinates: np.ndarray) -> tuple[float, float]:
    """The typical distance to the nearest sample, and the diagonal of all samples."""
    diagonal = float(np.linalg.norm(np.ptp(coordinates, axis=0)))
    return max(nearest_distance(coordinates), diagonal * 1e-5), diagonal


def gather_evidence(
    scores: Samples, covariance: np.ndarray, progress: Progress
) -> tuple[Evidence, np.ndarray]:
    """The evidence, and the matrix that turns its factors back into the variables.

    Equally sampled variables become min/max autocorrelation factors, so that a fit does not depend
    on the partition, and most of the structure is in the direct variograms.
    """
    nearest, diagonal = scales_of(scores.coordinates)
    reach = diagonal / 2 if len(scores) > 20 else diagonal
    steps = int(np.ceil(np.log(max(reach / nearest, 2)) / np.log(_GROWTH))) + 3
    edges = reach / _GROWTH ** np.arange(steps)[::-1]
    dips = len(_DIPS) + 1 if scores.dimensions == 3 else 1

    def classify(pairs: Pairs) -> Iterator[np.ndarray]:
        turn = np.arctan2(pairs.lags[:, 0], pairs.lags[:, 1]) / np.pi * _AZIMUTHS + 0.5
        sector = (np.floor(turn).astype(np.int16) + 2 * _AZIMUTHS) % (2 * _AZIMUTHS)
        # So that opposite lags do not cancel in the mean.
        np.negative(pairs.lags, out=pairs.lags, where=(sector >= _AZIMUTHS)[:, None])
        step = np.minimum(np.searchsorted(edges, pairs.distances), steps - 1)
        dip = np.searchsorted(np.sin(_DIPS), pairs.lags[:, 2] / pairs.distances) if dips > 1 else 0
        yield (step * _AZIMUTHS + sector % _AZIMUTHS) * dips + dip

    classes = sum_pairs(scores, edges, classify, steps * _AZIMUTHS * dips, QUICK_PAIRS, progress)
    classes = classes.take(np.any(classes.pairs, axis=(1, 2)))
    for name, pairs in zip(scores.names, np.diag(classes.pairs.sum(axis=0))):
        if not pairs:
            raise InputError(f'"{name}" has too few close samples for a variogram. Give a model.')
    distance = np.linalg.norm(classes.lags, axis=1)
    weights = classes.pairs / (distance + nearest)[:, None, None] ** 2
    weights = weights / weights.sum(axis=0).max()
    gamma = np.nan_to_num(classes.gamma)
    whiten = np.diag(np.diag(covariance) ** -0.5)
    if scores.sampled.all():
        whiten = whitening(covariance)[0]
        short = whiten @ np.tensordot(weights[:, 0, 0] / (distance + nearest), gamma, 1) @ whiten.T
        whiten = np.linalg.eigh(short)[1].T @ whiten
    total = nearest_semidefinite(whiten @ covariance @ whiten.T)
    return Evidence(classes.lags, whiten @ gamma @ whiten.T, weights, total), np.linalg.inv(whiten)

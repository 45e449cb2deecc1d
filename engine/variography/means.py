"""How well samples at given places fix a mean."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.matrices import mix
from ..covariance.model import Structure
from ..space.samples import in_three_dimensions
from ..space.spacing import compact_groups
from .axes import blended_correlation

_MOST_GROUPS, _MEMBERS = 300, 3


class Groups:
    """Many samples are averaged in groups of neighbors, and a few members stand for each."""

    def __init__(self, coordinates: np.ndarray) -> None:
        groups = compact_groups(coordinates, min(len(coordinates), _MOST_GROUPS))
        members = [
            one[np.linspace(0, len(one) - 1, min(len(one), _MEMBERS)).astype(int)] for one in groups
        ]
        self._sizes, self._counts = (np.array(list(map(len, one))) for one in (groups, members))
        centered = in_three_dimensions(coordinates - coordinates.mean(axis=0))
        self._points = centered[np.concatenate(members)]

    def correlations(self, spatial: Sequence[Structure]) -> np.ndarray:
        """(structures, groups, groups)."""
        counts = self._counts
        starts, found = counts.cumsum() - counts, np.empty((len(spatial), len(counts), len(counts)))
        for own, structure in zip(found, spatial):
            between = blended_correlation([structure], np.ones(1), self._points)
            own[:] = np.add.reduceat(np.add.reduceat(between, starts, 0), starts, 1)
        return found / np.outer(counts, counts)

    def mean_deviation(self, correlations: np.ndarray, blend: np.ndarray, nugget: float) -> float:
        """The deviation of the error in the best estimate of the mean, for unit variance."""
        covariance = (1 - nugget) * mix(blend[None], correlations)[0]
        covariance += np.diag(nugget / self._sizes)
        return float(np.linalg.solve(covariance, np.ones(len(covariance))).sum() ** -0.5)


def groups_of(coordinates: np.ndarray, known: np.ndarray) -> list[Groups]:
    """For each column of (n, variables) known. Columns that are alike share theirs."""
    patterns = {rows.tobytes(): rows for rows in known.T}
    found = {key: Groups(coordinates[rows]) for key, rows in patterns.items()}
    return [found[rows.tobytes()] for rows in known.T]

"""The loss that each new hole is expected to avoid, given those before it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ..core.counting import slices
from ..core.progress import Progress
from ..covariance.model import Model, Structure
from ..space.spacing import compact_groups
from .candidates import Candidates
from .panels import between
from .stakes import Stakes, avoided

_MOST_DATA, _BATCH, _FRESH_AFTER = 1200, 48, 1.5
#: No sample is exact for a whole cell, and this keeps the systems well apart from singular.
_LEAST_NOISE = 0.01


def _spatial(model: Model) -> list[Structure]:
    return [one for one in model.structures if one.shape != "nugget"]


class LossRanking:
    """Covariances are the model's given the present samples, scaled to the realizations' spread.

    code_at gives the domain at (n, 3) points, or -1, and models has the scores' of each, with a
    sill near 1. A hole says nothing of other domains. is_points: cells hold point values.
    """

    def __init__(
        self,
        stakes: Stakes,
        centers: np.ndarray,
        candidates: Candidates,
        known: np.ndarray,
        models: Sequence[Model],
        code_at: Callable[[np.ndarray], np.ndarray],
        is_points: bool,
        progress: Progress,
    ) -> None:
        from scipy.linalg import solve_triangular

        self._models, self._code_at, self._progress = models, code_at, progress
        self._points, self._levels = candidates.points.reshape(-1, 3), candidates.points.shape[1]
        spatial = np.array(
            [sum(one.sill[0, 0] for one in _spatial(model)) for model in models], float
        )
        nuggets = np.maximum([model.total_sill[0, 0] for model in models] - spatial, _LEAST_NOISE)
        of_cells, of_points = (
            code_at(centers),
            code_at(self._points).reshape(candidates.samples.shape),
        )
        groups = compact_groups(known, _MOST_DATA)
        data, sizes = (
            np.array([known[rows].mean(axis=0) for rows in groups]),
            np.array(list(map(len, groups))),
        )
        root = np.linalg.cholesky(
            self._prior(data, data).astype(float) + np.diag(nuggets[code_at(data)] / sizes)
        ).astype(np.float32)
        cells, self._explained = (
            solve_triangular(root, self._prior(data, one), lower=True, check_finite=False)
            for one in (centers, self._points)
        )
        variances = np.maximum(spatial[of_cells] - (cells**2).sum(axis=0), 1e-6)
        variances += nuggets[of_cells] * is_points
        self._scales = (stakes.deviations / np.sqrt(variances)).astype(np.float32)
        progress.check()
        #: (points of candidates, cells), before any new hole.
        self._shared = self._prior(self._points, centers) - self._explained.T @ cells
        self._noise = nuggets[of_points] / np.maximum(candidates.samples, 1e-9)
        self._gaps, self._prices = stakes.gaps.astype(np.float32), stakes.prices
        #: What the chosen holes explain: of the cells, and of the candidates' points.
        self._of_cells = np.zeros((0, len(centers)), np.float32)
        self._of_points = np.zeros((0, len(self._points)), np.float32)
        self._moved = np.zeros(len(centers), np.float32)
        self._own = (
            np.array([self._prior(one, one) for one in candidates.points])
            if self._levels > 1
            else spatial[of_points][..., None]
        )
        self._own = self._own - self._squares(self._explained, slice(None))
        self.first = self._worth(np.arange(len(candidates)))
        self._values, self._taken, self._refreshed = self.first.copy(), 0, 1

    def _prior(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        found = np.zeros((len(first), len(second)), np.float32)
        codes = self._code_at(first), self._code_at(second)
        for code in np.intersect1d(*codes):
            rows, columns = (np.flatnonzero(one == code) for one in codes)
            parts = slices(len(rows), 1 + 2_000_000 // len(columns))
            for part in self._progress.muted().each(parts):
                found[np.ix_(rows[part], columns)] = sum(
                    one.sill[0, 0] * between(one, first[rows[part]], second[columns])
                    for one in _spatial(self._models[code])
                )
        return found

    def _squares(self, rows: np.ndarray, holes: np.ndarray | slice) -> np.ndarray:
        own = rows.reshape(len(rows), len(self._noise), self._levels)[:, holes]
        return np.einsum("khi,khj->hij", own, own)

    def _rows(self, holes: np.ndarray) -> np.ndarray:
        return (holes[:, None] * self._levels + np.arange(self._levels)).ravel()

    def _whitened(self, holes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each hole, what makes its samples independent, and how each then moves the cells."""
        own = self._own[holes] - self._squares(self._of_points, holes)
        own[:, np.arange(self._levels), np.arange(self._levels)] += self._noise[holes]
        values, vectors = np.linalg.eigh(own)
        white = (np.swapaxes(vectors, 1, 2) / np.sqrt(np.maximum(values, 1e-4))[..., None]).astype(
            np.float32
        )
        rows = self._rows(holes)
        shared = self._shared[rows] - self._of_points[:, rows].T @ self._of_cells
        shared = shared.reshape(len(holes), self._levels, -1)
        return white, white * shared if self._levels == 1 else white @ shared

    def _worth(self, holes: np.ndarray) -> np.ndarray:
        before, found = float(avoided(self._moved, self._gaps) @ self._prices), []
        for part in self._progress.muted().each(slices(len(holes), _BATCH)):
            moved = (self._whitened(holes[part])[1] ** 2).sum(axis=1) * self._scales**2
            found.append(avoided(self._moved + moved, self._gaps) @ self._prices - before)
        return np.maximum(np.concatenate(found), 0)

    def best(self, free: np.ndarray) -> tuple[int, float]:
        """Values mostly fall, so only the leaders are computed again, and now and then all."""
        is_fresh = np.full(len(free), not self._taken)
        if self._taken >= _FRESH_AFTER * self._refreshed:
            self._values[free], is_fresh[:], self._refreshed = (
                self._worth(np.flatnonzero(free)),
                True,
                self._taken,
            )
        while True:
            order = np.flatnonzero(free)[np.argsort(-self._values[free], kind="stable")]
            if is_fresh[order[0]]:
                return int(order[0]), float(self._values[order[0]])
            leaders = order[~is_fresh[order]][:_BATCH]
            self._values[leaders], is_fresh[leaders] = self._worth(leaders), True

    def take(self, hole: int) -> None:
        (white,), (moves,) = self._whitened(np.array([hole]))
        rows = self._rows(np.array([hole]))
        shared = self._prior(self._points[rows], self._points)
        for known in (self._explained, self._of_points):
            shared -= known[:, rows].T @ known
        self._of_cells = np.vstack([self._of_cells, moves])
        self._of_points = np.vstack([self._of_points, white @ shared])
        self._moved += (moves**2).sum(axis=0) * self._scales**2
        self._taken += 1

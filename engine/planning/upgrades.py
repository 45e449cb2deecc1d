"""The tonnes that each new hole would raise in class, by the local spacing."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.counting import slices
from ..core.progress import Progress
from ..resources.classification import meets_spacing
from .candidates import Candidates

#: Of a cell's tonnes, for coming all the way to the next class. It only decides among equals.
_APPROACH = 1e-3


class ClassRanking:
    """squares is (cells, NEAREST), to the present holes. New ones are vertical."""

    def __init__(
        self,
        tonnes: np.ndarray,
        centers: np.ndarray,
        squares: np.ndarray,
        candidates: Candidates,
        spacings: Sequence[float],
        progress: Progress,
    ) -> None:
        self._tonnes, self._centers, self._squares = tonnes, centers[:, :2], squares
        self._plan, self._spacings, self._progress = (
            candidates.points[:, 0, :2],
            spacings,
            progress.muted(),
        )
        self._is_drilled = candidates.samples.any(axis=1)
        self._gains = self._gains_in(np.arange(len(tonnes)))
        self.first = self._gains[0].copy()

    def _ranks(self, total: np.ndarray, nearest: np.ndarray) -> np.ndarray:
        return np.sum([meets_spacing(total, nearest, one) for one in self._spacings], axis=0)

    def _gains_in(self, cells: np.ndarray) -> np.ndarray:
        """(2, candidates): the tonnes raised among those cells, and how near the others come."""
        from scipy.spatial.distance import cdist

        found = np.zeros((2, len(self._plan)))
        for part in self._progress.each(slices(len(cells), 200)):
            own, tonnes = self._squares[cells[part]], self._tonnes[cells[part]]
            total, new = (
                own.sum(axis=1),
                cdist(self._centers[cells[part]], self._plan, "sqeuclidean"),
            )
            before = self._ranks(total, own[:, 0])
            rows, holes = np.nonzero((new < own[:, -1:]) & (before < len(self._spacings))[:, None])
            cut = own[rows, -1] - new[rows, holes]
            raised = (
                self._ranks(total[rows] - cut, np.minimum(own[rows, 0], new[rows, holes]))
                > before[rows]
            )
            for line, shares in zip(found, (raised, cut / total[rows])):
                line += np.bincount(holes, tonnes[rows] * shares, len(line))
        return found * self._is_drilled

    def best(self, free: np.ndarray) -> tuple[int, float]:
        worth = np.where(free, self._gains[0] + _APPROACH * self._gains[1], -np.inf)
        hole = int(worth.argmax())
        return hole, float(max(self._gains[0, hole].round(6), 0))

    def take(self, hole: int) -> None:
        new = ((self._centers - self._plan[hole]) ** 2).sum(axis=1)
        cells = np.flatnonzero(new < self._squares[:, -1])
        self._gains -= self._gains_in(cells)
        self._squares[cells, -1] = new[cells]
        self._squares[cells] = np.sort(self._squares[cells], axis=1)
        self._gains += self._gains_in(cells)

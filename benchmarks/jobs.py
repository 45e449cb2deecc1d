"""The benchmark jobs, and the check that every timed result must pass. Needs only numpy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

NUGGET = 0.2 * np.array([[1, 0.2, 0.1], [0.2, 1, 0.1], [0.1, 0.1, 1]])
SPHERICAL = 0.8 * np.array([[1, 0.6, -0.4], [0.6, 1, -0.2], [-0.4, -0.2, 1]])
THIRD = 0.3 * np.array([[1, -0.5, 0.3], [-0.5, 1, 0.4], [0.3, 0.4, 1]])
THIRD_RANGE = 700.0
NEIGHBORS = 24


@dataclass(frozen=True)
class Job:
    """The grid's south-west corner is the origin. No realizations means ordinary cokriging."""

    points: int
    columns: int
    rows: int
    cell: float
    reach: float
    realizations: int
    third: bool = False

    def covariance(self, distance: np.ndarray) -> np.ndarray:
        distance = np.asarray(distance, float)[..., None, None]
        h = np.minimum(distance / self.reach, 1)
        third = THIRD * np.exp(-3 * distance / THIRD_RANGE) * self.third
        return NUGGET * (distance == 0) + SPHERICAL * (1 - 1.5 * h + 0.5 * h**3) + third

    def samples(self) -> np.ndarray:
        """(points, 5): x, y and three variables that follow the model."""
        generator = np.random.default_rng(1)
        xy = generator.random((self.points, 2)) * [self.columns, self.rows] * self.cell
        blocks = self.covariance(np.linalg.norm(xy[:, None] - xy, axis=-1))
        matrix = blocks.transpose(0, 2, 1, 3).reshape(3 * self.points, -1)
        values = np.linalg.cholesky(matrix) @ generator.normal(size=len(matrix))
        return np.hstack([xy, values.reshape(-1, 3)])

    def centers(self) -> np.ndarray:
        """x fastest, then y northward: the order in which every result is given."""
        row, column = np.divmod(np.arange(self.columns * self.rows), self.columns)
        return (np.column_stack([column, row]) + 0.5) * self.cell

    def variogram_errors(self, realizations: np.ndarray) -> tuple[float, float]:
        """The largest error of the direct and of the cross variograms, at 1, 4 and 16 cells."""
        maps = realizations.reshape(self.realizations, 3, self.rows, self.columns)
        errors = []
        for lag in (1, 4, 16):
            for steps in (maps[..., lag:] - maps[..., :-lag], maps[:, :, lag:] - maps[:, :, :-lag]):
                found = np.einsum("kirc,kjrc->ij", steps, steps, dtype=float) / steps[:, 0].size / 2
                errors.append(np.abs(found - self.covariance(0) + self.covariance(lag * self.cell)))
        worst = np.max(errors, axis=0)
        return float(np.diag(worst).max()), float(np.triu(worst, 1).max())


JOBS = {
    "W1": Job(94, 161, 160, 50, 2000, 100),
    "W1+": Job(94, 161, 160, 50, 2000, 100, third=True),
    "W2": Job(2000, 1000, 1000, 10, 800, 10),
    "W3": Job(2000, 1000, 1000, 10, 800, 0),
}

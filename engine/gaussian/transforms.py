"""Transforms of several variables to scores, behind one interface."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress
from ..space.samples import Samples
from .normalscore import ScoreTable, normal_scores
from .pursuit import Pursuit, fit_pursuit

TITLES = {"normal_scores": "normal scores", "none": "none", "ppmt": "PPMT"}


class Transform:
    """Leaves values as they are. Arrays have the variables along their first axis."""

    def inverse(self, scores: np.ndarray) -> np.ndarray:
        return scores


@dataclass(frozen=True, eq=False)
class NormalScores(Transform):
    """Each variable by its own table, after undoing the projection pursuit if there is one."""

    tables: Sequence[ScoreTable]
    pursuit: Pursuit | None = None

    def inverse(self, scores: np.ndarray) -> np.ndarray:
        if self.pursuit is not None:
            scores = self.pursuit.inverse(scores)
        return np.array([table.inverse(row) for table, row in zip(self.tables, scores)])

    def last_scores(self, values: np.ndarray) -> np.ndarray:
        """Scores for further values of the last variable, a collocated raster."""
        if self.pursuit is not None:
            raise InputError("A collocated raster cannot be used with PPMT. Use normal scores.")
        return self.tables[-1].forward(values)


def fit_transform(
    kind: str, samples: Samples, weights: np.ndarray, progress: Progress
) -> tuple[Transform, Samples]:
    """The transform of a kind in TRANSFORMS under (n, variables) weights, and the scores."""
    if kind == "none":
        return Transform(), samples
    tables, scores = [], np.full(samples.values.shape, np.nan)
    for column, rows in enumerate(samples.sampled.T):
        progress.check()
        table, scores[rows, column] = normal_scores(
            samples.values[rows, column], weights[rows, column], samples.coordinates[rows]
        )
        tables.append(table)
    pursuit = None
    if kind == "ppmt" and len(tables) > 1:
        if not samples.sampled.all():
            raise InputError(
                "PPMT needs every variable at every sample, and some values are missing. Use "
                "normal scores, or filter the layer to complete rows."
            )
        pursuit, scores = fit_pursuit(scores, weights[:, 0], progress)
    return NormalScores(tables, pursuit), samples.with_values(scores)

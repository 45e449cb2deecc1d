"""Transforms of several variables to scores, behind one interface."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Callable

import numpy as np

from ..core.errors import InputError
from ..core.matrices import mix
from ..core.progress import Progress
from ..kernels import plain
from ..kernels.protocol import Kernels
from ..space.samples import Samples
from .normalscore import ScoreTable, normal_scores, scores_in_order
from .pursuit import Pursuit, fit_pursuit

TITLES = {"normal_scores": "normal scores", "none": "none", "ppmt": "PPMT"}


class Transform:
    """Leaves values as they are. Arrays have the variables along their first axis."""

    def inverse(self, scores: np.ndarray, kernels: Kernels = plain) -> np.ndarray:
        return scores

    def forward(self, values: np.ndarray) -> np.ndarray:
        return values


@dataclass(frozen=True, eq=False)
class Histogram:
    """One variable's (m,) values and weights, and the order that sorts them.

    rows says which sample each value belongs to.
    """

    rows: np.ndarray
    values: np.ndarray
    weights: np.ndarray
    order: np.ndarray


@dataclass(frozen=True, eq=False)
class NormalScores(Transform):
    """Each variable by its own table, after undoing the projection pursuit if there is one.

    With axes, the first tables are of log-ratios, which that matrix turns into the modeled ones.
    The pursuit, too, may be of the first variables only.
    """

    tables: Sequence[ScoreTable]
    histograms: Sequence[Histogram]
    pursuit: Pursuit | None = None
    axes: np.ndarray | None = None

    def inverse(self, scores: np.ndarray, kernels: Kernels = plain) -> np.ndarray:
        if self.pursuit is not None:
            undo = partial(self.pursuit.inverse, kernels=kernels)
            scores = _on_first(len(self.pursuit.coloring), undo, scores)
        values = np.array([table.inverse(row, kernels) for table, row in zip(self.tables, scores)])
        axes = self.axes
        return values if axes is None else _on_first(len(axes), partial(mix, axes), values)

    def forward(self, values: np.ndarray) -> np.ndarray:
        """Scores for further values. Those beyond the samples get the samples' extreme."""
        values = _as_ratios(values.T, self.axes).T
        scores = [
            np.clip(table.forward(row), table.scores[1], table.scores[-2])
            for table, row in zip(self.tables, values)
        ]
        return self._pursued(np.array(scores))

    def _pursued(self, scores: np.ndarray) -> np.ndarray:
        pursuit = self.pursuit
        return (
            scores if pursuit is None else _on_first(len(pursuit.coloring), pursuit.forward, scores)
        )

    def reweighted(self, factors: np.ndarray) -> tuple[NormalScores, np.ndarray]:
        """The transform with the weights multiplied by (n, variables) factors, and its scores."""
        tables, scores = [], np.full(factors.shape, np.nan)
        for column, one in enumerate(self.histograms):
            weights = one.weights * factors[one.rows, column]
            table, scores[one.rows, column] = scores_in_order(
                one.values, weights, one.order, _is_ratio(column, self.axes)
            )
            tables.append(table)
        return replace(self, tables=tables), self._pursued(scores.T).T

    def last_scores(self, values: np.ndarray) -> np.ndarray:
        """Scores for further values of the last variable, a collocated raster."""
        if self.pursuit is not None:
            raise InputError("A collocated raster cannot be used with PPMT. Use normal scores.")
        return self.tables[-1].forward(values)


def fit_transform(
    kind: str,
    samples: Samples,
    weights: np.ndarray,
    progress: Progress,
    axes: np.ndarray | None = None,
    joint: int | None = None,
) -> tuple[Transform, Samples]:
    """The transform of a kind in TRANSFORMS under (n, variables) weights, and the scores.

    With the matrix axes, scores are of the variables that it turns into those of the samples.
    joint is how many of the first variables PPMT is of; by default all.
    """
    if kind == "none":
        return Transform(), samples
    values = _as_ratios(samples.values, axes)
    tables, histograms, scores = [], [], np.full(values.shape, np.nan)
    for column, rows in enumerate(map(np.flatnonzero, samples.sampled.T)):
        progress.check()
        own = values[rows, column], weights[rows, column]
        table, scores[rows, column] = normal_scores(
            *own, samples.coordinates[rows], _is_ratio(column, axes)
        )
        tables.append(table)
        histograms.append(Histogram(rows, *own, np.argsort(scores[rows, column])))
    pursuit = None
    if kind == "ppmt" and len(tables[:joint]) > 1:
        if not samples.sampled[:, :joint].all():
            raise InputError(
                "PPMT needs every variable at every sample, and some values are missing. Use "
                "normal scores, or filter the layer to complete rows."
            )
        pursuit, scores[:, :joint] = fit_pursuit(scores[:, :joint], weights[:, 0], progress)
    return NormalScores(tables, histograms, pursuit, axes), samples.with_values(scores)


def _as_ratios(values: np.ndarray, axes: np.ndarray | None) -> np.ndarray:
    """(n, variables), with the balances turned into log-ratios if there are axes."""
    if axes is None:
        return values
    # Equal ratios must stay tied after the way through balances, or rounding would rank them.
    ratios = (values[:, : len(axes)] @ np.linalg.inv(axes).T).round(9)
    return np.hstack([ratios, values[:, len(axes) :]])


def _is_ratio(column: int, axes: np.ndarray | None) -> bool:
    return axes is not None and column < len(axes)


def _on_first(
    count: int, change: Callable[[np.ndarray], np.ndarray], rows: np.ndarray
) -> np.ndarray:
    if count == len(rows):
        return change(rows)
    return np.concatenate([change(rows[:count]), rows[count:]])


def transform_title(transform: str, ratios_to: str | None = None) -> str:
    return TITLES[transform] + (f" of the log-ratios to {ratios_to}" if ratios_to else "")

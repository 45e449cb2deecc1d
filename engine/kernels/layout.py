"""The plain arrays in which kernels receive models and neighborhoods."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

#: Added to the diagonal, relative to the variance, so that a location may appear twice.
JITTER = 1e-10
#: The offsets of a block that is one point.
POINT = np.zeros((1, 3))
#: Spare rows at the end of a field, because compiled kernels load whole vectors.
SPARE_ROWS = 16
#: So that 16 bits can number them from 1.
MOST_STEP_CELLS = 2**16 - 1


class Covariance(NamedTuple):
    """G independent groups of Q variables, with S structures."""

    shapes: np.ndarray  # (S,) positions in variography.model.SHAPES
    scalings: np.ndarray  # (S, 3, 3)
    sills: np.ndarray  # (G, S, Q, Q)


class Neighborhoods(NamedTuple):
    """For m targets: N locations each, and U unknowns, each a variable at one of those."""

    locations: np.ndarray  # (m, N) int32, -1 where there is none
    used: np.ndarray  # (m, U) bool; an unknown that is not used gets weight zero
    slots: np.ndarray  # (U,) column of locations
    variables: np.ndarray  # (U,) variable within a group


class Step(NamedTuple):
    """What all realizations share for m consecutive cells of the path, with T variables drawn.

    The cells are sorted by place, because neighbors are then found in the processor's cache.
    """

    turns: np.ndarray  # (m,) int32 place of each on the path, from 0
    order: np.ndarray  # (m,) int32 cells, each after the neighbors that have an earlier turn
    rows: np.ndarray  # (m,) int32 rows of the field
    near: Neighborhoods
    wanted: np.ndarray  # (T,) variables within a group
    weights: np.ndarray  # (m, G, T, U) float32
    spread: np.ndarray  # (m, G, T, T) float32 lower root of the conditional covariance

"""Cholesky's method, with one matrix to a vector lane."""

from __future__ import annotations

import numpy as np

from ..precision import LEAST_NUGGET
from .jit import helper
from .vectors import filled, fma, if_less, lanes_of, load, sqrt, store


@helper
def factor(matrix: np.ndarray, size: int, done: int, rows: int) -> None:
    """Cholesky in place after the rows that are done; the diagonal keeps its reciprocals."""
    lanes = lanes_of(matrix)
    stride = size * lanes
    for j in range(size):
        top, column = j * stride, j * lanes
        scale = load(matrix, top + column)
        for row in range(max(j, done) * stride, rows * stride, 4 * stride):  # four at a time
            a = b = c = d = filled(matrix, 0.0)
            for k in range(0, column, lanes):
                shared = load(matrix, top + k)
                a = fma(shared, load(matrix, row + k), a)
                b = fma(shared, load(matrix, row + stride + k), b)
                c = fma(shared, load(matrix, row + 2 * stride + k), c)
                d = fma(shared, load(matrix, row + 3 * stride + k), d)
            at = row + column
            a = load(matrix, at) - a
            if row == top:
                scale = if_less(
                    filled(matrix, 0.0), a, filled(matrix, 1.0) / sqrt(a), filled(matrix, 0.0)
                )
                store(matrix, at, scale)
            else:
                store(matrix, at, a * scale)
            store(matrix, at + stride, (load(matrix, at + stride) - b) * scale)
            store(matrix, at + 2 * stride, (load(matrix, at + 2 * stride) - c) * scale)
            store(matrix, at + 3 * stride, (load(matrix, at + 3 * stride) - d) * scale)


@helper
def mark_singular(matrix: np.ndarray, size: int, marks: np.ndarray) -> None:
    """NaN where a factored matrix has a pivot far below any nugget, and otherwise zero."""
    found, bad = filled(matrix, 0.0), filled(matrix, np.nan)
    for u in range(size):
        reciprocal = load(matrix, (u * size + u) * lanes_of(matrix))
        found = if_less(reciprocal, filled(matrix, 2 / LEAST_NUGGET**0.5), found, bad)
        found = if_less(filled(matrix, 0.0), reciprocal, found, bad)
    store(marks, 0, found)


@helper
def solve_backward(matrix: np.ndarray, size: int, row: int) -> None:
    lanes = lanes_of(matrix)
    stride = size * lanes
    side = row * stride
    for j in range(size - 1, -1, -1):
        weight = load(matrix, side + j * lanes) * load(matrix, j * stride + j * lanes)
        store(matrix, side + j * lanes, weight)
        weight = filled(matrix, 0.0) - weight
        for k in range(0, j * lanes, lanes):
            store(
                matrix, side + k, fma(weight, load(matrix, j * stride + k), load(matrix, side + k))
            )

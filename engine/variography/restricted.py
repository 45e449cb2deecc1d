"""The restricted likelihood of a variogram: how well it explains the samples, whatever their mean.

The correlation matrix is made tridiagonal once, which serves every variable and share of nugget.
Many samples are split into blocks that count as independent: one spread over the whole area, which
tells of long distances, and some of close neighbors.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.counting import pieces_needed
from ..covariance.model import Structure
from ..space.samples import in_three_dimensions
from ..space.spacing import compact_groups
from .axes import blended_correlation

_MOST_EXACT, _WIDE_BLOCK, _CLOSE_BLOCK, _CLOSE_BLOCKS = 200, 150, 100, 7
_LEAST_NUGGET = 1e-3


class RestrictedLikelihood:
    """Of (n, axes) values at (n, 2 or 3) coordinates. An axis is NaN where it is not sampled."""

    def __init__(self, coordinates: np.ndarray, values: np.ndarray) -> None:
        points = in_three_dimensions(coordinates - coordinates.mean(axis=0))
        known, self._count = ~np.isnan(values), values.shape[1]
        self._blocks = []
        for pattern in dict.fromkeys(column.tobytes() for column in known.T):
            rows = np.flatnonzero(np.frombuffer(pattern, dtype=bool))
            columns = np.flatnonzero([column.tobytes() == pattern for column in known.T])
            for block in _blocks(points[rows]):
                own = rows[block]
                self._blocks.append((columns, points[own], values[np.ix_(own, columns)]))

    def logs(
        self, spatial: Sequence[Structure], blend: np.ndarray, nuggets: np.ndarray
    ) -> np.ndarray:
        """(axes, nuggets) logs of the likelihood at unit sill, up to a constant.

        The spatial structures divide what each nugget share leaves by the (structures,) blend.
        """
        nuggets = np.maximum(nuggets, _LEAST_NUGGET)[:, None]
        deviance = np.zeros((self._count, len(nuggets)))
        for columns, points, values in self._blocks:
            sides = np.column_stack([np.ones(len(values)), values - values.mean(axis=0)])
            between = blended_correlation(spatial, blend, points)
            sides, solved, determinants = _solved_for_each(between, sides, nuggets)
            with_ones = np.einsum("gik,i->kg", solved, sides[:, 0])
            squares = np.einsum("gik,ik->kg", solved[..., 1:], sides[:, 1:])
            deviance[columns] += np.log(with_ones[0]) + determinants
            deviance[columns] += squares - with_ones[1:] ** 2 / with_ones[0]
        return -deviance / 2


def _solved_for_each(
    between: np.ndarray, sides: np.ndarray, nuggets: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """With K = g·I + (1 - g)·between for each of the (shares, 1) nuggets g, on turned axes: the
    (n, k) sides, K⁻¹ times them as (shares, n, k), and the (shares,) logs of K's determinant."""
    from scipy.linalg import lapack

    reflectors, diagonal, beside, scales, _ = lapack.dsytrd(between, 1, 32 * len(between))
    sides[1:] = lapack.dormqr("L", "T", reflectors[1:, :-1], scales, sides[1:], sides.shape[1])[0]
    # All shares make one long tridiagonal system, with zeros where two meet.
    diagonals = (nuggets + (1 - nuggets) * diagonal).ravel()
    pivots, below, _ = lapack.dpttrf(diagonals, ((1 - nuggets) * np.r_[beside, 0]).ravel()[:-1])
    solved = lapack.dpttrs(pivots, below, np.tile(sides, (len(nuggets), 1)))[0]
    shape = len(nuggets), len(sides), -1
    return sides, solved.reshape(shape), np.log(pivots).reshape(shape).sum(axis=(1, 2))


def _blocks(points: np.ndarray) -> list[np.ndarray]:
    if len(points) <= _MOST_EXACT:
        return [np.arange(len(points))]
    wide, others = np.split(np.random.default_rng(0).permutation(len(points)), [_WIDE_BLOCK])
    groups = compact_groups(points[others], pieces_needed(len(others), _CLOSE_BLOCK))
    chosen = np.unique(np.linspace(0, len(groups) - 1, _CLOSE_BLOCKS).round().astype(int))
    return [wide, *(others[groups[index]] for index in chosen)]

"""Linear interpolation of many values, without a binary search for each."""

from __future__ import annotations

import numpy as np

from .counting import slices

_BUCKETS_PER_KNOT, _MOST_BUCKETS = 12, 2**16
_AT_ONCE = 32_768  # so that the intermediate arrays stay in the processor's cache


class Piecewise:
    """As numpy.interp, but for float32. Even buckets each hold at most one knot, or are searched.

    >>> Piecewise(np.array([0.0, 1, 3]), np.array([0.0, 10, 0]))(np.array([-1, 0.5, 2.5])).tolist()
    [0.0, 5.0, 2.5]
    """

    def __init__(self, knots: np.ndarray, values: np.ndarray) -> None:
        self._knots, self._values = knots, values
        count = min(_BUCKETS_PER_KNOT * len(knots), _MOST_BUCKETS)
        inner = knots[1:-1] if len(knots) > 3 else knots  # the ends may lie far out
        self._start, self._scale = (
            np.float32(inner[0]),
            np.float32(count / max(np.ptp(inner), 1e-9)),
        )
        self._last = np.float32(count)
        # Knots are put into buckets as values will be, so that rounding treats them alike.
        first = np.searchsorted(self._buckets(knots.astype(np.float32)), np.arange(count + 2))
        steps = np.diff(knots)
        slopes = np.r_[0, np.diff(values) / np.where(steps > 0, steps, np.inf), 0]
        lines = np.r_[values[0], values] - slopes * np.r_[0, knots] + 1j * slopes
        #: Each line's intercept and slope, and the knot where it ends. One of NaN comes last.
        self._lines = np.r_[lines, np.nan]
        self._ends = np.r_[knots, np.nan, np.nan].astype(np.float32)
        #: Each bucket's first line. Narrow, because PPMT passes through dozens of these tables.
        self._first = np.where(np.diff(first) > 1, len(lines), first[:-1]).astype(
            np.min_scalar_type(len(lines))
        )

    def _buckets(self, places: np.ndarray) -> np.ndarray:
        """NaN is put into the first."""
        return np.fmin(np.fmax((places - self._start) * self._scale, 0), self._last).astype(np.intp)

    def __call__(self, places: np.ndarray) -> np.ndarray:
        flat, found = places.astype(np.float32, copy=False).ravel(), np.empty(places.size, "f4")
        for part in slices(len(flat), _AT_ONCE):
            own = flat[part]
            # All are in range: "clip" only spares numpy its slower check.
            first = self._first.take(self._buckets(own), mode="clip").astype(np.intp)
            first += own >= self._ends.take(first, mode="clip")
            lines = self._lines.take(first, mode="clip")
            found[part] = lines.real + lines.imag * own
        unsure = np.flatnonzero(np.isnan(found))
        found[unsure] = np.interp(flat[unsure], self._knots, self._values)
        return found.reshape(places.shape)

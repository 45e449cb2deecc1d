"""A table for linear interpolation of many float32 values, without a binary search for each."""

from __future__ import annotations

from functools import cached_property

import numpy as np

_BUCKETS_PER_KNOT, _MOST_BUCKETS = 12, 2**16


class Piecewise:
    """Of ascending knots. Even buckets, most of which hold no knot, lead to the line of a place."""

    def __init__(self, knots: np.ndarray, values: np.ndarray) -> None:
        self.knots, self.values = knots, values
        count = min(_BUCKETS_PER_KNOT * len(knots), _MOST_BUCKETS)
        inner = knots[1:-1] if len(knots) > 3 else knots  # the ends may lie far out
        self.start, self.scale = np.float32(inner[0]), np.float32(count / max(np.ptp(inner), 1e-9))
        self.last = np.float32(count)
        # Rounded up, a knot parts the float32 places as it does itself.
        ends = knots.astype(np.float32)
        ends = np.where(ends < knots, np.nextafter(ends, np.float32(np.inf)), ends)
        held = np.bincount(self.buckets(ends), minlength=count + 1)
        #: Each bucket's first line, and then the last line.
        self.first = np.r_[0, held.cumsum()].astype(np.uint32)
        steps = np.diff(knots)
        slopes = np.r_[0, np.diff(values) / np.where(steps > 0, steps, np.inf), 0]
        lines = np.r_[values[0], values] - slopes * np.r_[0, knots] + 1j * slopes
        #: Each line's intercept and slope, and the knot where it ends. One of NaN comes last.
        self.lines = np.r_[lines, np.nan]
        self.ends = np.r_[ends, np.nan, np.nan].astype(np.float32)

    def buckets(self, places: np.ndarray) -> np.ndarray:
        """NaN is put into the first."""
        return np.fmin(np.fmax((places - self.start) * self.scale, 0), self.last).astype(np.intp)

    @cached_property
    def sure_first(self) -> np.ndarray:
        """As first, but the line of NaN for a bucket with several knots.

        It is narrow, because PPMT passes through dozens of these tables.
        """
        unsure = len(self.lines) - 1
        found = np.where(np.diff(self.first) > 1, unsure, self.first[:-1])
        return found.astype(np.min_scalar_type(unsure))

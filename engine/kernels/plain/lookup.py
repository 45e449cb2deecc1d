"""Turning simulated scores back through tables."""

from __future__ import annotations

import numpy as np

from ...core.counting import slices
from ..piecewise import Piecewise

_AT_ONCE = 32_768  # so that the intermediate arrays stay in the processor's cache


def interpolate(table: Piecewise, places: np.ndarray) -> np.ndarray:
    """As numpy.interp, for float32 places.

    >>> table = Piecewise(np.array([0.0, 1, 3]), np.array([0.0, 10, 0]))
    >>> interpolate(table, np.array([-1, 0.5, 2.5], "f4")).tolist()
    [0.0, 5.0, 2.5]
    """
    flat, found = places.ravel(), np.empty(places.size, "f4")
    for part in slices(len(flat), _AT_ONCE):
        own = flat[part]
        # All are in range: "clip" only spares numpy its slower check.
        first = table.sure_first.take(table.buckets(own), mode="clip").astype(np.intp)
        first += own >= table.ends.take(first, mode="clip")
        lines = table.lines.take(first, mode="clip")
        found[part] = lines.real + lines.imag * own
    unsure = np.flatnonzero(np.isnan(found))
    found[unsure] = np.interp(flat[unsure], table.knots, table.values)
    return found.reshape(places.shape)

"""Turning simulated scores back through tables."""

from __future__ import annotations

import numpy as np

from ..piecewise import Piecewise
from .jit import kernel


def interpolate(table: Piecewise, places: np.ndarray) -> np.ndarray:
    found = np.empty(places.shape, np.float32)
    buckets = table.start, table.scale, table.last, table.first
    _interpolate(places.ravel(), *buckets, table.ends, table.lines, found.ravel())
    return found


@kernel("(f4[::1], f4, f4, f4, u4[::1], f4[::1], c16[::1], f4[::1])")
def _interpolate(
    places: np.ndarray,
    start: np.float32,
    scale: np.float32,
    last: np.float32,
    first: np.ndarray,
    ends: np.ndarray,
    lines: np.ndarray,
    found: np.ndarray,
) -> None:
    for at in range(len(places)):
        place = places[at]
        bucket = (place - start) * scale
        bucket = bucket if bucket > 0 else np.float32(0)
        line = np.uint64(first[np.uint64(np.int32(bucket if bucket < last else last))])
        line += np.uint64(place >= ends[line])  # no branch: it cannot be predicted
        while place >= ends[line]:
            line += np.uint64(1)
        found[at] = lines[line].real + lines[line].imag * place

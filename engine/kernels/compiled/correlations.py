"""Correlations of neighbors, with one target to a vector lane."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...covariance.model import SAME_PLACE
from .jit import helper
from .vectors import filled, fma, if_less, lanes_of, load, sqrt, store

_NUGGET, _SPHERICAL, _EXPONENTIAL, _GAUSSIAN = 0, 1, 2, 3


@helper
def _decay(room: np.ndarray, x: Any) -> Any:
    """exp(-x): a short series for x / 256, squared eight times. Less one, it keeps its digits."""
    small = if_less(x, filled(room, 40.0), x, filled(room, 40.0)) * filled(room, -1 / 256)
    result = filled(room, 1.0)
    for term in range(8, 1, -1):
        result = fma(result, small * filled(room, 1 / term), filled(room, 1.0))
    result = result * small
    for _ in range(8):
        result = result * (result + filled(room, 2.0))
    return result + filled(room, 1.0)


@helper
def _correlate(shape: int, room: np.ndarray, start: int, count: int) -> None:
    """Turn squared distances, in practical ranges, into correlations."""
    lanes = lanes_of(room)
    one = filled(room, 1.0)
    for at in range(start * lanes, (start + count) * lanes, lanes):
        square = load(room, at)
        if shape == _NUGGET:
            result = if_less(square, filled(room, SAME_PLACE**2), one, filled(room, 0.0))
        elif shape == _EXPONENTIAL:
            result = _decay(room, filled(room, 3.0) * sqrt(square))
        elif shape == _GAUSSIAN:
            result = _decay(room, filled(room, 3.0) * square)
        else:
            square = if_less(square, one, square, one)
            h = sqrt(square)
            if shape == _SPHERICAL:
                result = fma(h, fma(square, filled(room, 0.5), filled(room, -1.5)), one)
            else:
                odd = fma(
                    square, fma(square, filled(room, 0.75), filled(room, -3.5)), filled(room, 8.75)
                )
                result = fma(square, fma(h, odd, filled(room, -7.0)), one)
        store(room, at, result)


@helper
def correlate_structure(
    shape: int,
    scaling: np.ndarray,
    block: np.ndarray,
    lags: np.ndarray,
    slots: int,
    work: np.ndarray,
    shares: np.ndarray,
    start: int,
    with_pairs: bool,
) -> None:
    """From start in shares: correlations of each slot to the target, then of each pair of slots."""
    lanes = lanes_of(work)
    for slot in range(slots):
        for axis in range(3):
            total = filled(work, 0.0)
            for other in range(3):
                total = fma(
                    filled(work, scaling[axis, other]),
                    load(lags, (3 * slot + other) * lanes),
                    total,
                )
            store(work, (3 * slot + axis) * lanes, total)
        store(shares, (start + slot) * lanes, filled(work, 0.0))
    at = (start + slots) * lanes
    for first in range(0, 3 * slots * lanes * with_pairs, 3 * lanes):
        x, y, z = load(work, first), load(work, first + lanes), load(work, first + 2 * lanes)
        for second in range(0, first + 1, 3 * lanes):
            dx, dy = load(work, second) - x, load(work, second + lanes) - y
            dz = load(work, second + 2 * lanes) - z
            store(shares, at, fma(dx, dx, fma(dy, dy, dz * dz)))
            at += lanes
    _correlate(shape, shares, start + slots, slots * (slots + 1) // 2 * with_pairs)
    if shape == _NUGGET and len(block) > 1:
        return
    for point in range(len(block)):
        for slot in range(slots):
            total = filled(work, 0.0)
            for axis in range(3):
                shift = 0.0
                for other in range(3):
                    shift += scaling[axis, other] * block[point, other]
                apart = load(work, (3 * slot + axis) * lanes) - filled(work, shift)
                total = fma(apart, apart, total)
            store(work, (3 * slots + slot) * lanes, total)
        _correlate(shape, work, 3 * slots, slots)
        for slot in range(slots):
            at = (start + slot) * lanes
            share = load(work, (3 * slots + slot) * lanes)
            store(shares, at, fma(share, filled(work, 1 / len(block)), load(shares, at)))

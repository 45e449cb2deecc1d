"""A neighbor as one sortable integer: its squared distance, then its location's number.

The distance is rounded to float32, so that equal distances tie on every machine and back end, and
the lower number wins.
"""

from __future__ import annotations

import numpy as np

NOBODY = np.iinfo(np.int32).max


def pack(squared_distance: np.ndarray, location: np.ndarray | int) -> np.ndarray:
    bits = np.asarray(squared_distance, np.float32).view(np.int32).astype(np.int64)
    return (bits << 32) | location


def locations_of(keys: np.ndarray) -> np.ndarray:
    """Location numbers, with -1 for empty places."""
    locations = keys.astype(np.int32)
    locations[locations == NOBODY] = -1
    return locations


def squared_distances_of(keys: np.ndarray) -> np.ndarray:
    return (keys >> 32).astype(np.int32).view(np.float32)


def empty_lists(targets: int, count: int, radius: float | None) -> np.ndarray:
    """Neighbor lists that admit anything within the radius."""
    limit = np.array([np.inf if radius is None else min(radius, 1e18) ** 2])
    return np.full((targets, count), pack(limit, NOBODY)[0])


def hashed(seeds: np.ndarray, counters: np.ndarray) -> np.ndarray:
    """uint64 that look random, by the SplitMix64 mixing function."""
    bits = seeds + counters.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))

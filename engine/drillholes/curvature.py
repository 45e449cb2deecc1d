"""The path of a hole by minimum curvature: a circular arc between each two stations."""

from __future__ import annotations

from typing import Callable

import numpy as np

#: Takes (n, 3) points to another grid.
Move = Callable[[np.ndarray], np.ndarray]


def directions(dips: np.ndarray, azimuths: np.ndarray) -> np.ndarray:
    """(n, 3) unit vectors east, north, up. Dips are negative downward; both are in degrees."""
    dip, azimuth = np.radians(dips), np.radians(azimuths)
    return np.column_stack(
        [np.cos(dip) * np.sin(azimuth), np.cos(dip) * np.cos(azimuth), np.sin(dip)]
    )


def _chords(
    start: np.ndarray, end: np.ndarray, lengths: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """The move over a share of each arc that turns from one direction to another."""
    turn = 2 * np.arctan2(np.linalg.norm(end - start, axis=1), np.linalg.norm(end + start, axis=1))
    sideways = end - np.cos(turn)[:, None] * start
    sideways /= np.maximum(np.linalg.norm(sideways, axis=1, keepdims=True), 1e-12)
    angle = turn * shares
    ahead, aside = np.sinc(angle / np.pi), np.sin(angle / 2) * np.sinc(angle / (2 * np.pi))
    return (lengths * shares)[:, None] * (ahead[:, None] * start + aside[:, None] * sideways)


class Trace:
    """Straight from the collar to the first station, and straight on from the last.

    depths is ascending, with a row of directions for each. move takes positions from the
    collar's own grid, whose north the directions have, to that of the results.

    >>> Trace(np.zeros(3), np.array([0.0]), directions([-90], [0])).at(np.array([5.0])).round(9)
    array([[ 0.,  0., -5.]])
    """

    def __init__(
        self, collar: np.ndarray, depths: np.ndarray, headings: np.ndarray, move: Move | None = None
    ) -> None:
        self.collar, self._move = collar, move
        self._depths = np.r_[min(0, depths[0]) - 1, depths, depths[-1] + 1]
        self._headings = np.vstack([headings[0], headings, headings[-1]])
        lengths = np.diff(self._depths)
        moves = _chords(self._headings[:-1], self._headings[1:], lengths, np.ones(len(lengths)))
        self._offsets = np.vstack([self._depths[0] * headings[0], moves]).cumsum(axis=0)

    def at(self, depths: np.ndarray) -> np.ndarray:
        """(n, 3) positions, each on the arc itself, so they do not depend on each other."""
        arc = np.clip(np.searchsorted(self._depths, depths) - 1, 0, len(self._depths) - 2)
        lengths = np.diff(self._depths)[arc]
        shares = (depths - self._depths[arc]) / lengths
        moves = _chords(self._headings[arc], self._headings[arc + 1], lengths, shares)
        points = self.collar + (self._offsets[arc] + moves)
        return self._move(points) if self._move else points

    def vertices(self, length: float) -> np.ndarray:
        """Enough points to draw it to that length."""
        stations = np.r_[0, self._depths[(self._depths > 0) & (self._depths < length)], length]
        if np.ptp(self._headings, axis=0).max() < 1e-9:
            return self.at(stations[[0, -1]])
        return self.at(
            np.interp(np.arange(4 * len(stations) - 3) / 4, np.arange(len(stations)), stations)
        )

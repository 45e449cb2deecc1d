"""Searching for the ranges and angles that fit the evidence best."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Callable

import numpy as np

from ..core.progress import Progress
from ..covariance.model import Structure
from .sills import Evidence, direct_sills

MOST_ANISOTROPY = 5.0
MOST_FLATTENING = 100.0
_FINEST_STEP = 0.02
_MOST_ROUNDS = 60


@dataclass(frozen=True)
class Knob:
    """One free number: factor · ln(range) for each (structure, axis), or an angle in radians."""

    structures: tuple[int, ...]
    axes: tuple[int, ...]
    is_angle: bool = False

    def turned(self, structures: Sequence[Structure], amount: float) -> list[Structure]:
        result = list(structures)
        for index in self.structures:
            ranges, angles = list(result[index].ranges), list(result[index].angles)
            for axis in self.axes:
                if self.is_angle:
                    angles[axis] += float(np.degrees(amount))
                else:
                    ranges[axis] *= float(np.exp(amount))
            result[index] = replace(result[index], ranges=tuple(ranges), angles=tuple(angles))
        return result


def unit_variograms(structures: Sequence[Structure], evidence: Evidence) -> np.ndarray:
    return np.array([1 - structure.correlation(evidence.lags) for structure in structures])


def best_of(candidates: Sequence[Sequence[Structure]], evidence: Evidence) -> int:
    """The first of the candidates that fit best."""
    distinct = list(dict.fromkeys(chain(*candidates)))  # a move leaves most structures as they are
    rows = np.array([list(map(distinct.index, one)) for one in candidates])
    units = unit_variograms(distinct, evidence)[rows]
    misfit = direct_sills(units, evidence)[1]
    return int(np.argmax(misfit <= misfit.min() * (1 + 1e-7)))


def plausible(structures: Sequence[Structure], shortest: float, longest: float) -> bool:
    for structure in structures:
        if structure.shape != "nugget":
            major, minor, vertical = structure.ranges
            widest, narrowest = max(major, minor), min(major, minor)
            if not (
                shortest <= narrowest
                and widest <= longest
                and widest <= MOST_ANISOTROPY * narrowest
                and widest / MOST_FLATTENING <= vertical <= MOST_ANISOTROPY * widest
            ):
                return False
    return True


def descend(
    start: Sequence[Structure],
    knobs: Sequence[Knob],
    allowed: Callable[[Sequence[Structure]], bool],
    choose: Callable[[Sequence[Sequence[Structure]]], int],
    progress: Progress,
) -> Sequence[Structure]:
    """Pattern search: turn the knob that helps most, in ever smaller steps."""
    current, step = start, 0.4
    for _ in range(_MOST_ROUNDS):
        progress.check()
        moves = (knob.turned(current, amount) for knob in knobs for amount in (step, -step))
        candidates = [current, *(move for move in moves if allowed(move))]
        best = choose(candidates)
        current, step = candidates[best], step if best else step / 2
        if step < _FINEST_STEP:
            break
    return current


def shortest_range(nearest: float, diagonal: float) -> float:
    """A shorter structure cannot be told from a nugget, which is the more cautious reading."""
    return min(3 * nearest, diagonal / 4)

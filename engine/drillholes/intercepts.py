"""Where each hole meets a seam, and what a hole that does not meet it says."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .holes import SLACK, Hole
from .overlaps import finest_first, without_overlaps

SEAM, ENDS_IN_SEAM, BARREN, SHORT, NOT_LOGGED = (
    "seam",
    "ends in seam",
    "barren",
    "stopped short",
    "not logged",
)
_NEAREST = 4


@dataclass(frozen=True, eq=False)
class Intercept:
    """Where one hole meets a seam.

    reached is the depth to which the hole is known. parting is the waste within the seam.

    others counts further, thinner runs of seam in the hole.
    """

    hole: Hole
    status: str
    reached: float
    start: float = np.nan
    end: float = np.nan
    parting: float = np.nan
    others: int = 0

    @property
    def position(self) -> np.ndarray:
        """The middle of the seam, or the end of a hole without it."""
        depth = (
            (self.start + self.end) / 2 if self.end > self.start else np.nan_to_num(self.reached)
        )
        return self.hole.trace.at(np.array([depth]))[0]

    @property
    def roof_and_floor(self) -> tuple[float, float]:
        if not self.end > self.start:
            return np.nan, np.nan
        entry, leaving = self.hole.trace.at(np.array([self.start, self.end]))[:, 2]
        leaving = np.nan if self.status == ENDS_IN_SEAM else leaving
        return (leaving, entry) if self.position[2] > entry else (entry, leaving)

    @property
    def thickness(self) -> float:
        """Vertical; zero in a barren hole, and unknown in one that does not pass the seam."""
        roof, floor = self.roof_and_floor
        return 0.0 if self.status == BARREN else roof - floor


def seam_spans(spans: np.ndarray, is_seam: np.ndarray) -> np.ndarray:
    """The seam in one hole's log, where a parting logged within it counts as waste.

    is_seam is 1 or 0 for each span, and NaN for one without a code.
    """
    if not len(spans):
        return spans
    pieces, shares = finest_first(spans, is_seam[:, None])
    return pieces[np.nan_to_num(shares[:, 0]) >= 0.5]


def intercept(hole: Hole, seam: np.ndarray, reached: float, thickest_parting: float) -> Intercept:
    """From the (n, 2) spans of seam, top down: the run with most seam, across thinner partings."""
    if not len(seam):
        return Intercept(hole, NOT_LOGGED if np.isnan(reached) else SHORT, reached)
    seam = without_overlaps(seam)
    gaps = seam[1:, 0] - seam[:-1, 1]
    runs = np.split(seam, np.flatnonzero((gaps > SLACK) & (gaps >= thickest_parting - SLACK)) + 1)
    run = max(runs, key=lambda one: np.diff(one).sum())
    start, end = run[0, 0], run[-1, 1]
    status = ENDS_IN_SEAM if end >= reached - SLACK else SEAM
    return Intercept(
        hole, status, reached, start, end, round(end - start - np.diff(run).sum(), 9), len(runs) - 1
    )


def with_barren_by_depth(intercepts: list[Intercept]) -> list[Intercept]:
    """A hole without seam is barren if it ends below the floor that the nearest holes suggest."""
    found = np.array(
        [[*one.position[:2], one.roof_and_floor[1]] for one in intercepts if one.status == SEAM]
    )
    result = []
    for one in intercepts:
        if one.status == SHORT and len(found):
            squares = ((found[:, :2] - one.position[:2]) ** 2).sum(axis=1) + SLACK
            near = np.argsort(squares)[:_NEAREST]
            passed = one.position[2] < np.average(found[near, 2], weights=1 / squares[near])
            one = replace(one, status=BARREN) if passed else one
        result.append(one)
    return result

"""Where each hole meets a seam, and what a hole that does not meet it says."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..core.progress import Progress
from ..core.wording import counted, listed
from .attitude import Planes
from .holes import SLACK, Hole
from .overlaps import finest_first, without_overlaps

SEAM, ENDS_IN_SEAM, STARTS_IN_SEAM = "seam", "ends in seam", "starts in seam"
BARREN, PINCHED_OUT = "barren", "pinched out"
SHORT, ABOVE, NOT_LOGGED = "stopped short", "above the hole", "not logged"
#: The statuses that mean a thickness of zero.
ABSENT = (BARREN, PINCHED_OUT)
_NEAREST = 4
_NOTABLE_OFFSET = 0.05  # of the intercept's height


@dataclass(frozen=True, eq=False)
class Intercept:
    """Where one hole meets a seam.

    reached is the depth to which the hole is known, or at which the seam is missing. runs are the
    (n, 2) stretches that count as seam, and parting is the waste within them. others counts
    further, thinner runs that do not count. gradient is that of the roof.
    """

    hole: Hole
    status: str
    reached: float
    runs: np.ndarray = field(default_factory=lambda: np.full((1, 2), np.nan))
    parting: float = np.nan
    others: int = 0
    seam: str = ""
    gradient: np.ndarray = field(default_factory=lambda: np.zeros(2))

    @property
    def start(self) -> float:
        return float(self.runs[0, 0])

    @property
    def end(self) -> float:
        return float(self.runs[-1, 1])

    @property
    def is_met(self) -> bool:
        return self.end > self.start

    @property
    def length(self) -> float:
        return float(np.diff(self.runs).sum())

    @cached_property
    def position(self) -> np.ndarray:
        """The middle of the seam, or where the hole is without it."""
        depth = (self.start + self.end) / 2 if self.is_met else np.nan_to_num(self.reached)
        return self.hole.trace.at(np.array([depth]))[0]

    @cached_property
    def contacts(self) -> np.ndarray:
        """(2, 3): where the hole enters the seam and leaves it."""
        return self.hole.trace.at(np.array([self.start, self.end]))

    @property
    def roof_and_floor(self) -> tuple[float, float]:
        """Straight above and below its position."""
        if not self.is_met:
            return np.nan, np.nan
        ends = self.contacts[:, 2] + (self.position - self.contacts)[:, :2] @ self.gradient
        entry = np.nan if self.status == STARTS_IN_SEAM else ends[0]
        leaving = np.nan if self.status == ENDS_IN_SEAM else ends[1]
        return (leaving, entry) if ends[1] > ends[0] else (entry, leaving)

    @property
    def thickness(self) -> float:
        """Vertical; zero where the seam is absent, and unknown where the hole does not pass it."""
        roof, floor = self.roof_and_floor
        return (
            0.0 if self.status in ABSENT else (roof - floor) * self.length / (self.end - self.start)
        )

    @property
    def dip(self) -> float:
        """In radians."""
        return float(np.arctan(np.linalg.norm(self.gradient)))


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
    runs = runs_in(seam, thickest_parting)
    run = max(runs, key=length_of)
    return replace(met(hole, [run], reached), others=len(runs) - 1)


def length_of(spans: np.ndarray) -> float:
    return float(np.diff(spans).sum())


def runs_in(seam: np.ndarray, thickest_parting: float) -> list[np.ndarray]:
    """The (n, 2) spans of seam, split where the waste between them is too thick for a parting."""
    seam = without_overlaps(seam)
    gaps = seam[1:, 0] - seam[:-1, 1]
    return np.split(seam, np.flatnonzero((gaps > SLACK) & (gaps >= thickest_parting - SLACK)) + 1)


def met(hole: Hole, runs: Sequence[np.ndarray], reached: float) -> Intercept:
    """The intercept that is made of those runs of spans."""
    ends = np.array([[run[0, 0], run[-1, 1]] for run in runs])
    status = ENDS_IN_SEAM if ends[-1, 1] >= reached - SLACK else SEAM
    parting = round(length_of(ends) - sum(map(length_of, runs)), 9)
    return Intercept(hole, status, reached, ends, parting)


def roof_planes(intercepts: Sequence[Intercept]) -> Planes | None:
    """Through the upper contacts of one seam."""
    tops = [
        one.contacts[one.contacts[:, 2].argmax()]
        for one in intercepts
        if one.is_met and not np.isnan(one.roof_and_floor[0])
    ]
    return Planes(np.array(tops)) if tops else None


def with_gradients(intercepts: Sequence[Intercept], progress: Progress) -> list[Intercept]:
    """Those of one seam, with the slope of its roof. An inclined hole leaves it elsewhere."""
    planes = roof_planes(intercepts)
    if planes is None:
        return list(intercepts)
    found = [replace(one, gradient=planes.at(one.position)[1]) for one in intercepts]
    steps = {one.hole.name: np.diff(one.contacts, axis=0)[0] for one in found if one.is_met}
    inclined, doubtful = (
        [
            name
            for name, step in steps.items()
            if np.linalg.norm(axes @ step[:2]) > _NOTABLE_OFFSET * abs(step[2])
        ]
        for axes in (np.eye(2), planes.unknown)
    )
    if doubtful:
        progress.warn(
            f"The holes are too few, or too much in line, to show the seam's dip along "
            f"{listed(doubtful, 6)}. These are inclined, so their thickness is only right if the "
            "seam is level that way."
        )
    elif inclined:
        progress.note(
            f"The thickness in {counted(len(inclined), 'inclined hole')} is corrected for the dip "
            "of the roof, as the nearest holes show it."
        )
    return found


def with_barren_by_depth(intercepts: list[Intercept], progress: Progress) -> list[Intercept]:
    """A hole without seam is barren if it passes the level at which the nearest holes have it.

    One that starts below the roof says nothing of the thickness: the terrain cuts the seam there.
    """
    whole = [one for one in intercepts if one.status == SEAM]
    planes = roof_planes(whole)
    if planes is None:
        return intercepts
    found = np.array([[*one.position[:2], one.roof_and_floor[1], one.thickness] for one in whole])

    def status(one: Intercept) -> str:
        start, end = one.hole.trace.collar, one.position
        squares = ((found[:, :2] - end[:2]) ** 2).sum(axis=1) + SLACK
        near = np.argsort(squares)[:_NEAREST]
        floor, thickness = np.average(found[near, 2:], axis=0, weights=1 / squares[near])
        roof = planes.at(end)[0]
        if start[2] < planes.at(start)[0] and end[2] < roof:
            return ABOVE
        # Down the dip, the seam is deeper than in any of those holes.
        return BARREN if end[2] < min(floor, roof - thickness) else SHORT

    result = [
        replace(one, status=status(one)) if one.status == SHORT else one for one in intercepts
    ]
    eroded = [one.hole.name for one in result if one.status == ABOVE]
    if eroded:
        progress.warn(
            f"The seam would lie above the collar of {listed(eroded, 6)}, so it is taken as eroded "
            "there, and its thickness as unknown. If they are barren, mark them in a collar field."
        )
    return result

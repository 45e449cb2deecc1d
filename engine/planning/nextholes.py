"""Ranking new holes, one after the other."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ..core.compute import Compute
from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import counted, figure, rounded
from ..kernels.switch import load_kernels
from ..resources.assumptions import warn_of_point_support
from ..resources.classification import (
    NEAREST,
    HoleDistances,
    default_limits,
    hole_middles,
    require_growing,
    settled_limits,
)
from ..resources.cutoffs import held_limits
from ..resources.deposit import Deposit
from ..results.record import BLOCKS, RecordedStack
from ..space.samples import Samples, in_three_dimensions
from ..space.spacing import nearest_distance
from ..space.stack import ArrayStack, bands_of
from ..tables.limits import Limit
from ..tables.units import length_name
from .candidates import Candidates, lattice, thinned, vertical_holes
from .continuity import models_by_code
from .information import LossRanking
from .stakes import Stakes, stakes_of
from .upgrades import ClassRanking

OBJECTIVES, RELATIVE = ("loss", "class"), "relative"
MOST_HOLES, _MOST_PLANNED, _MOST_CELLS = 1000, 5000, 4000


@dataclass(frozen=True, eq=False)
class Campaign:
    """cutoff is as the grades are held. allowed marks columns of cells, and planned is (n, 2).

    price is that of a tonne of the variable, or for classes of a tonne raised; cost is a hole's.
    spacings are those of the classes, where typed.
    """

    variable: str
    cutoff: float
    count: int
    objective: str = "loss"
    above: bool = True
    allowed: np.ndarray | None = None
    planned: np.ndarray | None = None
    price: float | None = None
    cost: float | None = None
    spacings: Sequence[float | None] = (None, None, None)

    def __post_init__(self) -> None:
        if not 1 <= self.count <= MOST_HOLES:
            raise InputError(f"The number of holes must be from 1 to {MOST_HOLES:,}.")
        if min(self.price or 0, self.cost or 0) < 0:
            raise InputError("The price and the cost cannot be negative.")
        if self.cost and not self.price:
            raise InputError("To weigh a hole against its cost, give the price as well.")
        if self.planned is not None and not 0 < len(self.planned) <= _MOST_PLANNED:
            raise InputError(f"Give from 1 to {_MOST_PLANNED:,} planned holes.")


@dataclass(frozen=True, eq=False)
class Ranking:
    """places is (n, 2) in rank order, and rows are theirs among any planned holes.

    first is a map of what a first hole is worth. whole is all that could be gained.
    """

    places: np.ndarray
    rows: np.ndarray
    values: np.ndarray
    first: ArrayStack
    whole: float
    campaign: Campaign
    #: The (n, 2) holes that are there, and the unit of the values.
    present: np.ndarray
    unit: str

    def columns(self) -> dict[str, np.ndarray]:
        found = {
            "rank": np.arange(1, len(self.values) + 1),
            "value": self.values,
            "cumulative": self.values.cumsum(),
        }
        if self.campaign.price:
            found["earnings"] = self.values * self.campaign.price
            found["net"] = (found["earnings"] - (self.campaign.cost or 0)).cumsum()
        return found

    @property
    def worthwhile(self) -> int | None:
        """How many to drill for the highest net gain; None without a cost."""
        return int(np.r_[0, self.columns()["net"]].argmax()) if self.campaign.cost else None

    @property
    def in_words(self) -> str:
        holes, total = counted(len(self.values), "hole"), float(self.values.sum())
        amount = "" if self.unit == RELATIVE else f", {rounded(total)} {self.unit}"
        share = total / self.whole if self.whole else 0
        text = (
            f"{holes} can be expected to avoid {share:.0%} of the loss from misclassifying "
            f"ore and waste{amount}."
            if self.campaign.objective == "loss"
            else (
                f"{holes} would raise {share:.0%} of the ore by a class{amount}; what rises twice "
                "counts twice."
            )
        )
        if self.worthwhile is None:
            return text
        if self.worthwhile == len(self.values):
            return f"{text} The last still adds to the net gain, so try more."
        if not self.worthwhile:
            return f"{text} No hole earns what it costs."
        return f"{text} The net gain is highest with {counted(self.worthwhile, 'hole')}."


def held_cutoff(deposit: Deposit, variable: str, limit: Limit, progress: Progress) -> float:
    whole = None if deposit.is_relative else deposit.whole
    return held_limits(cast(RecordedStack, deposit.grades), variable, [limit], progress, whole)[0]


def _by_loss(
    stack: RecordedStack,
    samples: Samples,
    stakes: Stakes,
    candidates: Candidates,
    variable: str,
    progress: Progress,
) -> LossRanking:
    grid, models = stack.grid, models_by_code(stack, samples, variable, progress)
    is_known = samples.sampled[:, samples.names.index(variable)]
    known = in_three_dimensions(samples.coordinates[is_known])
    few = stakes.take(*thinned(stakes.losses(), _MOST_CELLS))

    def code_at(points: np.ndarray) -> np.ndarray:
        if grid.zones is None:
            return np.zeros(len(points), int)
        cells = grid.cells_at(points)
        return np.where(cells < 0, -1, grid.zones.codes[cells % len(grid.zones.codes)])

    centers = in_three_dimensions(grid.centers(few.cells))
    return LossRanking(
        few, centers, candidates, known, models, code_at, stack.record.support != BLOCKS, progress
    )


def _by_class(
    stack: RecordedStack,
    samples: Samples,
    stakes: Stakes,
    candidates: Candidates,
    campaign: Campaign,
    compute: Compute,
    progress: Progress,
) -> ClassRanking:
    if len(np.unique(samples.hole_numbers())) < NEAREST:
        raise InputError(f"Classes by spacing need at least {NEAREST} holes. Rank by loss instead.")
    usual = default_limits(samples, list((stack.record.models or {}).values()), of_spacing=True)
    spacings = settled_limits(campaign.spacings, usual)
    require_growing(spacings, "spacings")
    (progress.note if all(campaign.spacings) else progress.warn)(
        (
            f"The classes need spacings of {', '.join(map(figure, spacings))} "
            f"{length_name(stack.grid.meters)}"
        ).strip()
        + (
            "."
            if all(campaign.spacings)
            else ". Those left empty were chosen automatically. Review them."
        )
    )
    few = stakes.take(*thinned(stakes.ore, 4 * _MOST_CELLS))
    centers = stack.grid.centers(few.cells)
    squares = HoleDistances(load_kernels(compute, progress), samples).squares(centers, NEAREST)
    return ClassRanking(few.ore, centers, squares.astype(float), candidates, spacings, progress)


def _question_planned(is_outside: np.ndarray, progress: Progress) -> None:
    if is_outside.all():
        raise InputError("No planned hole lies within the grades. Check their CRS.")
    if is_outside.any():
        progress.warn(
            f"Outside the grid of the grades: {counted(int(is_outside.sum()), 'planned hole')}."
        )


def rank_holes(
    deposit: Deposit, samples: Samples, campaign: Campaign, compute: Compute, progress: Progress
) -> Ranking:
    """samples are those that the deposit's grades were made from, in its CRS."""
    stack, planned = cast(RecordedStack, deposit.grades), campaign.planned
    if campaign.variable not in samples.names:
        raise InputError(
            f'The samples have no "{campaign.variable}". Choose a variable that was sampled.'
        )
    grid, present = stack.grid, stack.present()
    warn_of_point_support(stack, progress)
    stakes = stakes_of(
        deposit, campaign.variable, campaign.cutoff, campaign.above, progress.span(0, 0.25)
    )
    drillable = replace(grid, mask=present).column_mask()
    allowed = (
        drillable
        if campaign.allowed is None
        else campaign.allowed & (drillable | (grid.dz is None))
    )
    coarse, cells, plan = lattice(grid, allowed)
    if planned is not None and campaign.allowed is not None:
        raise InputError("Give either allowed polygons or planned holes.")
    places = plan if planned is None else np.vstack([plan, planned])
    candidates = vertical_holes(grid, present, places, nearest_distance(samples.coordinates))
    free = np.arange(len(places)) >= (0 if planned is None else len(plan))
    if planned is not None:
        _question_planned(grid.in_plan().cells_at(planned) < 0, progress)
    ranking: LossRanking | ClassRanking
    if campaign.objective == "loss":
        ranking, whole = (
            _by_loss(stack, samples, stakes, candidates, campaign.variable, progress),
            stakes.losses().sum(),
        )
    else:
        ranking, whole = (
            _by_class(stack, samples, stakes, candidates, campaign, compute, progress),
            stakes.ore.sum(),
        )
    chosen, values = [], []
    for _ in progress.span(0.5, 1).each(range(min(campaign.count, int(free.sum())))):
        hole, value = ranking.best(free)
        ranking.take(hole)
        free[hole] = False
        chosen.append(hole)
        values.append(value)
    if len(chosen) < campaign.count:
        progress.warn(f"There are only {counted(len(chosen), 'place')} to choose from.")
    idle = len(values) - len(np.trim_zeros(values, "b"))
    if idle:
        progress.warn(f"The last {counted(idle, 'hole')} would gain nothing.")
    first = np.full(coarse.size, np.nan)
    first[cells] = ranking.first[: len(plan)]
    progress.note(
        "New holes are vertical, and sampled like the present ones. Each value counts on the "
        "holes before it."
    )
    worth = ArrayStack(coarse, bands_of(["hole value"], ["value"]), first)
    is_metal = campaign.objective == "loss"
    unit = RELATIVE if deposit.is_relative else f"t of {campaign.variable}" if is_metal else "t"
    if is_metal and np.isnan(deposit.whole):
        unit = f"t × {campaign.variable}"
    rows, gains = np.array(chosen) - len(plan), np.array(values)
    holes = hole_middles(samples)[:, :2]
    found = Ranking(places[chosen], rows, gains, worth, float(whole), campaign, holes, unit)
    progress.note(found.in_words)
    return found

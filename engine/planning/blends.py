"""Whether the blend from a piece of ground meets the limits of a contract."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import counted, listed
from ..resources.assumptions import warn_of_point_support
from ..resources.cutoffs import held_condition
from ..resources.deposit import Deposit, ratio, spread
from ..resources.mining import Condition, Mining, Pit, parse_conditions
from ..results.record import RecordedStack
from ..space.grid import Grid
from ..space.masses import mass_variables
from ..space.stack import Stack
from ..space.windows import cells_in
from ..tables.units import GRADE


@dataclass(frozen=True, eq=False)
class Contract:
    """limits are as the grades are held. Blends are shown in units, as the limits were typed.

    factors convert to those. rates are the penalties, for each tonne and such unit beyond a limit.
    """

    limits: Sequence[Condition]
    units: Sequence[str]
    factors: Sequence[float]
    rates: Sequence[float] = ()

    def __post_init__(self) -> None:
        if min(self.rates, default=0) < 0:
            raise InputError("A penalty cannot be negative.")
        if self.rates and len(self.rates) != len(self.limits):
            raise InputError(
                f"Give a penalty for each of the {counted(len(self.limits), 'limit')}, in "
                "their order. Use 0 for none."
            )


def contract_of(
    text: str, rates: Sequence[float], deposit: Deposit, progress: Progress
) -> Contract:
    stack = cast(RecordedStack, deposit.grades)
    if not stack.has_realizations:
        raise InputError(f'"{stack.name}" is one map, and shows no risk. Choose the realizations.')
    typed = parse_conditions(text, stack.variables)
    others = {name for one in typed for name in one.formula.names} - set(stack.variables)
    if others or not typed:
        raise InputError(
            f"A blend has no {listed(others)}. " * bool(others)
            + f'Type limits on {listed(stack.variables, 20)}, as in "{stack.variables[0]} <= 12".'
        )
    masses = {name for one in typed for name in one.formula.names} & set(
        mass_variables(stack.variables)
    )
    if masses:
        raise InputError(
            f"A blend is weighted by {listed(masses)}, and cannot be limited by it. Make that "
            "a condition on which cells are mined."
        )
    held, units, factors = [], [], []
    for one in typed:
        held.append(held_condition(one, stack, deposit, "", progress))
        name, unit = one.formula.lone_name, one.limit.unit
        wholes = [stack.units.held(own) for own in one.formula.names]
        units.append(unit.name if unit else stack.units.stored(name) if name else "")
        factors.append(unit.size / wholes[0] if unit and unit.kind == GRADE and wholes[0] else 1.0)
    if rates:
        each = (
            f"{rate:g} for {one.text}" + f", by {unit}" * bool(unit)
            for rate, one, unit in zip(rates, typed, units)
        )
        progress.note(f"The penalties for each tonne and unit beyond are {'; '.join(each)}.")
    return Contract(held, units, factors, rates)


def pit_of(deposit: Deposit, text: str, surfaces: Mapping[str, Any], progress: Progress) -> Pit:
    """With conditions on each cell, and Mining's surfaces by name. Nothing is diluted or lost."""
    stack = cast(RecordedStack, deposit.grades)
    typed = parse_conditions(text, stack.variables)
    conditions = [held_condition(one, stack, deposit, "", progress) for one in typed]
    if any(name in stack.variables for one in conditions for name in one.formula.names):
        warn_of_point_support(stack, progress)
    return Pit(deposit, Mining(stack.variables[0], conditions, **surfaces))


def _mined(
    pit: Pit, levels: np.ndarray, progress: Progress
) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """The index of a case, columns, and their (1 + variables, columns) tonnes and metal."""
    grid = pit.deposit.grades.grid
    for window in pit.deposit.windows():
        level, columns = np.divmod(cells_in(window), grid.plane)
        for index, cells, ore in pit.cases(window, progress) if levels[level].any() else ():
            mass = cells.mass * ore * levels[level]
            yield index, columns, np.vstack([mass, mass * cells.grades])


def levels_between(grid: Grid, low: float | None, high: float | None) -> np.ndarray:
    """(levels,) the share of each that lies between two elevations."""
    if grid.dz is None:
        if low is not None or high is not None:
            raise InputError(
                "Elevations limit a block model, and these grades are a map. Leave them empty."
            )
        return np.ones(1)
    if low is not None and high is not None and high <= low:
        raise InputError("The highest elevation must be above the lowest. Swap them.")
    floors = grid.bottom + grid.dz * np.arange(grid.levels)
    tops = np.minimum(floors + grid.dz, np.inf if high is None else high)
    return np.clip((tops - np.maximum(floors, -np.inf if low is None else low)) / grid.dz, 0, 1)


def blend_sums(
    pit: Pit, pieces: Sequence[np.ndarray], levels: np.ndarray, progress: Progress
) -> np.ndarray:
    """(pieces, realizations, 1 + variables). Pieces are columns of cells, and may overlap."""
    from scipy.sparse import csc_matrix

    deposit, rows = pit.deposit, np.repeat(np.arange(len(pieces)), list(map(len, pieces)))
    members = csc_matrix(
        (np.ones(len(rows)), (rows, np.concatenate(pieces))),
        (len(pieces), deposit.grades.grid.plane),
    )
    sums = np.zeros((len(pieces), deposit.count, 1 + len(deposit.grades.variables)))
    for index, columns, amounts in _mined(pit, levels, progress):
        if index == 0:
            here = members[:, columns].tocsr()
        sums[:, index] += here @ amounts.T
    return sums


def column_sums(pit: Pit, levels: np.ndarray, progress: Progress) -> np.ndarray:
    """(columns, realizations, 1 + variables), from which any piece is added up at once."""
    deposit, grid = pit.deposit, pit.deposit.grades.grid
    sums = np.zeros((grid.plane, deposit.count, 1 + len(deposit.grades.variables)), np.float32)
    for index, columns, amounts in _mined(pit, levels, progress):
        if index == 0:
            own, places = np.unique(columns, return_inverse=True)
        sums[own, index] += np.transpose([np.bincount(places, one) for one in amounts])
    return sums


@dataclass(frozen=True, eq=False)
class Risk:
    """Of (pieces, realizations): tonnes; and with limits first, each one's blend and its excess.

    Both are in the contract's units, and NaN where nothing is mined.
    """

    tonnes: np.ndarray
    blends: np.ndarray
    excess: np.ndarray
    fails: np.ndarray
    contract: Contract
    #: The limits, in those units.
    levels: Sequence[float]
    is_relative: bool

    @property
    def probability(self) -> np.ndarray:
        """That all limits are met together. A realization without tonnes meets none."""
        has_tonnes = self.tonnes > 0
        return np.where(
            has_tonnes.any(axis=1), (has_tonnes & ~self.fails.any(axis=0)).mean(axis=1), np.nan
        )

    def columns(self) -> dict[str, np.ndarray]:
        failing = self.fails.mean(axis=2)
        texts = np.array([None, *(one.text for one in self.contract.limits)], object)
        found = {
            "probability": self.probability,
            "weakest": texts[(1 + failing.argmax(axis=0)) * failing.any(axis=0)],
        }
        if not self.is_relative:
            found["tonnes_mean"] = self.tonnes.mean(axis=1)
        excess, is_known = (
            np.nan_to_num(self.excess),
            np.where(np.isnan(self.probability), np.nan, 1),
        )
        if self.contract.rates:
            found["penalty"] = (
                np.tensordot(self.contract.rates, excess, axes=1) * self.tonnes
            ).mean(axis=1) * is_known
        for number, (blends, fails, over) in enumerate(zip(self.blends, failing, excess), 1):
            weighted = ratio(
                (np.nan_to_num(blends) * self.tonnes).sum(axis=1), self.tonnes.sum(axis=1)
            )
            quantiles = spread(f"blend{number}", blends.T)
            found.update(
                {f"fails{number}": fails * is_known, f"blend{number}_mean": weighted, **quantiles}
            )
            found[f"unit{number}"] = np.full(len(fails), self.contract.units[number - 1], object)
            found[f"excess{number}"] = over.mean(axis=1) * is_known
        return found


def risk_of(sums: np.ndarray, contract: Contract, deposit: Deposit) -> Risk:
    """A limit on a formula applies to the blended grades, not to each cell."""
    tonnes, names = sums[..., 0], deposit.grades.variables
    grades = {name: ratio(sums[..., 1 + at], tonnes) for at, name in enumerate(names)}
    blends, excess, fails, levels = [], [], [], []
    for one, factor in zip(contract.limits, contract.factors):
        values = one.formula({name: grades[name] for name in one.formula.names}) + np.zeros(
            tonnes.shape
        )
        limit = one.limit.value
        fails.append((tonnes > 0) & ~one.compare(values.astype(np.float32), np.float32(limit)))
        blends.append(values * factor)
        excess.append(np.where(fails[-1], np.abs(values - limit), 0 * values) * factor)
        levels.append(limit * factor)
    return Risk(
        tonnes,
        np.array(blends),
        np.array(excess),
        np.array(fails),
        contract,
        levels,
        deposit.is_relative,
    )


@dataclass(frozen=True, eq=False)
class Ground:
    """Ground that is blended as a whole: its columns of cells, and its area in map units."""

    name: str
    columns: np.ndarray
    area: float


def assess(
    pit: Pit, contract: Contract, pieces: Sequence[Ground], levels: np.ndarray, progress: Progress
) -> Risk:
    sums = blend_sums(pit, [one.columns for one in pieces], levels, progress)
    risk = risk_of(sums, contract, pit.deposit)
    _tell([f'"{one.name}"' for one in pieces], risk, _covered(pit.deposit.grades, pieces), progress)
    return risk


def _tell(names: Sequence[str], risk: Risk, covered: np.ndarray, progress: Progress) -> None:
    """covered is the share of each piece's area that has grades."""
    empty = np.isnan(risk.probability)
    if empty.all():
        raise InputError(
            "No polygon holds the center of a cell with tonnes. Check them, their CRS and the "
            "conditions."
        )
    if empty.any():
        progress.warn(f"No tonnes, and so no result, in polygon {listed(np.array(names)[empty])}.")
    if (~empty & (covered < 0.8)).any():
        progress.warn(
            f"Over a fifth of polygon {listed(np.array(names)[~empty & (covered < 0.8)])} has no "
            "grades, and is not in its blend."
        )
    count = risk.tonnes.shape[1]
    if count < 20:
        progress.warn(
            f"{counted(count, 'realization')} cannot give a probability closely. Use 100 or more."
        )
    progress.note("A cell counts where its center is, and each polygon is blended as a whole.")


def main_variable(text: str, variables: Sequence[str]) -> str:
    """The first that the limits name, for the checks that tonnes make of their grades."""
    named = (name for one in parse_conditions(text, variables) for name in one.formula.names)
    return next((name for name in named if name in variables), variables[0])


def _covered(stack: Stack, pieces: Sequence[Ground]) -> np.ndarray:
    """Of each area, the share over cells with grades. One of a few cells counts as covered."""
    grid = stack.grid
    present = stack.filled_grid().column_mask()
    cells = np.array([one.area for one in pieces]) / (grid.dx * grid.dy)
    filled = np.array([present[one.columns].sum() for one in pieces])
    return np.where(cells < 30, 1, filled / np.maximum(cells, 1))

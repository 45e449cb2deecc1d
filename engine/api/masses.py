"""What a public function is given for turning cells into tonnes."""

from __future__ import annotations

from dataclasses import dataclass

from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import listed
from ..resources.assumptions import (
    Weighing,
    deposit_of,
    has_own_masses,
    own_mass_variable,
    relative_deposit,
    tell_relative,
)
from ..resources.deposit import Deposit
from ..resources.lengths import map_meters, thickness_meters
from ..resources.pairing import Pairing
from ..space.stack import Stack
from ..tables.units import typed_length_unit
from .call import Call, numbers_of
from .result import Result


def begin_from(call: Call, result: Result) -> Result:
    if not isinstance(result, Result):
        raise InputError("Tonnes need the Result of a simulation or an estimate on a grid.")
    call.record = result.record.inherited()
    return result


@dataclass(frozen=True, eq=False)
class Masses:
    """The arguments of those names, as grade_tonnage describes them."""

    thickness: float | str | Result | None
    density: float | str | Result | None
    length_unit: str | None
    thickness_unit: str | None
    total: float | None

    def deposit(self, result: Result, name: str, progress: Progress) -> Deposit:
        heights, density = self._on(result, None, progress)
        given = typed_length_unit("length_unit", self.length_unit)
        meters = map_meters(result, given, heights, 'pass length_unit="m" or "ft"', progress)
        typed = typed_length_unit("thickness_unit", self.thickness_unit)
        upward = thickness_meters(typed, heights, meters, progress)
        how = Weighing(heights, density, meters, upward, self.total)
        return deposit_of(result, name, how, progress)

    def loose(self, result: Result, name: str, needs_tonnes: bool, progress: Progress) -> Deposit:
        """In tonnes if there is a density or they are needed, and otherwise by relative weights."""
        has_density = self.density is not None
        if needs_tonnes or has_density or has_own_masses(result, self.thickness is not None):
            return self.deposit(result, name, progress)
        deposit = relative_deposit(result, name, *self._on(result, 1.0, progress), progress)
        tell_relative(result, deposit, progress)
        return deposit

    def _on(
        self, result: Result, otherwise: float | None, progress: Progress
    ) -> tuple[float | Stack, float | Stack]:
        if result.grid.dz and self.thickness is not None:
            progress.warn(
                "A block model's tonnes come from its block height, so thickness is not used."
            )
        more = result, otherwise, Pairing(result, progress), progress
        heights = result.grid.dz or _on_cells("thickness", self.thickness, *more)
        return heights, _on_cells("density", self.density, *more)


def _on_cells(
    name: str,
    value: float | str | Result | None,
    grades: Result,
    otherwise: float | None,
    pairing: Pairing,
    progress: Progress,
) -> float | Stack:
    if value is None or isinstance(value, str) or value is grades:
        typed = value if isinstance(value, str) else ""
        own, value = own_mass_variable(grades, name, typed, progress), otherwise
        if own is not None:
            return own
    if not isinstance(value, Result):
        numbers = numbers_of(name, value)
        if len(numbers) != 1 or numbers[0] <= 0:
            raise InputError(
                f"Tonnes need a {name}. Give a number above zero, a variable or a Result."
            )
        return numbers[0]
    if len(value.variables) > 1 or value.part_of:
        raise InputError(
            f"The {name} holds {listed(value.variables)}. Give a Result of the {name} alone."
        )
    difference = (grades.grid if value.grid.dz else grades.grid.in_plan()).difference(value.grid)
    if difference:
        raise InputError(
            f"The {name} is on another grid: {difference}. Make it with grid=result.grid."
        )
    return value.seen_as(pairing.independent(value))

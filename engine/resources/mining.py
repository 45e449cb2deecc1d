"""What counts as ore, and what mining makes of it."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress
from ..results.companions import Companion
from ..space.stack import Stack
from ..space.windows import Window, cells_in
from ..tables.formula import Formula
from ..tables.limits import Limit, typed_unit
from ..tables.parameter_text import typed_number
from .deposit import Cells, Deposit, ratio

_SUBJECT, _NUMBER = r'(?:"[^"]*"|[^<>≤≥"])+?', r"[-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?"
_CONDITION = rf"({_SUBJECT})\s*([<>]=?|[≤≥])\s*({_NUMBER})\s*([^\d\s.,<>=][^<>=]*)?"
GEOMETRY = ("thickness", "density", "overburden", "strip_ratio", "elevation")
_COMPARISONS = {
    ">=": operator.ge,
    "≥": operator.ge,
    "<=": operator.le,
    "≤": operator.le,
    ">": operator.gt,
    "<": operator.lt,
}


@dataclass(frozen=True)
class Condition:
    text: str
    formula: Formula
    compare: Callable[[Any, Any], Any]
    limit: Limit

    @property
    def is_ceiling(self) -> bool:
        return self.compare in (operator.le, operator.lt)


def parse_conditions(text: str, variables: Sequence[str]) -> list[Condition]:
    """Such as "ash <= 12; SiO2 + Al2O3 < 8; Ag > 30 ppm", over the variables and GEOMETRY."""
    conditions = []
    text = re.sub(r'("[^"]*")|\s(?:and|AND)\s', lambda found: found[1] or ";", text)
    for item in filter(None, map(str.strip, re.findall(r'(?:"[^"]*"|[^;\n])+', text))):
        match = re.fullmatch(_CONDITION, item)
        if not match:
            raise InputError(
                f'The condition "{item}" is not understood. Split conditions by semicolons, as in '
                f'"{variables[0]} >= 33; thickness >= 0.5".'
            )
        formula = Formula(match[1], list(dict.fromkeys([*variables, *GEOMETRY])))
        limit = Limit(typed_number(match[3]), typed_unit(match[4] or "", item))
        conditions.append(Condition(item, formula, _COMPARISONS[match[2]], limit))
    return conditions


@dataclass(frozen=True, eq=False)
class Mining:
    """The rules for what is ore, and what mining makes of it.

    dilution: waste / (ore + waste), at waste_grade of the variable. recovery: the share of that
    mixture which is won. overburden and roof are in the unit of the thickness and of the map.
    """

    variable: str
    conditions: Sequence[Condition] = ()
    dilution: float = 0.0
    waste_grade: float = 0.0
    recovery: float = 1.0
    overburden: Stack | None = None
    roof: Stack | None = None
    #: In place of overburden over thickness, as for a stack of seams.
    strip_ratio: Stack | None = None

    def __post_init__(self) -> None:
        if not (0 <= self.dilution < 1 and 0 <= self.recovery <= 1):
            raise InputError("Dilution must be from 0 to below 100%, and recovery from 0 to 100%.")

    def diluted(self, grade: np.ndarray) -> np.ndarray:
        return (1 - self.dilution) * grade + self.dilution * self.waste_grade

    def recoverable(self, ore_tonnes: np.ndarray) -> np.ndarray:
        return ore_tonnes / (1 - self.dilution) * self.recovery

    def product(self, ore_tonnes: np.ndarray, grade: np.ndarray, whole: float) -> np.ndarray:
        """Tonnes of the variable itself in what is recovered."""
        return self.recoverable(ore_tonnes) * self.diluted(np.nan_to_num(grade)) / whole


class Pit:
    """Applies the conditions to each case of a deposit."""

    def __init__(self, deposit: Deposit, mining: Mining) -> None:
        self.deposit, self.mining = deposit, mining
        self.column = deposit.grades.variables.index(mining.variable)

    def cases(self, window: Window, progress: Progress) -> Iterator[tuple[int, Cells, np.ndarray]]:
        """The index of each case, its cells, and which of those are ore."""
        for index, cells in enumerate(self.deposit.cases(window, progress)):
            ore = cells.mass > 0
            for condition in self.mining.conditions:
                values = condition.formula(
                    {name: self.quantity(name, index, cells) for name in condition.formula.names}
                )
                if (np.isnan(values) & ore).any():
                    progress.warn(
                        f'"{condition.text}" has no value in some cells, which count as waste.'
                    )
                ore &= condition.compare(
                    values.astype(np.float32), np.float32(condition.limit.value)
                )
            yield index, cells, ore

    def quantity(self, name: str, index: int, cells: Cells) -> np.ndarray:
        deposit, grid = self.deposit, self.deposit.grades.grid
        if name in deposit.grades.variables:
            return cells.grades[deposit.grades.variables.index(name)].astype(float)
        if name in ("thickness", "density"):
            return cells.thickness if name == "thickness" else cells.density
        if name == "strip_ratio" and self.mining.strip_ratio is not None:
            return Companion(self.mining.strip_ratio, deposit.count, name).at(index, cells.window)[
                0
            ]
        if name == "strip_ratio":
            return ratio(self.quantity("overburden", index, cells), cells.thickness)
        if name == "elevation" and grid.dz is not None:
            return grid.axes()[2][cells_in(cells.window) // grid.plane]
        surface = self.mining.roof if name == "elevation" else self.mining.overburden
        if surface is None:
            raise InputError(
                f"The {name} is needed. Give the "
                f"{'roof' if name == 'elevation' else 'overburden'} raster."
            )
        values = Companion(surface, deposit.count, f"The {name}").at(index, cells.window)[0]
        if name == "elevation":
            return values - cells.thickness * deposit.thickness_meters / deposit.meters / 2
        return np.maximum(values, 0)

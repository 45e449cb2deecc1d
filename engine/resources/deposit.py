"""Grades together with what turns cells into tonnes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress
from ..results.companions import Companion
from ..space.stack import Stack
from ..space.windows import Window, count_in
from ..tables.grades import GradeUnits


@dataclass(frozen=True, eq=False)
class Cells:
    """One case in one window. Where anything needed is missing, grades and volume are zero.

    grades is (variables, cells), volume in m³, mass in tonnes. The others are in the map's unit.
    """

    window: Window
    present: np.ndarray
    grades: np.ndarray
    volume: np.ndarray
    mass: np.ndarray
    thickness: np.ndarray
    density: np.ndarray


@dataclass(frozen=True, eq=False)
class Deposit:
    """Grades, with the thickness and density that give each cell its mass.

    thickness: in thickness_meters; in a block model it only serves conditions. density: t/m³.
    meters: the length of a map unit. whole: what a grade is a share of, such as 100. units: those
    that tables give the grades in. is_relative: masses are only weights, and no tonnes.
    """

    grades: Stack
    thickness: float | Stack
    density: float | Stack
    whole: float = 100.0
    meters: float = 1.0
    thickness_meters: float = 1.0
    units: GradeUnits = field(default_factory=GradeUnits)
    is_relative: bool = False

    @property
    def count(self) -> int:
        """Realizations may come from the grades, the thickness or the density."""
        return max(
            len(one.cases)
            for one in (self.grades, self.thickness, self.density)
            if isinstance(one, Stack)
        )

    def domains(self, window: Window, index: int | None = None) -> np.ndarray:
        """Each cell's domain in the case at an index, or else its likeliest: from 1, 0 for none."""
        zones, cases = self.grades.grid.zones, self.grades.cases
        if zones is None:
            return np.zeros(count_in(window), dtype=int)
        return zones.within(window, "" if index is None else cases[index % len(cases)]) + 1

    def windows(self) -> Iterator[Window]:
        return self.grades.patches(4 * len(self.grades.variables) + 16)

    def cases(self, window: Window, progress: Progress) -> Iterator[Cells]:
        grid, count = self.grades.grid, self.count
        sources = (
            Companion(self.grades, count, "The grade raster"),
            Companion(self.thickness, count, "The thickness"),
            Companion(self.density, count, "The density"),
        )
        area = grid.dx * grid.dy * self.meters**2
        for index in progress.span(*grid.span_of(window)).each(range(count)):
            grades, (thickness,), (density,) = (one.at(index, window) for one in sources)
            graded = ~np.isnan(grades).any(axis=0)
            if ((thickness < 0) & graded).any() or ((density <= 0) & graded).any():
                raise InputError(
                    "Some cells have a negative thickness, or a density that is not above zero. "
                    "Correct that raster. Kriging can give such values; simulation does not."
                )
            height = (
                thickness.astype(float) * self.thickness_meters
                if grid.dz is None
                else grid.dz * self.meters
            )
            present = graded & ~np.isnan(height + density)
            if (graded & ~present).any():
                progress.warn(
                    "Some cells have grades but no thickness or density. They count as no tonnes."
                )
            if (graded != ~np.isnan(grades).all(axis=0)).any():
                progress.warn(
                    "Some cells have only some of the variables, and count as no tonnes. To count "
                    "them, extract the variables that are complete."
                )
            share = 1.0 if grid.fraction is None else grid.fraction[window].astype(float)
            volume = np.where(present, area * height * share, 0.0)
            mass = volume * np.where(present, density, 0)
            yield Cells(
                window, present, np.where(present, grades, 0), volume, mass, thickness, density
            )


def ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """NaN where there is nothing to divide by."""
    return above / np.where(below > 0, below, np.nan)


def spread(name: str, values: np.ndarray) -> dict[str, np.ndarray]:
    """The q10, q50 and q90 columns over the first axis, of the realizations that have a value."""
    filled = np.where(np.isnan(values).all(axis=0), 0, values)
    found = np.where(
        np.isnan(values).all(axis=0), np.nan, np.nanpercentile(filled, [10, 50, 90], axis=0)
    )
    return {f"{name}_q{percent}": row for percent, row in zip((10, 50, 90), found)}

"""Grade-tonnage curves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..composition.logratio import clr_inverse
from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import round_number
from ..space.windows import count_in, in_window
from ..space.zones import DOMAIN
from ..tables.grades import GradeUnits
from ..tables.limits import tidy
from .deposit import Deposit, ratio, spread

#: How the columns of single realizations' mean grades begin, and how many there are.
SINGLE, _SINGLES = "grade_of_", 20


@dataclass(frozen=True, eq=False)
class Curves:
    """Tonnes and grades at each cut-off, in each realization.

    sums is (realizations, zones, cutoffs, 1 + variables): tonnes, then tonnes × each grade.

    etype is the same for the E-type, without the first axis. cells counts those with tonnes.
    """

    cutoffs: np.ndarray
    variables: Sequence[str]
    variable: str
    whole: float
    sums: np.ndarray
    etype: np.ndarray
    cells: int
    units: GradeUnits

    def table(self, zone: int | None = None) -> dict[str, np.ndarray]:
        """The curves of one zone, or of all together: in tonnes, and grades in their own unit."""
        sums = self.sums.sum(axis=1) if zone is None else self.sums[:, zone]
        etype = self.etype.sum(axis=0) if zone is None else self.etype[zone]
        column, mean = 1 + self.variables.index(self.variable), sums.mean(axis=0)
        ore, contained = sums[..., 0], sums[..., column] / self.whole
        geometric = np.exp(np.log(np.where(contained > 0, contained, 1)).mean(axis=0)) * (
            contained > 0
        ).all(axis=0)
        factor = self.units.factor(self.variable)
        unit = np.full(len(self.cutoffs), self.units.name(self.variable), object)
        return {
            "cutoff": self.cutoffs if factor == 1 else tidy(self.cutoffs * factor),
            "ore_mean": mean[:, 0],
            **spread("ore", ore),
            "contained_etype": etype[:, column] / self.whole,
            "contained_mean": contained.mean(axis=0),
            "contained_geomean": np.minimum(
                geometric, contained.mean(axis=0)
            ),  # equal but for rounding
            "grade_mean": ratio(mean[:, column], mean[:, 0]) * factor,
            **spread("contained", contained),
            **spread("grade", ratio(sums[..., column], ore) * factor),
            "ore_etype": etype[:, 0],
            **{
                f"{name}_grade": ratio(mean[:, index], mean[:, 0]) * self.units.factor(name)
                for index, name in enumerate(self.variables, 1)
                if index != column
            },
            **({} if factor == 1 else {"unit": unit}),
        }

    def at(self, cutoffs: Sequence[float]) -> Curves:
        """Some of its cut-offs."""
        kept = np.isin(self.cutoffs, cutoffs)
        return replace(
            self, cutoffs=self.cutoffs[kept], sums=self.sums[:, :, kept], etype=self.etype[:, kept]
        )

    def curve(self, marked: Sequence[float]) -> dict[str, np.ndarray]:
        """The table, with the column "marked", and the mean grades of the first realizations."""
        sums, factor = self.sums.sum(axis=1)[:_SINGLES], self.units.factor(self.variable)
        grades = ratio(sums[..., 1 + self.variables.index(self.variable)], sums[..., 0]) * factor
        singles = {f"{SINGLE}{number}": row for number, row in enumerate(grades, 1)}
        return {**self.table(), "marked": np.isin(self.cutoffs, marked), **singles}

    def by_zone(self, column: str, names: Sequence[str]) -> dict[str, np.ndarray]:
        """The tables of the zones that have a name, below each other, with that in a column."""
        zones = [zone for zone, name in enumerate(names[: len(self.etype)]) if name]
        tables = [self.table(zone) for zone in zones]
        labels = np.repeat(np.array(names, dtype=object)[zones], len(self.cutoffs))
        return {
            column: labels,
            **{key: np.concatenate([one[key] for one in tables]) for key in tables[0]},
        }


def default_cutoffs(values: np.ndarray) -> np.ndarray:
    """About a dozen round steps across nearly all the values."""
    low, high = (float(one) for one in np.nanpercentile(values, [0.5, 99.5]))
    step = round_number((high - low) / 15 or abs(high) / 10 or 1.0)
    return np.array(
        [
            float(f"{step * k:.12g}")
            for k in range(int(np.floor(low / step)), int(np.ceil(high / step)) + 1)
        ]
    )


def tonnage_curves(
    deposit: Deposit,
    variable: str,
    cutoffs: Sequence[float] | np.ndarray,
    above: bool,
    progress: Progress,
    zones: np.ndarray | None = None,
    by_domain: bool = False,
) -> Curves:
    """Add up the cells at or above each cut-off, or at or below it.

    zones numbers each cell or column from 0; by_domain takes the grid's domains for that, from 1.
    Cells at a cut-off are kept.
    """
    stack, ordered = deposit.grades, np.unique(np.asarray(cutoffs, float))
    column, limits = stack.variables.index(variable), ordered.astype(np.float32)
    last = len(stack.grid.zones.names) if by_domain and stack.grid.zones else 0
    shape = (1 + (last if zones is None else int(zones.max())), len(limits) + 1)
    is_part = stack.is_part

    def tally(grades: np.ndarray, mass: np.ndarray, zone: np.ndarray | int) -> np.ndarray:
        """(zones, cutoffs, 1 + variables), from sums between neighboring cut-offs."""
        step = np.searchsorted(
            limits, grades[column].astype(np.float32), "right" if above else "left"
        )
        bins = zone * shape[1] + step
        sums = np.stack(
            [np.bincount(bins, mass * one, shape[0] * shape[1]) for one in (1, *grades)], -1
        )
        sums = sums.reshape(*shape, -1)
        return sums[:, :0:-1].cumsum(axis=1)[:, ::-1] if above else sums[:, :-1].cumsum(axis=1)

    sums = np.zeros((deposit.count, shape[0], len(limits), 1 + len(stack.variables)))
    etype, counted = np.zeros(sums.shape[1:]), 0
    for window in deposit.windows():
        zone = 0 if zones is None else in_window(zones, window)
        zone = deposit.domains(window) if by_domain else zone
        mean_mass, seen = np.zeros((2, count_in(window)))
        center = np.zeros((len(stack.variables), len(seen)))
        for index, cells in enumerate(deposit.cases(window, progress)):
            own = deposit.domains(window, index) if by_domain else zone
            sums[index] += tally(cells.grades, cells.mass, own)
            mean_mass += cells.mass / deposit.count
            seen += cells.present
            center[~is_part] += cells.grades[~is_part]
            center[is_part] += np.log(
                np.where(cells.present, cells.grades[is_part], 1), dtype=float
            )
        center /= np.maximum(seen, 1)
        if stack.total is not None:
            closed, plain = (
                clr_inverse(center[is_part], stack.total, axis=0),
                np.exp(center[is_part]),
            )
            # Closing moves a sample's own grade by rounding, which could carry it across a cut-off.
            center[is_part] = np.where(np.isclose(closed, plain, 3e-7, 0), plain, closed)
        etype += tally(center, mean_mass, zone)
        counted += int((mean_mass > 0).sum())
    return Curves(
        ordered, stack.variables, variable, deposit.whole, sums, etype, counted, deposit.units
    )


def domain_table(
    deposit: Deposit, variable: str, cutoffs: Sequence[float], above: bool, progress: Progress
) -> dict[str, np.ndarray]:
    """The grade-tonnage table of each domain."""
    zones = deposit.grades.grid.zones
    if zones is None:
        raise InputError(
            "The grades have no domains. Make them with a domain field or with solids."
        )
    curves = tonnage_curves(deposit, variable, cutoffs, above, progress, by_domain=True)
    return curves.by_zone(DOMAIN, ["", *zones.names])

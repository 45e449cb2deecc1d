"""Tonnes of several seams, by seam, by thickness class and by depth class."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ..composition.coal import named_like
from ..core.errors import InputError
from ..core.progress import QUIET, Progress
from ..core.wording import counted, listed
from ..resources.assumptions import own_mass_variable
from ..resources.classification import CLASS_NAMES
from ..resources.cutoffs import held_condition
from ..resources.deposit import Deposit, ratio, spread
from ..resources.inventory import CLASS, TOTAL, take_inventory
from ..resources.mining import GEOMETRY, Mining, Pit, parse_conditions
from ..resources.statement import Statement
from ..results.record import RecordedStack
from ..results.seams import one_seam
from ..space.stack import each_patch, survey
from ..tables.grades import GradeUnits
from ..tables.names import guess_column, matching_key
from ..tables.units import length_name
from .stack import StripRatio

#: The quantities of a pit that are classed, and their groups in the table.
CLASSED = {"thickness": "thickness", "overburden": "depth"}
ALL_SEAMS = "All seams"


@dataclass(frozen=True, eq=False)
class SeamRules:
    """density is in t/m³; None takes each seam's own. Limits are in the unit of the map."""

    density: float | None
    conditions: str
    limits: Mapping[str, Sequence[float]]
    meters: float


@dataclass(frozen=True, eq=False)
class SeamTonnes:
    """By (seam, quantity, class): (realizations, 3 + grades) sums, with "" for any seam.

    They are the volume, the tonnes, the tonnes that have grades, and those times each grade.
    """

    sums: Mapping[tuple[str, str, int], np.ndarray]
    seams: Sequence[str]
    grades: Sequence[str]
    units: GradeUnits
    rules: SeamRules

    def statement(self) -> Statement:
        """All seams together, then each."""
        sums = {
            ("seam" if seam else TOTAL, seam, code): self.sums[seam, CLASS, code][:, 1:]
            for seam in ("", *self.seams)
            for code in CLASS_NAMES
            if (seam, CLASS, code) in self.sums
        }
        main = [*named_like("ash", self.grades), *self.grades, ""][0]
        return Statement(sums, self.grades, main, self.units)

    def _name(self, quantity: str, number: int) -> str:
        limits, unit = self.rules.limits[quantity], length_name(self.rules.meters)
        if number in (0, len(limits)):
            return f"{limits[-1]:g} {unit} or more" if number else f"under {limits[0]:g} {unit}"
        return f"{limits[number - 1]:g} to {limits[number]:g} {unit}"

    def table(self) -> dict[str, np.ndarray]:
        """The total, then each seam, then the classes over all seams and within each."""
        seams = ["", *self.seams]
        keys = [(seam, TOTAL, 0) for seam in seams]
        keys += [
            (seam, quantity, number)
            for seam in seams
            for quantity, limits in self.rules.limits.items()
            for number in range(len(limits) + 1)
        ]
        keys = [key for key in keys if key in self.sums]
        sums = np.stack([self.sums[key] for key in keys], axis=1)
        mean = sums.mean(axis=0)
        return {
            "group": np.array(
                [CLASSED.get(own, "seam" if seam else TOTAL) for seam, own, _ in keys]
            ),
            "seam": np.array([seam or ALL_SEAMS for seam, _, _ in keys], object),
            "name": np.array(
                [
                    (seam or "Total") if own == TOTAL else self._name(own, at)
                    for seam, own, at in keys
                ],
                object,
            ),
            "volume_mean": mean[:, 0],
            "tonnes_mean": mean[:, 1],
            **spread("tonnes", sums[..., 1]),
            **{
                f"{name}_grade": ratio(mean[:, index], mean[:, 2]) * self.units.factor(name)
                for index, name in enumerate(self.grades, 3)
            },
        }


def seam_tonnes(
    stack: RecordedStack,
    quality: RecordedStack | None,
    rules: SeamRules,
    classes: np.ndarray,
    progress: Progress,
) -> SeamTonnes:
    """quality is on the stack's cells. A seam that it lacks has tonnes, but no grades.

    classes has the class of each cell, or one for all.
    """
    analyzed = {matching_key(one): one for one in quality.record.seams} if quality else {}
    first = one_seam(quality, quality.record.seams[0]) if quality else None
    grades = (
        [one for one in first.variables if one != guess_column("thickness", first.also)]
        if first
        else []
    )
    count = max(len(one.cases) for one in (stack, quality) if one)
    sums: dict[tuple[str, str, int], np.ndarray] = defaultdict(
        lambda: np.zeros((count, 3 + len(grades)))
    )
    seams, sums["", TOTAL, 0] = stack.record.seams, np.zeros((count, 3 + len(grades)))
    for index, seam in enumerate(seams):
        share = progress.span(index / len(seams), (index + 1) / len(seams), f'"{seam}"')
        name = analyzed.pop(matching_key(seam), None)
        own = one_seam(quality, name).only(grades) if quality and name else None
        pit = _pit(one_seam(stack, seam), own, grades, rules, share)
        if pit and "strip_ratio" in rules.conditions:
            density = rules.density or _mean_density(cast(RecordedStack, quality))
            progress.note(
                f"The strip ratio is cumulative, in m³/t, for coal of {density:.3g} t/m³."
            )
            pit = Pit(
                pit.deposit, replace(pit.mining, strip_ratio=StripRatio(stack, index, density))
            )
        found = take_inventory(pit, {CLASS: classes}, None, share, rules.limits).sums if pit else {}
        for (quantity, number), amounts in found.items():
            for key in (("", quantity, number), (seam, quantity, number)):
                sums[key][:, :2] += amounts[:, :2]
                sums[key][:, 2:] += amounts[:, 1:] if own else 0
    if analyzed:
        progress.warn(
            f"The stack has no seam {listed(analyzed.values())}, so that quality is not used."
        )
    return SeamTonnes(dict(sums), seams, grades, first.units if first else GradeUnits(), rules)


def _pit(
    seam: RecordedStack,
    quality: RecordedStack | None,
    grades: Sequence[str],
    rules: SeamRules,
    progress: Progress,
) -> Pit | None:
    """None where its ore cannot be told, or weighed."""
    thickness, typed = (
        seam.only(["thickness"]),
        parse_conditions(rules.conditions, grades or ["ash"]),
    )
    density = rules.density or (
        quality and own_mass_variable(quality, "density", "", progress.muted())
    )
    needed = {name for one in typed for name in one.formula.names} - set(GEOMETRY)
    if not grades and needed:
        raise InputError(f"The conditions use {listed(needed)}. Choose the quality of the seams.")
    if not density and (quality or not grades):
        raise InputError("Tonnes need a density. Give a number, or simulate it with the quality.")
    if quality is None and grades:
        outcome = "is left out" if needed or not density else "has tonnes but no grades"
        progress.warn(f"It has no quality, so it {outcome}.")
    if not density or (quality is None and needed):
        return None
    stack = quality or thickness
    if quality is not None:
        lost = sum(
            int(((thickness.read([0], one) > 0) & np.isnan(quality.read([0], one))).sum())
            for one in each_patch(thickness, 2, progress.muted())
        )
        if lost:
            progress.warn(f"{counted(lost, 'cell')} of coal have no quality, and are left out.")
    variable, meters = stack.variables[0], rules.meters
    deposit = Deposit(
        stack, thickness, density, stack.units.held(variable) or np.nan, meters, meters, stack.units
    )
    conditions = [held_condition(one, stack, deposit, "", progress) for one in typed]
    return Pit(
        deposit,
        Mining(variable, conditions, overburden=seam.only(["depth"]), roof=seam.only(["roof"])),
    )


def _mean_density(quality: RecordedStack) -> float:
    seams = (one_seam(quality, seam) for seam in quality.record.seams)
    found = (own_mass_variable(one, "density", "", QUIET.muted()) for one in seams)
    return float(np.mean([survey(one, [0])[0].mean() for one in found if one]))

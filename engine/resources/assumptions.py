"""What is assumed in turning grades into tonnes, and the warnings that go with it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..composition.coal import DRY, DRY_ASH_FREE, IN_SITU, named_like
from ..composition.totals import TOTALS
from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import counted, figure
from ..kriging.cokriging import block_points
from ..results.record import BLOCKS, POINTS, RecordedStack
from ..space.coverage import Footprint
from ..space.masses import possible_density
from ..space.stack import Band, Stack, survey
from ..tables.names import guess_column
from ..tables.units import length_text, sizes_text, unit_name
from ..variography.fitting import shares_of
from .deposit import Deposit
from .mining import Mining

_SHARE_WITHIN_CELL = 0.25
_SCANNED_CASES = 5


@dataclass(frozen=True)
class Weighing:
    """What the user gave for turning cells into tonnes.

    thickness is in units of thickness_meters and density in t/m³: numbers, or on the cells.

    meters is the length of a map unit. whole is what a grade is a share of, if the user says.
    """

    thickness: float | Stack
    density: float | Stack
    meters: float
    thickness_meters: float
    whole: float | None = None


def deposit_of(stack: RecordedStack, variable: str, how: Weighing, progress: Progress) -> Deposit:
    """Checks the grades and the density, and says what was assumed."""
    grid, thickness, density = stack.grid, how.thickness, how.density
    stack.require_grades()
    stack.record.repeat_warnings(progress)
    is_map = isinstance(density, Stack)
    densest = (
        float(survey(density, [0])[0].max(initial=0)) if isinstance(density, Stack) else density
    )
    possible_density(densest)
    if grid.dz:
        height = f"{figure(grid.dz * how.meters)} m"
    elif isinstance(thickness, Stack):
        height = "its thickness"
    else:
        height = f"{figure(thickness * how.thickness_meters)} m"
    progress.note(
        f"A cell is {figure(grid.dx * how.meters)} m × {figure(grid.dy * how.meters)} m × "
        f"{height}; a unit of thickness is {how.thickness_meters:.4g} m. The density is "
        f"{'from its raster' if is_map else f'{densest:g} t/m³'}. Tonnes are metric."
    )
    if stack.is_center(Band(variable, statistic=str(stack.cases[0]))):
        progress.warn(
            "The grades are a center, which lies below the mean of a skewed part, so the contained "
            "tonnes can be far too low. Use the realizations."
        )
    if not stack.has_realizations:
        progress.warn(
            "The grades are one smooth map, not realizations, so tonnages at a cut-off are biased."
        )
    progress.note(support_sentence(stack))
    if stack.record.coal_basis in (DRY, DRY_ASH_FREE):
        progress.warn(
            f"The grades are {stack.record.coal_basis}, while tonnes follow the density. Unless "
            "that is on the same basis, contained tonnes are too high."
        )
    if isinstance(thickness, Stack) and any(
        step.algorithm == "codasim:averageblocks"
        and "THICKNESS_RASTER" not in step.parameters
        and not guess_column("thickness", stack.variables)
        for step in stack.record.history
    ):
        progress.warn(
            "The grades were averaged to blocks as if the thickness were even. Average them again "
            "with the thickness raster, so that they are weighted by mass."
        )
    whole = whole_of(stack, variable, how.whole, progress)
    _question_grades(stack, variable, whole, progress)
    units = stack.units
    units = (
        units
        if units.total_of(variable) or np.isnan(whole)
        else replace(units, own={**units.own, variable: whole})
    )
    if grid.fraction is not None:
        progress.note("Blocks at the edge count by the fraction that they store.")
    return Deposit(stack, thickness, density, whole, how.meters, how.thickness_meters, units)


def _question_grades(stack: RecordedStack, variable: str, whole: float, progress: Progress) -> None:
    mark = "If that value means no data, mark it so in the layer's properties"
    negative, excess = count_outside(stack, variable, whole * (1 + 1e-6))
    if negative:
        progress.warn(
            f'"{variable}" is negative in {negative} of "{stack.name}", which takes away from the '
            f"contained tonnes. {mark}; otherwise make the grades again with a transform, or "
            "add a code among the samples to the missing-value codes."
        )
    if excess:
        progress.warn(
            f'"{variable}" is above {whole:g}, the whole, in {excess} of "{stack.name}". {mark}; '
            "otherwise check its unit."
        )


def count_outside(stack: Stack, variable: str, highest: float = np.inf) -> list[str]:
    """In words, how many cells of the first cases are negative, and how many too high; or empty."""
    numbers = [stack.number(variable, case) for case in stack.cases[:_SCANNED_CASES]]
    counts = np.zeros(2, int)
    for window in stack.patches(len(numbers)):
        values = stack.read(numbers, window)
        counts += [one.any(axis=0).sum() for one in (values < 0, values > highest)]
    start = "at least " * (len(stack.cases) > len(numbers))
    return [start + counted(int(count), "cell") if count else "" for count in counts]


def whole_of(stack: RecordedStack, variable: str, given: float | None, progress: Progress) -> float:
    """What the grades are shares of: as given, recorded, named or, failing those, guessed."""
    own = stack.units.held(variable)
    if given and own and given != own:
        said = f'"{variable}" of "{stack.name}" is stored in {unit_name(own)}'
        if stack.units.total_of(variable):
            raise InputError(
                f"{said}, like all its parts, and not in {unit_name(given)}. Leave the total "
                '("Grades are parts of") empty.'
            )
        progress.warn(f"{said} by its record, and is taken as {unit_name(given)}, as you chose.")
    whole = given or own
    if whole:
        progress.note(f'Grades of "{stack.name}" are stored in {unit_name(whole)}.')
        return whole
    if variable in stack.units.labels or any(
        guess_column(one, [variable]) for one in ("thickness", "density")
    ):
        progress.note(f'"{variable}" is no share of the mass, so it has no contained tonnes.')
        return np.nan
    highest = float(
        np.percentile(np.r_[survey(stack, [stack.number(variable, stack.cases[0])])[0], 0], 99)
    )
    if variable in stack.also and highest > 100:
        progress.note(
            f'"{variable}" has no unit, so it has no contained tonnes. If it is in ppm, set '
            '"Grades are parts of".'
        )
        return np.nan
    whole = next((total for total in TOTALS if highest <= total and total != 1000), TOTALS[-1])
    progress.warn(
        f'"{stack.name}" does not record the unit of "{variable}". From its values it was guessed '
        f'as {unit_name(whole)}, and contained tonnes depend on that. Set "Grades are parts of" '
        "to be sure."
    )
    return whole


def check_mining(stack: RecordedStack, mining: Mining, progress: Progress) -> None:
    if mining.waste_grade > (stack.units.total_of(mining.variable) or np.inf):
        raise InputError(
            f"A waste grade of {mining.waste_grade:g} is impossible: the grades of "
            f'"{stack.name}" are parts of {stack.part_of:g}. Give it in that unit.'
        )
    for one in mining.conditions:
        name = one.formula.lone_name
        if (
            name == mining.variable
            and one.is_ceiling
            and mining.dilution
            and not mining.waste_grade
        ):
            progress.warn(
                f"The waste is taken to hold no {name}, so dilution improves the ore. Give the "
                "grade of the waste."
            )
    cover = mining.overburden
    negative = "" if cover is None else count_outside(cover, cover.variables[0])[0]
    if negative:
        progress.warn(
            f"The overburden is negative in {negative}, and counts as none there. Check whether "
            "the seam is eroded there, or the value means no data."
        )
    if 0 < mining.recovery <= 0.01:
        progress.warn(
            f"The recovery is in percent, so only {mining.recovery:.2%} of the ore is won."
        )


def warn_of_footprint(stack: RecordedStack, cells: int, progress: Progress) -> None:
    """Warn if the cells that were counted reach far beyond the drilling."""
    if not cells:
        raise InputError(
            "No cell has a grade, a thickness and a density. Check that the rasters overlap."
        )
    footprint = stack.record.footprint or Footprint(False, 0, 0)
    share = footprint.far_share
    far = (
        f" {share:.0%} of the grid is farther than "
        f"{length_text(footprint.far, stack.grid.meters)} from any sample."
        if share >= 0.005
        else ""
    )
    advice = " Limit it with a boundary or a farthest distance."
    if cells == stack.grid.size and stack.grid.fraction is None:
        progress.warn(
            "Tonnes are counted over a plain rectangle, also where there is no hole "
            f"nearby.{far}{advice}"
        )
    elif share > 0.25:
        progress.warn(f"Tonnes may be counted far from any hole.{far}{advice}")


def support_sentence(stack: RecordedStack) -> str:
    """With the basis of coal analyses, which a reader needs just as much."""
    basis = stack.record.coal_basis
    return _support(stack) + f" Basis of the analyses: {basis}." * bool(basis)


def _support(stack: RecordedStack) -> str:
    size = sizes_text(stack.grid.cell_sizes, stack.grid.meters, 6)
    if stack.record.support == POINTS:
        return f"Support: the grades are point values, one at the center of each cell of {size}."
    if stack.record.support == BLOCKS:
        return f"Support: the grades are averages over blocks of {size}."
    return f"Support: it is not recorded whether the grades are points or averages over {size}."


def taken_as_known(stack: RecordedStack) -> list[str]:
    """What of the grades' own model is not in the spread of their realizations."""
    models = (stack.record.models or {}).values()
    if not models or any(one.uncertainty is None for one in models):
        return ["the histograms of the samples", "the variogram model"]
    return ["the anisotropy" if all(one.uncertainty for one in models) else "the variogram model"]


def warn_of_point_support(stack: RecordedStack, progress: Progress) -> None:
    """Warn where much of the variance lies within a cell, which no mine can select from."""
    if stack.record.support != POINTS or not stack.has_realizations or not stack.record.models:
        return
    offsets = block_points(stack.grid.cell_sizes)
    within = 0.0
    for model in stack.record.models.values():
        kept = [
            0 if one.shape == "nugget" else one.correlation(offsets[:, None] - offsets).mean()
            for one in model.structures
        ]
        within = max(within, 1 - float(shares_of(model) @ kept))
    if within > _SHARE_WITHIN_CELL:
        progress.warn(
            f"Cut-offs are applied to point values, although {within:.0%} of their variance lies "
            "within one cell. That overstates the grade of the ore, and the tonnes at high "
            "cut-offs. Simulate with the support of block averages, on cells the size of a "
            "mining unit."
        )


def own_mass_variable(
    stack: RecordedStack, role: str, typed: str, progress: Progress
) -> RecordedStack | None:
    """The "thickness" or "density" among a stack's own variables: as typed, or by a usual name."""
    others = stack.also if stack.part_of else stack.variables
    name = stack.variable(typed) if typed else guess_column(role, others)
    if name and name not in others:
        raise InputError(f'"{name}" is a part, and cannot be the {role}. Choose another variable.')
    if name and role == "density":
        question_coal_density(stack, progress)
    if name:
        progress.note(
            f'The {role} is the variable "{name}" of "{stack.name}", in each realization.'
        )
    return stack.only([name]) if name else None


def question_coal_density(stack: RecordedStack, progress: Progress) -> None:
    """For coal whose own variable is its density."""
    is_coal = stack.record.coal_basis or named_like("ash", stack.variables)
    if (
        is_coal
        and stack.record.coal_basis != IN_SITU
        and not any("situ" in one.casefold() for one in stack.variables)
    ):
        progress.warn(
            "The density is not known to be in situ. An air-dried one is some percent too high: "
            'convert it with "Coal basis of a result".'
        )


def relative_deposit(
    stack: RecordedStack,
    variable: str,
    thickness: float | Stack,
    density: float | Stack,
    progress: Progress,
) -> Deposit:
    """For uses in which only ratios of tonnes count."""
    how = Weighing(thickness, density, 1.0, 1.0, stack.units.total_of(variable) or 1.0)
    return replace(deposit_of(stack, variable, how, progress.muted()), is_relative=True)


def has_own_masses(stack: RecordedStack, has_thickness: bool) -> bool:
    """Whether a density among its variables gives tonnes, with a thickness of its own or given."""
    others = stack.also if stack.part_of else stack.variables
    is_thick = has_thickness or stack.grid.dz or guess_column("thickness", others)
    return bool(is_thick and guess_column("density", others))


def weighing_sentence(deposit: Deposit) -> str:
    varying = [
        name for name in ("thickness", "density") if isinstance(getattr(deposit, name), Stack)
    ]
    return f"Cells weigh {'by their ' + ' and '.join(varying) if varying else 'alike'}."


def tell_relative(stack: RecordedStack, deposit: Deposit, progress: Progress) -> None:
    stack.record.repeat_warnings(progress)
    progress.note(support_sentence(stack))
    needs = "a density" if stack.grid.dz else "a thickness and a density"
    progress.note(f"{weighing_sentence(deposit)} Amounts are relative, as tonnes need {needs}.")

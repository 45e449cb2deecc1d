"""Grades with their thickness, density and units, and the rules of mining."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from ...engine.composition.totals import TOTALS, total_in_name, unit_name
from ...engine.errors import InputError
from ...engine.resources.deposit import Deposit
from ...engine.resources.mining import Mining, Pit, parse_conditions
from ...engine.stack import Stack
from ...engine.text import figure
from .. import parameters as p
from ..run import Run
from ..writing.styles import survey
from .crs import crs_name, distorts, meters_per_unit
from .polygons import burn, read_shapes
from .rasters import open_aligned, read_variable
from .stored import StoredStack

_LENGTHS = (None, 1.0, 0.3048)
_DENSEST = 23.0  # t/m³, osmium
OUTSIDE = "outside the polygons"


def variable_parameter() -> Any:
    return p.string("VARIABLE", "Variable", "The name of the part or field, such as fixed_carbon.")


def mass_parameters() -> list[Any]:
    return [
        p.number("THICKNESS", "Thickness", "Of a 2D map. A block model uses its block height."),
        p.raster(
            "THICKNESS_RASTER",
            "Or a thickness raster",
            "A map, or as many realizations as the grades.",
            True,
        ),
        p.number("DENSITY", "Density (t/m³)", "In place, such as 1.3 for coal."),
        p.raster(
            "DENSITY_RASTER",
            "Or a density raster",
            "A map, or as many realizations as the grades.",
            True,
        ),
        *p.advanced(
            p.choice(
                "LENGTH_UNIT",
                "Unit of the map",
                "A map without a CRS is taken to be in meters.",
                ["From the CRS", "Meters", "Feet"],
            ),
            p.choice(
                "THICKNESS_UNIT",
                "Unit of thickness and overburden",
                "For 2D maps.",
                ["As the map", "Meters", "Feet"],
            ),
            p.number(
                "TOTAL",
                "Grades are parts of",
                "100 for %, 1e6 for ppm. Empty: as the raster records, or guessed.",
            ),
        ),
    ]


def conditions_parameter() -> Any:
    return p.string(
        "CONDITIONS",
        "Ore conditions",
        "Split by semicolons, as in fixed_carbon >= 33; ash <= 12; thickness >= 0.5; overburden < "
        "35; strip_ratio < 20. All must hold. Empty: everything is ore.",
    )


def overburden_parameter() -> Any:
    return p.raster(
        "OVERBURDEN",
        "Overburden raster",
        "The depth of cover above the seam or the block model.",
        True,
    )


def mining_parameters() -> list[Any]:
    return [
        conditions_parameter(),
        overburden_parameter(),
        p.number("DILUTION", "Dilution (%)", "Waste as a share of ore plus waste.", 0, most=99),
        p.number(
            "WASTE_GRADE",
            "Grade of the waste",
            "Of the variable: 0 for carbon or metal, high for ash.",
            0,
        ),
        p.number(
            "RECOVERY",
            "Mining recovery (%)",
            "The share of the diluted ore that is won.",
            100,
            most=100,
        ),
    ]


def polygon_parameters() -> list[Any]:
    return p.advanced(
        p.source(
            "POLYGONS",
            "Report by polygons",
            "Leases, panels or pits. A cell counts where its center is.",
            p.POLYGONS,
            True,
        ),
        p.field(
            "POLYGON_FIELD",
            "Field that names them",
            "Polygons with the same name are added up.",
            "POLYGONS",
        ),
    )


def _number_or_raster(
    run: Run, name: str, stack: StoredStack, otherwise: float | None
) -> float | Stack:
    if run.given(f"{name}_RASTER"):
        if run.number(name):
            run.progress.note(f"The {name.lower()} comes from its raster; the number is not used.")
        return open_aligned(run, f"{name}_RASTER", stack, name.lower())
    value = run.number(name) or otherwise
    if value is None:
        raise InputError(f"Tonnes need a {name.lower()}. Give a number above zero, or a raster.")
    return value


def read_deposit(run: Run, stack: StoredStack, variable: str, relative: bool = False) -> Deposit:
    """relative is for uses in which only ratios of tonnes count, so nothing needs to be given."""
    grid, tell = stack.grid, run.progress.muted() if relative else run.progress
    stack.require_grades()
    if not relative:
        run.repeat_warnings(stack.record)
    if distorts(stack.crs):
        raise InputError(
            f'"{stack.name}" is in {crs_name(stack.crs)}, which distorts areas. Use a local '
            "projected CRS."
        )
    meters = run.choice("LENGTH_UNIT", _LENGTHS) or meters_per_unit(stack.crs)
    if not stack.crs.isValid() and not run.choice("LENGTH_UNIT", _LENGTHS):
        tell.warn(
            "The raster has no CRS, so its unit is taken to be meters. If it is feet, say so."
        )
    thickness = _number_or_raster(run, "THICKNESS", stack, grid.dz or (1.0 if relative else None))
    density = _number_or_raster(run, "DENSITY", stack, 1.0 if relative else None)
    densest = (
        float(survey(density, [0])[0].max(initial=0)) if isinstance(density, Stack) else density
    )
    if densest > _DENSEST:
        raise InputError(
            f"A density of {figure(densest)} t/m³ is impossible. Convert it from kg/m³ or lb/ft³."
        )
    vertical = run.choice("THICKNESS_UNIT", _LENGTHS) or meters
    height = (
        f"{figure(grid.dz * meters)} m"
        if grid.dz
        else "its thickness"
        if isinstance(thickness, Stack)
        else f"{figure(thickness * vertical)} m"
    )
    tell.note(
        f"A cell is {figure(grid.dx * meters)} m × {figure(grid.dy * meters)} m × {height}; a "
        f"unit of thickness is {vertical:.4g} m. The density is "
        f"{'from its raster' if isinstance(density, Stack) else f'{density:g} t/m³'}. Tonnes are "
        "metric."
    )
    if not stack.has_realizations:
        tell.warn(
            "The grades are one smooth map, not realizations, so tonnages at a cut-off are biased."
        )
    return Deposit(
        stack,
        thickness,
        density,
        1.0 if relative else read_whole(run, stack, variable),
        meters,
        vertical,
    )


def read_whole(run: Run, stack: StoredStack, variable: str) -> float:
    whole = run.number("TOTAL") or stack.part_of or total_in_name(variable)
    if whole:
        run.progress.note(f'Grades of "{stack.name}" are in {unit_name(whole)}.')
        return whole
    highest = float(
        np.percentile(np.r_[survey(stack, [stack.number(variable, stack.cases[0])])[0], 0], 99)
    )
    whole = next((total for total in TOTALS if highest <= total and total != 1000), TOTALS[-1])
    run.progress.warn(
        f'"{stack.name}" does not record the unit of "{variable}". From its values it was guessed '
        f'as {unit_name(whole)}, and contained tonnes depend on that. Set "Grades are parts of" '
        "to be sure."
    )
    return whole


def read_pit(run: Run, stack: StoredStack, relative: bool = False) -> Pit:
    variable = read_variable(run, stack)
    overburden, roof = (
        open_aligned(run, name, stack, name.lower()) if run.given(name) else None
        for name in ("OVERBURDEN", "ROOF")
    )
    conditions = parse_conditions(run.text("CONDITIONS"), stack.variables)
    mining = Mining(
        variable,
        conditions,
        run.real("DILUTION") / 100,
        run.real("WASTE_GRADE"),
        run.real("RECOVERY", 100) / 100,
        overburden,
        roof,
    )
    run.progress.note(
        "Ore is, in each realization, "
        f"{' and '.join(one.text for one in conditions) or 'every cell with tonnes'}."
    )
    if run.offers("DILUTION"):
        run.progress.note(
            f"Dilution is {100 * mining.dilution:.4g}% of ore plus waste, with {variable} "
            f"at {mining.waste_grade:g}; {100 * mining.recovery:.4g}% of that mixture is "
            "recovered."
        )
    _check_mining(run, stack, mining)
    return Pit(read_deposit(run, stack, variable, relative), mining)


def warn_beyond_whole(run: Run, stack: StoredStack, what: str, grade: float) -> None:
    if stack.part_of and grade > stack.part_of:
        run.progress.warn(
            f'{what} is above any possible grade: those of "{stack.name}" are parts of '
            f"{figure(stack.part_of)}. Check its unit."
        )


def _check_mining(run: Run, stack: StoredStack, mining: Mining) -> None:
    if mining.waste_grade > (stack.part_of or np.inf):
        raise InputError(
            f"A waste grade of {mining.waste_grade:g} is impossible: the grades of "
            f'"{stack.name}" are parts of {stack.part_of:g}. Give it in that unit.'
        )
    for one in mining.conditions:
        name = one.formula.lone_name
        if name in stack.variables:
            warn_beyond_whole(run, stack, f'The limit in "{one.text}"', one.limit)
        if (
            name == mining.variable
            and one.is_ceiling
            and mining.dilution
            and not mining.waste_grade
        ):
            run.progress.warn(
                f"The waste is taken to hold no {name}, so dilution improves the ore. Give the "
                "grade of the waste."
            )
    if 0 < mining.recovery <= 0.01:
        run.progress.warn(
            f"The recovery is in percent, so only {mining.recovery:.2%} of the ore is won."
        )


def read_polygons(run: Run, stack: StoredStack) -> tuple[list[str], np.ndarray] | None:
    """Names, starting with OUTSIDE, and for each column of cells a position among them."""
    if not run.given("POLYGONS"):
        return None
    labels, shapes = map(
        list, zip(*read_shapes(run, "POLYGONS", stack.crs, run.field("POLYGON_FIELD")))
    )
    names = list(dict.fromkeys(labels))
    codes = [names.index(label) for label in labels]
    found = burn(shapes, codes, stack.grid)
    if (found != burn(shapes[::-1], codes[::-1], stack.grid)).any():
        run.progress.warn(
            "Some polygons overlap. A cell counts once, in the last polygon that holds it."
        )
    return [OUTSIDE, *names], found + 1


def warn_of_footprint(run: Run, stack: StoredStack, cells: int) -> None:
    """cells is how many were counted."""
    if not cells:
        raise InputError(
            "No cell has a grade, a thickness and a density. Check that the rasters overlap."
        )
    footprint = json.loads(stack.record.get("FOOTPRINT", "{}"))
    share = footprint.get("far_share", 0)
    far = (
        f" {share:.0%} of the simulated grid is farther than {figure(footprint['far'])} from any "
        "sample."
        if share >= 0.005
        else ""
    )
    advice = " Limit it with a boundary or a farthest distance."
    if cells == stack.grid.size:
        run.progress.warn(
            "Tonnes are counted over a plain rectangle, also where there is no hole "
            f"nearby.{far}{advice}"
        )
    elif share > 0.25:
        run.progress.warn(f"Tonnes may be counted far from any hole.{far}{advice}")

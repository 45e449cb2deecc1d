"""Grades with their thickness, density and units, and the rules of mining."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...engine.core.errors import InputError
from ...engine.resources.assumptions import (
    Weighing,
    check_mining,
    deposit_of,
    has_own_masses,
    own_mass_variable,
    relative_deposit,
    tell_relative,
    warn_of_point_support,
)
from ...engine.resources.cutoffs import held_condition, held_limits
from ...engine.resources.deposit import Deposit
from ...engine.resources.lengths import map_meters, stated_length, thickness_meters
from ...engine.resources.mining import Mining, Pit, parse_conditions
from ...engine.resources.pairing import Pairing
from ...engine.results.companions import Scaled
from ...engine.space.stack import Stack
from ...engine.tables.coordinates import converting
from ...engine.tables.units import length_factor, length_name
from ..formats.stored import StoredStack
from ..framework import parameters as p
from ..framework.run import Run
from ..framework.topics import bare_label
from .crs import crs_name, distorts
from .lengths import LENGTHS
from .polygons import burn, read_shapes
from .rasters import open_aligned, read_variable, unit_parameter

OUTSIDE = "outside the polygons"


def variable_parameter() -> p.Parameter:
    text = "The name of the part or field, such as fixed_carbon."
    return p.needed(p.string("VARIABLE", "Variable", text), "needed if there are several")


def mass_parameters() -> list[p.Parameter]:
    return [
        p.needed(
            p.number("THICKNESS", "Thickness", "Of a 2D map. A block model uses its block height."),
            "a 2D map needs this, a raster or a variable",
        ),
        p.raster(
            "THICKNESS_RASTER",
            "Or a thickness raster",
            "A map, or as many realizations as the grades.",
            True,
        ),
        p.needed(
            p.number("DENSITY", "Density (t/m³)", "In place, such as 1.3 for coal."),
            "tonnes need this, a raster or a variable",
        ),
        p.raster(
            "DENSITY_RASTER",
            "Or a density raster",
            "A map, or as many realizations as the grades.",
            True,
        ),
        *p.advanced(
            *(
                p.string(
                    f"{name.upper()}_VARIABLE",
                    f"Or a {name} variable",
                    "One that was modeled with the grades. Empty: one with a usual name, if no "
                    f"other {name} is given.",
                )
                for name in ("thickness", "density")
            ),
            p.choice(
                "LENGTH_UNIT",
                "Unit of the map",
                "The first choice also takes the unit that a raster without a CRS records.",
                ["From the CRS", "Meters", "Feet"],
            ),
            p.choice(
                "THICKNESS_UNIT",
                "Unit of thickness and overburden",
                "For 2D maps. The first choice also takes the unit of a seam model, or of a "
                "name like thickness_ft.",
                ["As the map", "Meters", "Feet"],
            ),
            p.number(
                "TOTAL",
                "Grades are parts of",
                "100 for %, 1e6 for ppm. Empty: as the raster records, or guessed.",
            ),
        ),
    ]


def conditions_parameter() -> p.Parameter:
    return p.string(
        "CONDITIONS",
        "Ore conditions",
        "Split by semicolons, as in fixed_carbon >= 33; ash <= 12; thickness >= 0.5; overburden < "
        "35; strip_ratio < 20; Ag >= 30 ppm. All must hold. Empty: everything is ore.",
    )


def overburden_parameter() -> p.Parameter:
    return p.raster(
        "OVERBURDEN",
        "Overburden raster",
        "The depth of cover above the seam or the block model.",
        True,
    )


def mining_parameters() -> list[p.Parameter]:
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
        *p.advanced(unit_parameter("WASTE_GRADE", "Unit of the grade of the waste")),
        p.number(
            "RECOVERY",
            "Mining recovery (%)",
            "The share of the diluted ore that is won.",
            100,
            most=100,
        ),
    ]


def polygon_parameters() -> list[p.Parameter]:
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
    run: Run, name: str, stack: StoredStack, otherwise: float | None, pairing: Pairing
) -> float | Stack:
    if run.given(f"{name}_RASTER"):
        if run.number(name):
            run.progress.note(f"The {name.lower()} comes from its raster; the number is not used.")
        return open_aligned(run, f"{name}_RASTER", stack, name.lower(), pairing)
    typed = run.text(f"{name}_VARIABLE")
    if typed or not run.number(name):
        own = own_mass_variable(stack, name.lower(), typed, run.progress)
        if own is not None:
            return own
    value = run.number(name) or otherwise
    if value is None:
        raise InputError(
            f"Tonnes need a {name.lower()}. Give a number above zero, a raster or a variable."
        )
    return value


def read_deposit(
    run: Run,
    stack: StoredStack,
    variable: str,
    relative: bool = False,
    pairing: Pairing | None = None,
) -> Deposit:
    """The grades with their thickness, density and units.

    relative is for uses in which only ratios of tonnes count, so nothing needs to be given.
    """
    tell = run.progress
    stack.require_grades()
    if distorts(stack.crs):
        raise InputError(
            f'"{stack.name}" is in {crs_name(stack.crs)}, which distorts areas. Use a local '
            "projected CRS."
        )
    pairing = pairing or Pairing(stack, run.progress)
    thickness = _number_or_raster(
        run, "THICKNESS", stack, stack.grid.dz or (1.0 if relative else None), pairing
    )
    density = _number_or_raster(run, "DENSITY", stack, 1.0 if relative else None, pairing)
    if relative:
        return relative_deposit(stack, variable, thickness, density, tell)
    remedy = f'choose the "{run.label("LENGTH_UNIT")}"'
    meters = map_meters(stack, run.choice("LENGTH_UNIT", LENGTHS), thickness, remedy, tell)
    upward = thickness_meters(run.choice("THICKNESS_UNIT", LENGTHS), thickness, meters, tell)
    return deposit_of(
        stack, variable, Weighing(thickness, density, meters, upward, run.number("TOTAL")), tell
    )


def _surface(
    run: Run, name: str, stack: StoredStack, meters: float, usual: float, pairing: Pairing
) -> Stack | None:
    """A raster of lengths in the unit of so many meters. usual is its unit if it states none."""
    if not run.given(name):
        return None
    surface = open_aligned(run, name, stack, name.lower(), pairing)
    stated = stated_length(surface)
    if not stated and length_factor(usual, meters) != 1:
        run.progress.warn(
            f"The {name.lower()} states no unit, and is taken to be in {length_name(usual)}, like "
            f"the map, although the thickness is in {length_name(meters)}. If both are, choose "
            f'the "{run.label("THICKNESS_UNIT")}".'
        )
    factor = converting(
        name.lower(), stated or usual, meters, run.progress, whose="the calculation"
    )
    return surface if factor == 1 else Scaled(surface, factor)


def read_pit(run: Run, stack: StoredStack) -> Pit:
    variable, pairing, progress = (
        read_variable(run, stack),
        Pairing(stack, run.progress),
        run.progress,
    )
    typed = parse_conditions(run.text("CONDITIONS"), stack.variables)
    deposit = read_deposit(run, stack, variable, pairing=pairing)
    conditions = [held_condition(one, stack, deposit, variable, progress) for one in typed]
    mining = Mining(
        variable,
        conditions,
        run.real("DILUTION") / 100,
        _waste_grade(run, stack, deposit, variable),
        run.real("RECOVERY", 100) / 100,
        **read_surfaces(run, stack, deposit, pairing),
    )
    progress.note(
        "Ore is, in each realization, "
        f"{' and '.join(one.text for one in conditions) or 'every cell with tonnes'}."
    )
    if run.offers("DILUTION"):
        waste = mining.waste_grade * deposit.units.factor(variable)
        progress.note(
            f"Dilution is {100 * mining.dilution:.4g}% of ore plus waste, with {variable} at "
            f"{waste:g} {deposit.units.name(variable)}; {100 * mining.recovery:.4g}% of that "
            "mixture is recovered."
        )
    check_mining(stack, mining, progress)
    if any(name in stack.variables for one in conditions for name in one.formula.names):
        warn_of_point_support(stack, progress)
    return Pit(deposit, mining)


def read_surfaces(
    run: Run, stack: StoredStack, deposit: Deposit, pairing: Pairing
) -> dict[str, Any]:
    """Mining's overburden and roof."""
    meters = run.choice("THICKNESS_UNIT", LENGTHS) or deposit.meters
    return {
        "overburden": _surface(run, "OVERBURDEN", stack, deposit.thickness_meters, meters, pairing),
        "roof": _surface(run, "ROOF", stack, deposit.meters, deposit.meters, pairing),
    }


def _waste_grade(run: Run, stack: StoredStack, deposit: Deposit, variable: str) -> float:
    limit = run.limit("WASTE_GRADE")
    return (
        held_limits(stack, variable, [limit], run.progress, deposit.whole)[0]
        if limit.value
        else 0.0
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


def read_loose_deposit(run: Run, stack: StoredStack, variable: str, needs_tonnes: bool) -> Deposit:
    """In tonnes if there is a density or they are needed, and otherwise by relative weights."""

    def is_given(name: str) -> bool:
        return any(run.given(name + ending) for ending in ("", "_RASTER", "_VARIABLE"))

    if needs_tonnes or is_given("DENSITY") or has_own_masses(stack, is_given("THICKNESS")):
        return read_deposit(run, stack, variable)
    deposit = read_deposit(run, stack, variable, relative=True)
    tell_relative(stack, deposit, run.progress)
    return deposit


def loose_mass_parameters() -> list[p.Parameter]:
    """For an algorithm that can do without tonnes."""
    parameters = mass_parameters()
    for one in parameters:
        one.setDescription(bare_label(one))
    return parameters

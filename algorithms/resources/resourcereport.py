from __future__ import annotations

import numpy as np

from ...engine.core.counting import pieces_needed
from ...engine.core.errors import InputError
from ...engine.core.wording import figure, round_number
from ...engine.resources.assumptions import support_sentence, taken_as_known, warn_of_footprint
from ...engine.resources.classification import CLASS_NAMES, QUALIFIED, classes_in_plan
from ...engine.resources.deposit import Deposit
from ...engine.resources.inventory import (
    CLASS,
    NO_ELEVATION,
    SLICE,
    TOTAL,
    Inventory,
    take_inventory,
)
from ...engine.resources.mining import Pit
from ...engine.resources.statement import Statement, statement_of
from ...engine.space.stack import Stack, survey
from ...engine.space.zones import DOMAIN
from ...engine.tables.grades import with_unit
from ...engine.tables.units import length_name, length_text
from ...reports.charts.maps import class_map
from ...reports.statement import add_breakdown, add_mined, add_notes, add_spread, statement_report
from ..base import Algorithm
from ..formats.stored import StoredStack
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import deposits, rasters
from ..inputs.behind import behind_parameters
from ..outputs.reports import write_report
from ..outputs.vectors import write_layer
from .signing import (
    add_appendix,
    classes_parameter,
    heading_of,
    heading_parameters,
    read_classes,
    statement_output,
)


class ResourceReport(Algorithm):
    identifier = "resourcereport"
    title = "Resource report"
    summary = """
        States tonnes, grades and contained metal by class, as the JORC and CIM codes expect, with
        P10 to P90. Then by domain, polygon and elevation, with the warnings, and with an appendix
        on the method.

        The resource table also has a total over all classes, which is not for reporting.
        Classifying a resource is a qualified person's decision.
    """
    numbers = (("TONNES", "Mean ore tonnes"),)

    def parameters(self) -> list[p.Parameter]:
        return [
            *rasters.stack_input(),
            deposits.variable_parameter(),
            classes_parameter(),
            *deposits.mining_parameters(),
            *deposits.mass_parameters(),
            p.raster("ROOF", "Roof raster", "Gives a 2D map the elevations for slices.", True),
            p.number("SLICE", "Height of an elevation slice", "Empty: about ten slices."),
            p.source(
                "SAMPLES",
                "Samples",
                "Those that the grades came from, for the appendix to compare with.",
                optional=True,
            ),
            *heading_parameters(),
            *deposits.polygon_parameters(),
            *behind_parameters(but="TOTAL"),
            p.layer_output(
                "OUTPUT",
                "Resource table",
                "A row for the total, and for each class, domain, slice and polygon.",
                p.TABLE,
            ),
            statement_output(),
            p.report(),
        ]

    def execute(self, run: Run) -> None:
        stack = rasters.open_stack(run)
        pit, polygons = deposits.read_pit(run, stack), deposits.read_polygons(run, stack)
        classes, codes = read_classes(run, stack)
        groupings = {
            CLASS: codes,
            **({"polygon": polygons[1]} if polygons else {}),
        }
        height = _slice_height(run, stack, pit.mining.roof)
        inventory = take_inventory(
            pit, groupings, height, run.progress.span(0, 0.8), split=(DOMAIN, SLICE, "polygon")
        )
        warn_of_footprint(stack, inventory.cells, run.progress)
        names = {
            (TOTAL, 0): "Total",
            **{(CLASS, code): name for code, name in CLASS_NAMES.items()},
        }
        zones = stack.grid.zones
        names.update(
            {
                (DOMAIN, code): name
                for code, name in enumerate(["No domain", *zones.names] if zones else [])
            }
        )
        for code in sorted(
            (code for group, code in inventory.sums if group == SLICE), reverse=True
        ):
            low, high = (figure(step * (height or 0), 6) for step in (code, code + 1))
            names[SLICE, code] = "No elevation" if code == NO_ELEVATION else f"{low} to {high}"
        names.update(
            {("polygon", code): name for code, name in enumerate(polygons[0] if polygons else [])}
        )
        keys = [key for key in names if key in inventory.sums]
        table = {
            "group": np.array([group for group, _ in keys]),
            "name": np.array([names[key] for key in keys]),
            **inventory.table(keys),
        }
        assumed = [_assumptions(run, stack, pit)] + [""] * (len(keys) - 1)
        write_layer(run, "OUTPUT", {**table, "assumed": np.array(assumed, dtype=object)})
        statement = statement_of(inventory, names)
        rows = statement.table()
        assumed = assumed[:1] + [""] * (len(rows["name"]) - 1)
        write_layer(run, "STATEMENT", {**rows, "assumed": np.array(assumed, dtype=object)})
        run.results["TONNES"] = float(table["tonnes_mean"][0])
        run.progress.status(QUALIFIED)
        if run.destination("REPORT"):
            _report(run, stack, inventory, statement, classes)


def _assumptions(run: Run, stack: StoredStack, pit: Pit) -> str:
    """In the table, so that they travel with it to a printed sheet."""
    mining, deposit, density = pit.mining, pit.deposit, pit.deposit.density
    thickness = ""
    if stack.grid.dz is None and not isinstance(deposit.thickness, Stack):
        thickness = f"Thickness: {length_text(deposit.thickness, deposit.thickness_meters)}. "
    return (
        f"Cut-off: {run.text('CONDITIONS') or 'none'}. Density: "
        f"{density.variables[0] if isinstance(density, Stack) else f'{density:g} t/m³'}. Dilution "
        f"{100 * mining.dilution:.4g}%, recovery {100 * mining.recovery:.4g}%. "
        f"{thickness}{support_sentence(stack)}"
    )


def _slice_height(run: Run, stack: StoredStack, roof: Stack | None) -> float | None:
    grid = stack.grid
    if grid.dz is None and roof is None:
        if run.number("SLICE"):
            raise InputError("Elevation slices of a 2D map need the roof raster. Choose it.")
        return None
    run.progress.note("Each cell is in the elevation slice of its middle.")
    if run.number("SLICE"):
        return run.real("SLICE")
    if grid.dz is not None:
        return grid.dz * pieces_needed(grid.levels, 12)
    elevations = survey(roof, [0])[0] if roof else np.zeros(0)
    return round_number(max(float(np.ptp(elevations)) / 12 if len(elevations) else 0, 1))


def _conditions(pit: Pit) -> str:
    """With the unit of each bare limit on a grade."""
    texts, deposit = [], pit.deposit
    for one in pit.mining.conditions:
        name = one.formula.lone_name or ""
        unit = deposit.units.stored(name) if name in deposit.grades.variables else ""
        text = one.text.replace(">=", "≥").replace("<=", "≤")
        texts.append(
            f"{text} {unit}" if unit not in ("", "fraction") and text[-1].isdigit() else text
        )
    return ", ".join(texts)


def _known(stack: StoredStack, deposit: Deposit) -> str:
    sources = {
        "the grades": deposit.grades,
        "the thickness": deposit.thickness,
        "the density": deposit.density,
    }
    if stack.grid.dz is not None:
        del sources["the thickness"]
    fixed = [
        name
        for name, one in sources.items()
        if not (isinstance(one, Stack) and one.has_realizations)
    ]
    if stack.grid.zones is not None and not stack.grid.zones.drawn:
        fixed.append("the boundaries of the domains")
    fixed += ["the outline", *taken_as_known(stack)]
    return f"Taken as exactly known, so not in P10–P90: {', '.join(fixed)}."


def _report(
    run: Run,
    stack: StoredStack,
    inventory: Inventory,
    statement: Statement,
    classes: StoredStack | None,
) -> None:
    pit, deposit = inventory.pit, inventory.pit.deposit
    density = deposit.density
    weight = (
        f"a density from {density.variables[0]}"
        if isinstance(density, Stack)
        else f"{density:g} t/m³"
    )
    heading = heading_of(run, stack, _conditions(pit), weight)
    report = statement_report(statement, heading, run.progress)
    own = [_known(stack, deposit)] * (deposit.count > 1) + [
        classes.record.classified if classes else ""
    ]
    add_notes(report, statement, list(filter(None, own)), len(run.progress.warnings))
    add_breakdown(report, statement, DOMAIN, DOMAIN, heading.is_coal)
    if run.progress.warnings:
        report.section("Warnings", "In order of consequence.")
    report.warnings_here()
    add_breakdown(report, statement, "polygon", "polygon", heading.is_coal)
    add_mined(report, statement, pit.mining)
    if classes is not None:
        report.section("Classes")
        report.figure(
            class_map(classes.seen_as(classes_in_plan(classes)), np.zeros((0, 2))),
            "North is up." + " The commonest class of each column." * bool(classes.grid.dz),
        )
    add_spread(report, statement)
    add_breakdown(
        report, statement, SLICE, with_unit(SLICE, length_name(deposit.meters)), heading.is_coal
    )
    add_appendix(run, report, stack, pit.mining.variable)
    write_report(run, report)

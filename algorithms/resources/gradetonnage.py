from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.core.errors import InputError
from ...engine.resources.assumptions import warn_beyond_whole, warn_of_footprint
from ...engine.resources.gradetonnage import Curves, default_cutoffs, grade_tonnage
from ...engine.results.summaries import require_same_grid
from ...engine.space.stack import survey
from ...engine.tables.units import unit_name
from ...reports.charts.tonnage import tonnage_chart
from ...reports.page import Report
from ..base import Algorithm
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import deposits, rasters
from ..outputs.reports import write_report
from ..outputs.vectors import write_layer

_ORE = {
    "cutoff": "Cut-off",
    "ore_mean": "Ore (t)",
    "ore_q10": "q10",
    "ore_q50": "q50",
    "ore_q90": "q90",
    "grade_mean": "Mean grade",
}
_CONTAINED = {
    "contained_etype": "Contained, E-type",
    "contained_mean": "Contained, mean",
    "contained_geomean": "Contained, geometric mean",
}
_COMPARED = {
    "ore_other": "Other ore (t)",
    "ore_difference": "Difference",
    "contained_other": "Other contained (t)",
    "contained_difference": "Difference",
}


class GradeTonnage(Algorithm):
    identifier = "gradetonnage"
    title = "Grade-tonnage curves"
    summary = """
        For each cut-off, gives the tonnes of ore, its mean grade and the tonnes of the part that it
        contains, with quantiles over the realizations.

        Contained tonnes come in three forms: on the E-type, as the mean over the realizations, and
        as their geometric mean. The mean is the one to report; the E-type is too smooth.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            *rasters.stack_input(),
            deposits.variable_parameter(),
            p.string(
                "CUTOFFS",
                "Cut-offs",
                "In the variable's unit, as in 33, 36, 39. Empty: across its range.",
            ),
            rasters.keep_parameter(),
            *deposits.mass_parameters(),
            *deposits.polygon_parameters(),
            *p.advanced(
                p.raster(
                    "OTHER",
                    "Compare with",
                    "Realizations from another approach, on the same grid.",
                    True,
                )
            ),
            p.layer_output(
                "OUTPUT", "Grade-tonnage table", "A row for each cut-off, in tonnes.", p.TABLE
            ),
            p.layer_output(
                "BY_POLYGON",
                "Table by polygon",
                "A row for each polygon and cut-off.",
                p.TABLE,
                default=False,
            ),
            p.report(),
        ]

    def execute(self, run: Run) -> None:
        stack, above = rasters.open_stack(run), rasters.keeps_above(run)
        variable, polygons = rasters.read_variable(run, stack), deposits.read_polygons(run, stack)
        if run.destination("BY_POLYGON") and not polygons:
            raise InputError("A table by polygon needs polygons. Choose them.")
        deposit = deposits.read_deposit(run, stack, variable)
        cutoffs = run.numbers("CUTOFFS") or default_cutoffs(
            survey(stack, [stack.number(variable, case) for case in stack.cases[:5]])[0]
        )
        if run.given("CUTOFFS"):
            warn_beyond_whole(stack, f"The cut-off {max(cutoffs):g}", max(cutoffs), run.progress)
        middle = 0.45 if run.given("OTHER") else 0.9
        curves = grade_tonnage(
            deposit,
            variable,
            cutoffs,
            above,
            run.progress.span(0, middle),
            polygons and polygons[1],
        )
        warn_of_footprint(stack, curves.cells, run.progress)
        table = curves.table()
        tables = {stack.name: table}
        if run.given("OTHER"):
            other = rasters.open_beside(run, "OTHER", stack)
            require_same_grid(stack, other, f'"{other.name}"')
            if (other.part_of or deposit.whole) != deposit.whole:
                raise InputError(
                    f'"{other.name}" is in {unit_name(other.part_of)}, and the input in '
                    f"{unit_name(deposit.whole)}. Use one unit."
                )
            second = grade_tonnage(
                replace(deposit, grades=other),
                other.variable(variable),
                cutoffs,
                above,
                run.progress.span(middle, 0.9),
            )
            tables[f"{other.name} (other)"] = theirs = second.table()
            for name in ("ore", "contained"):
                table[f"{name}_other"] = theirs[f"{name}_mean"]
                table[f"{name}_difference"] = table[f"{name}_mean"] - theirs[f"{name}_mean"]
        write_layer(run, "OUTPUT", table)
        zones = _by_polygon(curves, polygons[0]) if polygons else {}
        write_layer(run, "BY_POLYGON", zones)
        if run.destination("REPORT"):
            _report(run, curves, tables, zones, above)


def _by_polygon(curves: Curves, names: list[str]) -> dict[str, np.ndarray]:
    tables = [curves.table(zone) for zone in range(curves.etype.shape[0])]
    labels = np.repeat(np.array(names[: len(tables)], dtype=object), len(curves.cutoffs))
    return {
        "polygon": labels,
        **{key: np.concatenate([table[key] for table in tables]) for key in tables[0]},
    }


def _report(
    run: Run,
    curves: Curves,
    tables: dict[str, dict[str, np.ndarray]],
    zones: dict[str, np.ndarray],
    above: bool,
) -> None:
    table, unit = next(iter(tables.values())), unit_name(curves.whole)
    report = Report(f"Grade-tonnage curves: {curves.variable}", run.progress)
    report.paragraph(
        f"Ore is where {curves.variable} is at or {'above' if above else 'below'} the cut-off, in "
        f"each of {len(curves.sums):,} realizations. Grades are in {unit}."
    )
    shown = tables if len(tables) > 1 else {"": table}
    report.figure(
        tonnage_chart(shown, curves.variable, unit),
        "Lines are means. Bands hold the middle 80% of the realizations.",
    )
    report.columns(table, {**_ORE, **_CONTAINED})
    others = {key: key.removesuffix("_grade") for key in table if key.endswith("_grade")}
    if others:
        report.section("The other grades in that ore")
        report.columns(table, {"cutoff": "Cut-off", **others})
    if len(tables) > 1:
        report.section("Against the other approach", "Differences are the input minus the other.")
        report.columns(table, {"cutoff": "Cut-off", "ore_mean": "Ore (t)", **_COMPARED})
    if zones:
        report.section("By polygon")
        report.columns(zones, {"polygon": "Polygon", **_ORE, "contained_mean": "Contained (t)"})
    write_report(run, report)

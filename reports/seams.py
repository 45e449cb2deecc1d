"""Reports on several seams: their stack, their quality and their tonnes."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from ..engine.core.errors import InputError
from ..engine.core.progress import Progress
from ..engine.core.wording import counted, mass_unit, rounded
from ..engine.population.modeling import Population
from ..engine.resources.assumptions import support_sentence
from ..engine.results.blocks import long_way
from ..engine.results.record import RecordedStack
from ..engine.results.seams import one_seam, seam_variable
from ..engine.seams.layers import Picks
from ..engine.seams.sections import Logs, SeamSection, seam_section
from ..engine.seams.tonnes import ALL_SEAMS, CLASSED, SeamTonnes
from ..engine.space.scanning import band_sums
from ..engine.space.stack import ESTIMATE, MEAN
from ..engine.tables.units import length_name
from .charts.seams import seam_chart
from .page import Figures, Report
from .sections.modeling import add_models
from .sections.results import add_maps
from .statement import Heading, add_breakdown, add_notes, statement_report


def add_section(report: Report, cut: SeamSection, logs: Logs | None = None) -> None:
    chart, exaggeration = seam_chart(cut, logs)
    report.figure(chart, f"The seams in section. The vertical exaggeration is {exaggeration:g}.")


def stack_report(
    stack: RecordedStack, ratios: RecordedStack, picks: Picks, progress: Progress
) -> Report:
    report, grid = Report("Seam stack", progress), stack.grid
    unit, points = length_name(grid.meters) or "map units", picks.places[0]
    names = [seam_variable(seam, "thickness") for seam in picks.seams]
    sums, counts = band_sums(stack.only(names), progress)
    report.paragraph(
        f"{counted(len(names), 'seam')} from {counted(len(picks.holes), 'hole')}, on "
        f"{grid.describe()}."
    )
    report.table(
        [
            "Seam",
            "Holes with it",
            "Without it",
            "Unknown",
            f"Mean in the holes ({unit})",
            f"In the map ({unit})",
            f"Volume ({unit}³)",
        ],
        zip(
            picks.seams,
            (picks.thickness > 0).sum(axis=1),
            (picks.thickness == 0).sum(axis=1),
            np.isnan(picks.thickness).sum(axis=1),
            np.nanmean(picks.thickness, axis=1),
            sums / counts,
            sums * grid.dx * grid.dy,
        ),
    )
    report.section("Section", "Through the middle, the long way.")
    with suppress(InputError):  # the middle may be outside the boundary
        add_section(report, seam_section(stack, long_way(grid), ESTIMATE))
    for title, own in (
        ("Thickness", stack.only(names)),
        ("Depth to the roof", stack.only([seam_variable(seam, "depth") for seam in picks.seams])),
        ("Cumulative strip ratio", ratios),
    ):
        report.section(title)
        add_maps(report, own, ESTIMATE, points, "")
    return report


def quality_report(
    stack: RecordedStack,
    means: RecordedStack,
    populations: Mapping[str, Population],
    progress: Progress,
) -> Report:
    report = Report("Each seam or layer", progress)
    report.paragraph(
        f"{len(stack.cases):,} realizations on {stack.grid.describe()}. {support_sentence(stack)}"
    )
    own = {seam: one_seam(means, seam).in_own_units() for seam in populations}
    first = next(iter(own.values()))
    report.table(
        ["Mean of", "Samples", *map(first.units.title, first.variables)],
        [
            [
                seam,
                len(populations[seam].samples),
                *np.divide(*band_sums(one, progress)),
            ]
            for seam, one in own.items()
        ],
    )
    for seam, population in populations.items():
        report.section(seam)
        add_maps(report, own[seam], MEAN, population.samples.coordinates, "The arithmetic mean.")
        add_models(report, [population], progress)
    return report


def tonnes_report(
    found: SeamTonnes, heading: Heading, assumed: str, progress: Progress, warnings: int
) -> Report:
    statement, table = found.statement(), found.table()
    report = statement_report(statement, heading, progress)
    add_notes(report, statement, [assumed], warnings)
    add_breakdown(report, statement, "seam", "seam", is_coal=True)
    if warnings:
        report.section("Warnings", "In order of consequence.")
    report.warnings_here()
    size, unit = mass_unit(float(table["tonnes_mean"][0]))
    for group in CLASSED.values():
        inside = table["group"] == group
        names = list(dict.fromkeys(table["name"][inside]))
        tonnes = dict(
            zip(zip(table["seam"][inside], table["name"][inside]), table["tonnes_mean"][inside])
        )
        if names:
            report.section(
                f"By {group}",
                "Coal in the ground, whatever its class. This is no resource figure."
                * statement.is_classified,
            )
            report.table(
                [f"Tonnes ({unit})", *names],
                [
                    [
                        seam,
                        *(Figures(rounded(tonnes.get((seam, one), 0.0) / size)) for one in names),
                    ]
                    for seam in (*found.seams, ALL_SEAMS)
                ],
            )
    return report

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from qgis.core import QgsWkbTypes

from ...engine.core.errors import InputError
from ...engine.core.progress import Progress
from ...engine.core.wording import figure
from ...engine.drillholes.seam import (
    SURFACES,
    cut_at_terrain,
    kriged_surface,
    seam_stream,
    surface_populations,
)
from ...engine.drillholes.seamtable import ORDER_FIELD, SEAM_FIELD
from ...engine.estimation.scores import KrigingOptions
from ...engine.simulation.job import Simulation
from ...engine.space.stack import ESTIMATE, Band, Piece, Stream, each_patch
from ...engine.tables.units import length_name
from ...engine.validation.supervision import supervised
from ...reports.page import Report
from ...reports.sections.results import add_maps
from ..base import Algorithm
from ..formats.stored import StoredStack
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import grids, options, sample_parameters, samples
from ..inputs.intercepts import field_parameters, surface_fields
from ..inputs.rasters import surface_from
from ..inputs.terrain import question_terrain
from ..outputs.ledger import ledger_output, write_ledger
from ..outputs.rasters import Output, scratch_map, write_stream
from ..outputs.reports import write_report
from ..outputs.tracing import outlines
from ..outputs.vectors import write_layer

_OUTPUTS = dict(zip(("OUTPUT", "ROOF", "FLOOR", "OVERBURDEN", "STRIP_RATIO"), SURFACES))


class SeamModel(Algorithm):
    identifier = "seammodel"
    title = "Seam model"
    summary = """
        Maps a seam's thickness, roof, floor, overburden and strip ratio from the points of
        "Composite by seam", and outlines where it is thick enough.

        Roof and thickness are kriged and the floor follows from them, so the surfaces never cross.
        Thickness can also be simulated, to carry its uncertainty into tonnages. Both are cut off
        where the roof rises above the terrain; where the terrain is unknown, they count in full.
    """
    numbers = (("AREA", "Area within the outline"), ("VOLUME", "Volume within the outline"))

    def parameters(self) -> list[p.Parameter]:
        return [
            p.source(
                "INPUT",
                "Seam intercepts",
                "A point for each hole; an empty thickness is unknown, zero is barren.",
            ),
            p.raster(
                "TERRAIN", "Terrain", "Empty: kriged from the collar elevations.", optional=True
            ),
            p.number(
                "MIN_THICKNESS",
                "Least thickness",
                "The outline holds the cells with at least this, in the unit of the coordinates.",
                0.5,
            ),
            *grids.map_parameters(),
            *field_parameters(),
            *options.simulation_parameters(),
            *options.search_parameters(),
            *sample_parameters.row_parameters(),
            p.raster_output("OUTPUT", "Thickness", "Vertical, and never negative."),
            p.raster_output("ROOF", "Roof", "Its elevation."),
            p.raster_output("FLOOR", "Floor", "Its elevation."),
            p.raster_output("OVERBURDEN", "Overburden", "From the terrain down to the roof."),
            p.raster_output("STRIP_RATIO", "Strip ratio", "Overburden divided by thickness."),
            p.layer_output(
                "OUTLINE", "Outline", "Where the seam has the least thickness.", p.POLYGONS
            ),
            p.raster_output(
                "SIMULATED", "Simulated thickness", "Realizations of the thickness.", default=False
            ),
            ledger_output(),
            p.report(),
        ]

    def execute(self, run: Run) -> None:
        progress, has_terrain = run.progress, run.given("TERRAIN")
        names = surface_fields(run)
        layer = samples.read_fields(run, False, names)
        if (
            len(set(layer.features.texts(SEAM_FIELD) if layer.features.has(ORDER_FIELD) else ()))
            > 1
        ):
            raise InputError('These are several seams. Use "Seam stack", or select one of them.')
        write_ledger(run, layer)
        if has_terrain:
            question_terrain(run, layer)
        data, crs, negative = layer.samples, layer.crs, layer.rows.values[:, 0] < 0
        if negative.any():
            raise InputError(
                f"The thickness is negative in {layer.ledger.name(layer.kept[negative])}. Correct "
                "it."
            )
        how = options.read_simulation_options(run, data)
        grid = grids.read_grid(
            run, layer, 1, how.realizations if run.destination("SIMULATED") else 0
        )
        single = [
            data.with_values(data.values[:, [index]], [name]) for index, name in enumerate(names)
        ]
        surfaces = [
            kriged_surface(
                one,
                KrigingOptions(search=how.search),
                run.compute,
                progress.span(index / 15, (index + 1) / 15, names[index]),
                run.choice("TREND", (0, 1, 2, None)) if index == 1 else 0,
            )
            for index, one in enumerate(single)
        ]
        terrain = surface_from(run, "TERRAIN", crs, smooth=True).at if has_terrain else surfaces[2]
        stream = seam_stream(surfaces[0], surfaces[1], terrain, grid, progress.span(0.2, 0.55))
        outputs = [
            Output(name, partial(_is_of, own), shown=name == "OUTPUT")
            for name, own in _OUTPUTS.items()
        ]
        (stack,) = write_stream(run, stream, crs, *outputs, Output("", needed=True))
        headline = _write_outline(run, stack, progress.span(0.55, 0.6))
        if run.destination("SIMULATED"):
            populations = surface_populations(
                single[0].with_values(single[0].values, ["thickness"]),
                replace(options.read_modeling(run, "normal_scores"), trend=0),
                progress.span(0.6, 0.65, "simulated thickness"),
            )
            options.record_models(run, populations)
            stream = supervised(
                Simulation(populations, grid, how),
                run.record,
                run.compute,
                progress.span(0.65, 0.95),
            )
            write_stream(run, cut_at_terrain(stream, stack), crs, Output("SIMULATED", shown=False))
        if run.destination("REPORT"):
            report = Report("Seam model", run.progress)
            report.paragraph(headline)
            add_maps(report, stack, ESTIMATE, data.coordinates, "The kriged seam.")
            write_report(run, report)


def _is_of(variable: str, band: Band) -> bool:
    return band.variable == variable


def _write_outline(run: Run, stack: StoredStack, progress: Progress) -> str:
    grid, least, sums = stack.grid, np.float32(run.real("MIN_THICKNESS")), np.zeros(2)

    def pieces() -> Iterator[Piece]:
        for window in each_patch(stack, None, progress):
            thickness = stack.read([0], window)
            inside = (thickness >= least) & (thickness > 0)
            sums[:] += inside.sum(), thickness[inside].sum(dtype=float)
            yield Piece(np.where(inside, 1, -1), window)

    codes = scratch_map(run, Stream(grid, stack.bands[:1], pieces()), stack.crs)
    area, volume = (sums * grid.dx * grid.dy).tolist()
    run.results.update(AREA=area, VOLUME=volume)
    unit = length_name(grid.meters) or "map units"
    headline = (
        f"The seam is at least {run.real('MIN_THICKNESS'):g} {unit} thick over an area of "
        f"{figure(area)} {unit}², with a volume of {figure(volume)} {unit}³."
    )
    shapes = list(outlines(codes.dataset, progress).values())
    write_layer(
        run,
        "OUTLINE",
        {"area": np.full(len(shapes), area), "volume": np.full(len(shapes), volume)},
        (QgsWkbTypes.Type.MultiPolygon, shapes),
        stack.crs,
    )
    run.progress.status(headline)
    return headline

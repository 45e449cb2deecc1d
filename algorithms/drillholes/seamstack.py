from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import product

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes

from ...engine.core.errors import InputError
from ...engine.core.progress import Progress
from ...engine.core.wording import counted, listed
from ...engine.drillholes.seam import kriged_surface, warn_of_search
from ...engine.drillholes.seamtable import ORDER_FIELD
from ...engine.estimation.scores import KrigingOptions
from ...engine.results.seams import TERRAIN, seam_named
from ...engine.seams.kriged import kriged_layers
from ...engine.seams.layers import Picks, picks_of, without_weathered
from ...engine.seams.stack import EDGES, SURFACES, SeamStack, strip_ratios, top_of
from ...engine.space.covariates import Lookup
from ...engine.space.grid import Grid
from ...engine.space.masses import possible_density
from ...engine.space.scanning import Gaps, looked_up
from ...engine.space.stack import ESTIMATE, Stack, Stream, bands_of
from ...engine.tables.names import guess_column
from ...reports.seams import stack_report
from ..base import Algorithm
from ..formats.stored import StoredStack
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import grids, options, sample_parameters, samples
from ..inputs.intercepts import field_parameters, seam_field_parameter, surface_fields
from ..inputs.rasters import surface_from
from ..inputs.samples import SampleLayer
from ..inputs.terrain import question_terrain
from ..outputs.ledger import ledger_output, write_ledger
from ..outputs.rasters import Output, scratch_map, write_stream
from ..outputs.reports import write_report
from ..outputs.tracing import zero_line
from ..outputs.vectors import write_layer

_USUAL_DENSITY = 1.4
_COVER = {TERRAIN: "TERRAIN", "base of weathering": "WEATHERING"}


class SeamStackAlgorithm(Algorithm):
    identifier = "seamstack"
    title = "Seam stack"
    summary = """
        Maps the roof, floor, thickness and depth of every seam, from the points that "Composite by
        seam" gives for every named seam.

        One reference roof is kriged with its trend. The thicknesses of the seams and of the waste
        between them are added above and below it, and are never negative, so surfaces cannot cross.
        The terrain and any base of weathering cut the seams off.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            p.source("INPUT", "Seam intercepts", "A point for each hole and seam."),
            p.raster("TERRAIN", "Terrain", "Empty: kriged from the collar elevations.", True),
            p.number(
                "WEATHERING_DEPTH",
                "Depth of weathering",
                "Coal above this depth is lost. In the unit of the coordinates. Empty: none is.",
            ),
            p.number(
                "DENSITY",
                "Density (t/m³)",
                f"Of the coal, for the strip ratio. Empty: {_USUAL_DENSITY}.",
            ),
            *grids.map_parameters(),
            *p.advanced(
                p.raster("WEATHERING", "Or the base of weathering", "Its elevation.", True),
                p.string("REFERENCE", "Reference seam", "Empty: the one that most holes meet."),
                seam_field_parameter(),
            ),
            *field_parameters(),
            *options.simulation_parameters(),
            *options.search_parameters(),
            *sample_parameters.row_parameters(),
            p.raster_output(
                "OUTPUT", "Seam stack", "Each seam's thickness, roof, floor and depth."
            ),
            p.raster_output(
                "STRIP_RATIO",
                "Cumulative strip ratio",
                "For each seam, all waste over all coal down to its floor, in m³/t.",
            ),
            p.layer_output(
                "SUBCROP",
                "Subcrop lines",
                "Where each seam's floor and roof meet the ground or the base of weathering.",
                p.LINES,
            ),
            p.raster_output("SIMULATED", "Simulated stack", "Realizations of the stack.", False),
            ledger_output(),
            p.report(),
        ]

    def execute(self, run: Run) -> None:
        progress, is_simulated = run.progress, bool(run.destination("SIMULATED"))
        layer = samples.read_fields(run, False, surface_fields(run))
        write_ledger(run, layer)
        picks, crs = _picks(run, layer), layer.crs
        how = options.read_simulation_options(run, layer.samples)
        count = len(SURFACES) * len(picks.seams) + 1
        grid = grids.read_grid(run, layer, count, how.realizations if is_simulated else 0)
        share = 0.4 if is_simulated else 0.9
        kriged, kriging = progress.span(0, share), KrigingOptions(search=how.search)
        cover, depth = _cover(run, layer, kriging), run.real("WEATHERING_DEPTH")
        ground = _mapped(run, cover, grid, crs, kriged.span(0, 0.1))
        tops = top_of(np.array([at(picks.places.reshape(-1, 2)) for at in cover.values()]), depth)
        picks = without_weathered(picks, tops.reshape(picks.roofs.shape), progress)
        reference, trend = _reference(run, picks), run.choice("TREND", (0, 1, 2, None))
        layers = kriged_layers(picks, reference, trend, kriging, run.compute, kriged.span(0.1, 0.3))
        maps = _mapped(run, {one.name: one.at for one in layers}, grid, crs, kriged.span(0.3, 0.8))
        model = SeamStack(picks.seams, reference, layers, grid, maps, ground, depth)
        run.record.seams = tuple(picks.seams)
        _tell_losses(model, progress)
        _write_subcrop(run, model, crs, kriged.span(0.8, 0.9))
        stream = model.estimated(kriged.span(0.9, 1))
        (stack,) = write_stream(run, stream, crs, Output("OUTPUT", needed=True))
        if is_simulated:
            uncertain = run.choice("PARAMETER_UNCERTAINTY", (True, False))
            stream = model.simulated(
                how, uncertain, run.record, run.compute, progress.span(share, 0.9)
            )
            write_stream(run, stream, crs, Output("SIMULATED", shown=False))
        ratios = _write_ratios(run, model, crs)
        if run.destination("REPORT"):
            write_report(run, stack_report(stack, ratios[0], picks, progress))


def _picks(run: Run, layer: SampleLayer) -> Picks:
    table, kept = layer.features, layer.kept
    order = table.numbers(ORDER_FIELD)[kept] if table.has(ORDER_FIELD) else None
    hole = run.field("HOLE") or guess_column("hole", table.header)
    names = np.array(table.texts(hole) if hole else table.labels)[kept].tolist()
    floors = table.numbers("floor" * (order is not None))[kept]
    picks = picks_of(layer.rows, floors, order, names, run.progress)
    run.progress.note(f"From the top down, the seams are: {listed(picks.seams, 60)}.")
    return picks


def _reference(run: Run, picks: Picks) -> int:
    index = int((~np.isnan(picks.roofs)).sum(axis=1).argmax())
    if run.text("REFERENCE"):
        index = picks.seams.index(seam_named(picks.seams, run.text("REFERENCE")))
    run.progress.note(f'The stack hangs on the roof of "{picks.seams[index]}".')
    return index


def _cover(run: Run, layer: SampleLayer, kriging: KrigingOptions) -> dict[str, Lookup]:
    """The terrain and any base of weathering."""
    if run.given("WEATHERING") and run.number("WEATHERING_DEPTH"):
        raise InputError("Give either a depth of weathering or its base.")
    found = {
        name: surface_from(run, parameter, layer.crs, smooth=True).at
        for name, parameter in _COVER.items()
        if run.given(parameter)
    }
    if run.given("TERRAIN"):
        question_terrain(run, layer)
        return found
    data, tell = layer.samples, run.progress.span(0, 0, TERRAIN)
    ground = replace(data.with_values(data.values[:, 2:], [TERRAIN]), domains=None)
    ground = ground.take(np.unique(ground.hole_numbers(), return_index=True)[1])
    return {TERRAIN: kriged_surface(ground, kriging, run.compute, tell), **found}


def _mapped(
    run: Run,
    surfaces: Mapping[str, Lookup],
    grid: Grid,
    crs: QgsCoordinateReferenceSystem,
    progress: Progress,
) -> Stack:
    """With a warning of the cells in which any has no value."""
    gaps, names = Gaps(grid, len(surfaces)), list(surfaces)
    pieces = gaps.counting(looked_up(list(surfaces.values()), grid, progress))
    stack = scratch_map(run, Stream(grid, bands_of(names, [ESTIMATE]), pieces), crs)
    counts = {name: count for name, count in zip(names, gaps.by_band.tolist()) if count}
    rasters = [name for name in counts if run.given(_COVER.get(name, ""))]
    for name in rasters:
        if counts[name] == grid.active_count:
            raise InputError(f"The {name} has no value in any cell. Check its extent and CRS.")
        progress.warn(
            f"The {name} has no value in {counted(counts[name], 'cell')}, which get no result."
        )
    kriged = [name for name in counts if name not in rasters]
    if kriged:
        warn_of_search(kriged, counts[kriged[0]] if rasters else gaps.in_any, progress)
    return stack


def _tell_losses(model: SeamStack, progress: Progress) -> None:
    volumes = model.volumes(progress.muted())
    if not volumes[1].any():
        raise InputError(
            "No coal is left below the terrain and the base of weathering. Both must be "
            "elevations, in the unit of the coordinates."
        )
    for seam, whole, left in zip(model.seams, *volumes):
        if left < whole * (1 - 1e-9):
            progress.note(f'The ground or the weathering takes {1 - left / whole:.1%} of "{seam}".')


def _write_subcrop(
    run: Run, model: SeamStack, crs: QgsCoordinateReferenceSystem, progress: Progress
) -> None:
    if not run.destination("SUBCROP"):
        return
    heights = scratch_map(run, model.above_cover(progress), crs)
    lines = {
        key: zero_line(heights.dataset, number, progress)
        for number, key in enumerate(product(model.seams, EDGES))
    }
    found = {key: line for key, line in lines.items() if line is not None}
    columns = {
        name: np.array([key[index] for key in found], object)
        for index, name in enumerate(("seam", "surface"))
    }
    write_layer(run, "SUBCROP", columns, (QgsWkbTypes.Type.MultiLineString, found.values()), crs)


def _write_ratios(
    run: Run, model: SeamStack, crs: QgsCoordinateReferenceSystem
) -> list[StoredStack]:
    output = Output("STRIP_RATIO", needed=bool(run.destination("REPORT")), shown=False)
    if not run.number("DENSITY") and (output.needed or run.destination(output.name)):
        run.progress.warn(f"No density was given, so strip ratios are for {_USUAL_DENSITY} t/m³.")
    density = possible_density(run.number("DENSITY") or _USUAL_DENSITY)
    run.record.seams, run.record.labels = (), dict.fromkeys(model.seams, "m³/t")
    bands = bands_of(model.seams, [ESTIMATE])
    pieces = (
        replace(one, values=strip_ratios(one.values, density))
        for one in model.estimated(run.progress.span(0.9, 0.95)).pieces
    )
    return write_stream(run, Stream(model.grid, bands, pieces), crs, output)

"""What the two cokriging algorithms share."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.core.errors import InputError
from ...engine.estimation.estimator import Estimator
from ...engine.estimation.scores import KrigingOptions
from ...engine.geology.settings import point_setting
from ...engine.population.modeling import model_populations
from ...engine.results.record import BLOCKS, POINTS
from ...engine.space.stack import EFFICIENCY, ESTIMATE, SLOPE, VARIANCE
from ...engine.space.strata import FLATTENINGS
from ...reports.jobs import kriging_report
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import domains, grids, options
from ..inputs.crs import reprojected
from ..inputs.features import Features, read_features
from ..inputs.options import method_parameter
from ..inputs.samples import SampleLayer
from ..outputs.domains import domain_outputs, write_domains
from ..outputs.ledger import ledger_output
from ..outputs.modelfiles import write_models
from ..outputs.rasters import Output, write_stream
from ..outputs.reports import write_report
from ..outputs.vectors import write_beside


def kriging_parameters() -> list[p.Parameter]:
    return [
        options.model_parameter(),
        method_parameter(),
        *grids.grid_parameters(),
        p.source(
            "TARGETS",
            "Points to estimate at",
            "Optional. Where both they and the samples have Z, the estimates are in 3D.",
            optional=True,
        ),
        *p.advanced(
            p.choice(
                "SUPPORT",
                "Support",
                "A block estimate is the average over a cell, or over a cell-sized block around a "
                "target.",
                ["Point", "Block"],
            ),
            options.caps_parameter(),
        ),
    ]


def kriging_outputs(variance_of: str) -> list[p.Parameter]:
    return [
        p.optional(p.raster_output("OUTPUT", "Estimates", "A band for each variable.")),
        p.raster_output("VARIANCE", "Cokriging variance", f"A band for each {variance_of}."),
        p.raster_output(
            "EFFICIENCY",
            "Kriging efficiency",
            f"1 - kriging variance / variance of the support, for each {variance_of}.",
            default=False,
        ),
        p.raster_output(
            "SLOPE",
            "Slope of regression",
            "Of the truth on the estimate. Below 1, high estimates are too high.",
            default=False,
        ),
        p.layer_output(
            "OUTPUT_POINTS",
            "Estimates at points",
            "The targets with their estimates.",
            default=False,
        ),
        *domain_outputs(),
        options.model_output(),
        ledger_output(),
        p.report(),
    ]


def read_targets(run: Run) -> Features | None:
    if not run.given("TARGETS"):
        return None
    if not run.destination("OUTPUT_POINTS"):
        raise InputError(
            'There are points to estimate at, so also choose the output "Estimates at points".'
        )
    return read_features(run, "TARGETS")


def use_z(run: Run, targets: Features | None) -> bool | None:
    """A block model needs Z; targets with Z use it where the samples have it."""
    return (
        True
        if grids.wants_blocks(run)
        else None
        if targets is not None and targets.has_z
        else False
    )


def estimate(run: Run, layer: SampleLayer, targets: Features | None) -> None:
    progress, crs = run.progress, layer.crs
    data = domains.with_collocated(run, layer.samples, crs)
    quality = bool(run.destination("EFFICIENCY") or run.destination("SLOPE"))
    mapping = bool(run.destination("OUTPUT") or run.destination("VARIANCE") or quality)
    if not mapping and targets is None:
        raise InputError("Choose the output raster, or give points to estimate at.")
    flat = data.dimensions == 3 and not grids.wants_blocks(run)  # Z is for the targets only
    mapped = _in_plan(replace(layer, samples=data)) if flat else replace(layer, samples=data)
    is_block = run.choice("SUPPORT", (False, True))
    grid = grids.read_grid(run, mapped, len(data.names)) if mapping or is_block else None
    block = grid.cell_sizes if grid is not None and is_block else None
    how = KrigingOptions(
        run.choice("METHOD", (False, True)), options.read_search(run, data), block, quality
    )
    run.record.support = BLOCKS if block else POINTS
    populations = options.read_populations(run, data, progress.span(0, 0.1))
    write_models(run, "OUTPUT_MODEL", populations)
    estimator = Estimator(populations, how, run.compute, progress, run.given("COLLOCATED"))
    if targets is not None:
        _at_targets(run, estimator, layer, targets)
    stacks = []
    if mapping and grid is not None:
        if flat:
            progress.note(
                "The estimates at the targets use Z. Without a block height the raster is a 2D map."
            )
            modeling = replace(options.read_modeling(run), flattening="")
            in_plan = model_populations(
                mapped.samples, modeling, progress.span(0.1, 0.1, "For the map")
            )
            estimator = Estimator(in_plan, how, run.compute, progress, run.given("COLLOCATED"))
        grid, setting = grids.read_setting(run, mapped, grid, progress.span(0.2, 0.3))
        stream = estimator.on_grid(grid, progress.span(0.3, 0.9), setting)
        reporting = bool(run.destination("REPORT"))
        stacks = write_stream(
            run,
            stream,
            crs,
            Output("OUTPUT", lambda band: band.statistic == ESTIMATE, needed=reporting),
            Output(
                "VARIANCE", lambda band: band.statistic == VARIANCE, needed=reporting, shown=False
            ),
            Output("EFFICIENCY", lambda band: band.statistic == EFFICIENCY, shown=False),
            Output("SLOPE", lambda band: band.statistic == SLOPE, shown=False),
        )
        write_domains(run, grid, crs)
    if run.destination("REPORT"):
        write_report(run, kriging_report(stacks, how, layer, populations, progress))


def _in_plan(layer: SampleLayer) -> SampleLayer:
    samples = replace(layer.samples, coordinates=layer.samples.coordinates[:, :2], heights=None)
    geology = replace(layer.geology, top=None, bottom=None, flatten=FLATTENINGS[0], solids=())
    return replace(layer, samples=samples, geology=geology)


def _at_targets(run: Run, estimator: Estimator, layer: SampleLayer, targets: Features) -> None:
    data, crs, field = layer.samples, layer.crs, run.field("DOMAIN")
    if data.dimensions == 3 and not targets.has_z:
        raise InputError(
            f'Layer "{targets.name}" has no Z values, which estimates in a block model need.'
        )
    points = reprojected(run, targets.points, targets.crs, crs, targets.name)[:, : data.dimensions]
    usable, collocated = np.isfinite(points).all(axis=1), None
    if run.given("COLLOCATED"):
        collocated = np.full(len(points), np.nan)
        collocated[usable] = domains.collocated_at(run, points[usable], crs)
        usable &= ~np.isnan(collocated)
    labels = np.array(targets.texts(field)) if field and targets.has(field) else None
    usable, setting = point_setting(
        points, usable, labels, data, layer.geology, run.compute, run.progress.span(0.1, 0.15)
    )
    setting = replace(setting, collocated=None if collocated is None else collocated[usable])
    columns = estimator.columns_at(points, usable, run.progress.span(0.15, 0.2), setting)
    write_beside(run, "OUTPUT_POINTS", targets, range(len(points)), columns)

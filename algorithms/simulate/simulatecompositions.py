from __future__ import annotations

from ...engine.covariance.model import AUTOMATIC
from ...engine.results.summaries import summarize
from ...engine.simulation.job import Simulation
from ...engine.space.stack import ETYPE, MEAN
from ...engine.validation.statistics import center_differs
from ...engine.validation.supervision import supervised
from ...reports.jobs import composition_report
from ..base import Algorithm
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import domains, geology, grids, options, sample_parameters, samples
from ..outputs.domains import domain_outputs, write_domains
from ..outputs.ledger import ledger_output, write_ledger
from ..outputs.modelfiles import write_models
from ..outputs.rasters import Output, write_stream
from ..outputs.reports import write_report
from ..outputs.summaries import write_sums
from .means import mean_output


class SimulateCompositions(Algorithm):
    identifier = "simulatecompositions"
    title = "Simulate compositions"
    summary = """
        Maps the parts of a whole so that they add up in every cell. Choose the samples and their
        parts; everything else has a default, and the report says what was assumed.

        The parts become log-ratio balances, which are declustered, made Gaussian, fitted with a
        variogram model, co-simulated and turned back into parts.

        The mean is the expected grade. The E-type is the typical composition, which lies below the
        mean of a skewed part. Tonnages come from the realizations themselves. Give a boundary to
        keep the result to the drilled area.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            *sample_parameters.parts_input(),
            geology.also_parameter(),
            *grids.grid_parameters(),
            *options.simulation_parameters(),
            options.support_parameter(),
            *p.advanced(
                options.model_parameter(),
                options.sbp_parameter(),
                options.transform_parameter(AUTOMATIC),
                options.caps_parameter(),
            ),
            *options.search_parameters(),
            *options.declustering_parameters(),
            *domains.domain_parameters(simulating=True),
            *geology.trend_parameters(),
            *sample_parameters.composition_parameters(),
            p.raster_output("OUTPUT", "Realizations", "A band for each part in each realization."),
            p.raster_output("ETYPE", "E-type", "The center of the realizations, for each part."),
            p.raster_output(
                "UNCERTAINTY",
                "Uncertainty",
                "Deviation, arithmetic mean and quantiles of each part.",
            ),
            p.raster_output("SUM", "Sum of parts", "The sum in each realization, as a check."),
            mean_output(),
            *domain_outputs(),
            options.model_output(),
            ledger_output(),
            p.report(),
        ]

    def execute(self, run: Run) -> None:
        progress, reporting = run.progress, bool(run.destination("REPORT"))
        layer = samples.read_composition(run, grids.wants_blocks(run))
        write_ledger(run, layer)
        data, crs = layer.samples, layer.crs
        how = options.read_simulation_options(run, data)
        grid = grids.read_grid(run, layer, len(data.names), how.realizations)
        grid, setting = grids.read_setting(run, layer, grid, progress.span(0, 0.03), how)
        populations = options.read_populations(run, data, progress.span(0.03, 0.1))
        job = Simulation(
            populations, grid, how, setting, block_averages=options.wants_averages(run)
        )
        stream = supervised(job, run.record, run.compute, progress.span(0.1, 0.7))
        is_shown = not (run.destination("ETYPE") or run.destination("MEAN"))
        (stack,) = write_stream(run, stream, crs, Output("OUTPUT", needed=True, shown=is_shown))
        write_models(run, "OUTPUT_MODEL", populations)
        write_domains(run, grid, crs)
        mean_first = center_differs(stack, progress)
        summaries = write_stream(
            run,
            summarize(stack, compute=run.compute, progress=progress.span(0.7, 0.85)),
            crs,
            Output(
                "ETYPE",
                lambda band: band.statistic == ETYPE,
                needed=reporting,
                shown=not (mean_first and run.destination("MEAN")),
            ),
            Output(
                "UNCERTAINTY", lambda band: band.statistic != ETYPE, needed=reporting, shown=False
            ),
            Output(
                "MEAN",
                lambda band: band.statistic == MEAN,
                shown=mean_first or not run.destination("ETYPE"),
            ),
        )
        if not (reporting or run.destination("SUM")):
            return
        _, low, high, total = write_sums(
            run, Output("SUM", shown=False), stack, data.total, progress.span(0.85, 0.9)
        )
        if reporting:
            progress.status("Writing the report")
            error = max(high - total, total - low)
            report = composition_report(
                stack, summaries[0], summaries[1], error, mean_first, layer, populations, progress
            )
            write_report(run, report)

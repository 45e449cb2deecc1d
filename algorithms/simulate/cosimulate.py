from __future__ import annotations

from ...engine.covariance.model import AUTOMATIC
from ...engine.simulation.job import Simulation
from ...engine.validation.supervision import supervised
from ...reports.jobs import fields_report
from ..base import Algorithm
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import domains, geology, grids, options, sample_parameters, samples
from ..outputs.domains import domain_outputs, write_domains
from ..outputs.ledger import ledger_output, write_ledger
from ..outputs.modelfiles import write_models
from ..outputs.rasters import Output, write_stream
from ..outputs.reports import write_report
from .means import mean_output, write_mean


class Cosimulate(Algorithm):
    identifier = "cosimulate"
    title = "Co-simulate fields"
    summary = """
        Sequential Gaussian co-simulation of any fields, by full simple cokriging. One field is
        ordinary sequential Gaussian simulation, as for thickness or density.

        Use it on balances as a step of the compositional chain. On raw parts it is the direct
        approach, whose maps do not add up.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            *sample_parameters.fields_input(),
            options.model_parameter(),
            *grids.grid_parameters(),
            *options.simulation_parameters(),
            options.support_parameter(),
            *p.advanced(
                options.transform_parameter(AUTOMATIC),
                options.caps_parameter(),
                domains.collocated_parameter(),
            ),
            *options.search_parameters(unequal=True),
            *options.declustering_parameters(),
            *domains.domain_parameters(simulating=True),
            *geology.trend_parameters(),
            *sample_parameters.row_parameters(),
            p.raster_output("OUTPUT", "Realizations", "A band for each field in each realization."),
            mean_output(default=False),
            *domain_outputs(),
            options.model_output(),
            ledger_output(),
            p.report(),
        ]

    def execute(self, run: Run) -> None:
        progress, layer = run.progress, samples.read_fields(run, grids.wants_blocks(run))
        write_ledger(run, layer)
        data, crs = domains.with_collocated(run, layer.samples, layer.crs), layer.crs
        how = options.read_simulation_options(run, data)
        grid = grids.read_grid(run, layer, len(data.names), how.realizations)
        grid, setting = grids.read_setting(run, layer, grid, progress.span(0, 0.03), how)
        populations = options.read_populations(run, data, progress.span(0.03, 0.1))
        job = Simulation(
            populations, grid, how, setting, block_averages=options.wants_averages(run)
        )
        (stack,) = write_stream(
            run,
            supervised(job, run.record, run.compute, progress.span(0.1, 0.85)),
            crs,
            Output("OUTPUT", needed=True),
        )
        write_mean(run, stack, progress.span(0.85, 0.9))
        write_domains(run, grid, crs)
        write_models(run, "OUTPUT_MODEL", populations)
        if run.destination("REPORT"):
            write_report(run, fields_report(stack, layer, populations, progress))

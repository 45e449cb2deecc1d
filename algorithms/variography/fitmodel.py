from __future__ import annotations

from typing import Any

from .. import parameters as p
from ..base import Algorithm
from ..reading import domains, options, samples
from ..run import Run
from ..writing.documents import write_models
from ..writing.report import Report
from ..writing.sections import modeling


class FitModel(Algorithm):
    identifier = "fitmodel"
    title = "Fit variogram model"
    summary = """
        Fits a linear model of coregionalization to the fields. It chooses shapes, ranges and,
        where the data support them, a second structure and anisotropy. The model is always legal.

        Adjust the result in the variogram editor, under Plugins, CoDaSim.
    """

    def parameters(self) -> list[Any]:
        return [
            *samples.fields_input(),
            options.transform_parameter(),
            options.use_z_parameter(),
            *options.declustering_parameters(),
            *p.advanced(domains.domain_field_parameter()),
            *samples.row_parameters(),
            p.file_output("OUTPUT", "Model file", "The model, as JSON that can be edited."),
            samples.ledger_output(),
            p.report(),
        ]

    def execute(self, run: Run) -> None:
        layer = samples.read_fields(run, run.flag("USE_Z"))
        populations = options.read_populations(run, layer.samples, run.progress.span(0, 0.8))
        write_models(run, "OUTPUT", populations)
        if run.destination("REPORT"):
            report = Report(run, "Variogram model")
            modeling.add_models(report, populations, run.progress)
            modeling.add_samples(report, layer, populations)
            report.save()

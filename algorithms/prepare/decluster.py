from __future__ import annotations

import numpy as np

from ...engine.core.matrices import weighted_mean
from ...engine.core.wording import figure
from ...engine.gaussian.declustering import automatic_cell, variable_weights
from ..base import Algorithm
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import options, sample_parameters, samples
from ..outputs.ledger import ledger_output, write_ledger
from ..outputs.vectors import write_beside


class Decluster(Algorithm):
    identifier = "decluster"
    title = "Declustering weights"
    summary = """
        Weights each sample inversely to the number of samples in its cell, so that densely drilled
        areas do not dominate statistics. The weights average 1.

        The automatic cell size is a little under the spacing of a regular pattern that would leave
        gaps of the same typical size.
    """
    numbers = (("CELL_SIZE_USED", "Cell size"),)

    def parameters(self) -> list[p.Parameter]:
        return [
            *sample_parameters.fields_input(),
            p.number(
                "CELL_SIZE", "Declustering cell size", "Empty: from the spacing of the samples."
            ),
            options.use_z_parameter(),
            *sample_parameters.row_parameters(),
            p.layer_output(
                "OUTPUT", "Weighted samples", "The usable rows, with the field 'weight'."
            ),
            ledger_output(),
        ]

    def execute(self, run: Run) -> None:
        layer = samples.read_fields(run, run.flag("USE_Z"))
        write_ledger(run, layer)
        data, place = layer.samples, layer.sample_of_row
        size = run.number("CELL_SIZE") or automatic_cell(data.coordinates)
        weights = variable_weights(data.with_values(np.ones((len(data), 1)), ["any"]), size)
        means = weighted_mean(data.values, weights * data.sampled)
        run.progress.note(f"The cell size is {figure(size)}.")
        for name, plain, declustered in zip(data.names, np.nanmean(data.values, axis=0), means):
            run.progress.note(
                f'The mean of "{name}" is {figure(plain)}, and {figure(declustered)} declustered.'
            )
        shared = weights[place, 0] / np.bincount(place)[place]
        write_beside(run, "OUTPUT", layer.features, layer.kept, {"weight": shared / shared.mean()})
        run.results["CELL_SIZE_USED"] = size

from __future__ import annotations

from typing import Any

import numpy as np

from ...engine.gaussian.declustering import automatic_cell, variable_weights
from ...engine.matrices import weighted_mean
from ...engine.text import figure
from .. import parameters as p
from ..base import Algorithm
from ..reading import options, samples
from ..run import Run
from ..writing.vectors import write_beside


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

    def parameters(self) -> list[Any]:
        return [
            *samples.fields_input(),
            p.number(
                "CELL_SIZE", "Declustering cell size", "Empty: from the spacing of the samples."
            ),
            options.use_z_parameter(),
            *samples.row_parameters(),
            p.layer_output(
                "OUTPUT", "Weighted samples", "The usable rows, with the field 'weight'."
            ),
            samples.ledger_output(),
        ]

    def execute(self, run: Run) -> None:
        layer = samples.read_fields(run, run.flag("USE_Z"))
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

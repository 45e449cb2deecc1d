from __future__ import annotations

from typing import Any

from ...engine.simulation.summaries import back_transformed
from .. import parameters as p
from ..base import Algorithm
from ..reading import rasters
from ..reading.documents import read_basis
from ..run import Run
from ..writing.rasters import write_stream


class BackTransform(Algorithm):
    identifier = "backtransform"
    title = "Back-transform balances"
    summary = "Turns simulated or estimated balances back into parts that sum to the total."

    def parameters(self) -> list[Any]:
        return [
            *rasters.stack_input("Balances", "Realizations or estimates of ilr1, ilr2 and so on."),
            p.file("BASIS", "Basis file", 'The file that "Balances (ilr)" wrote.', optional=False),
            p.raster_output("OUTPUT", "Parts", "The same realizations or estimates, as parts."),
        ]

    def execute(self, run: Run) -> None:
        stack = rasters.open_stack(run)
        write_stream(
            run, back_transformed(stack, read_basis(run.path("BASIS")), run.progress), stack.crs
        )

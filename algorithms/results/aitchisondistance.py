from __future__ import annotations

from ...engine.results.summaries import distances
from ..base import Algorithm
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import rasters
from ..outputs.rasters import write_stream


class AitchisonDistance(Algorithm):
    identifier = "aitchisondistance"
    title = "Aitchison distance"
    summary = """
        Maps how far apart two compositions are in each cell: realization by realization, or each
        realization against one map. Only the ratios between parts count, not their sum.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            *rasters.stack_input("Compositions", "Realizations, an E-type or estimates."),
            p.raster(
                "OTHER",
                "Other compositions",
                "The same parts on the same grid: as many realizations, or one map.",
            ),
            p.raster_output("OUTPUT", "Aitchison distance", "A band for each realization."),
        ]

    def execute(self, run: Run) -> None:
        stack = rasters.open_stack(run)
        write_stream(
            run, distances(stack, rasters.open_beside(run, "OTHER", stack), run.progress), stack.crs
        )

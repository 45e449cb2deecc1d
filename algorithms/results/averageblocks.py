from __future__ import annotations

from ...engine.results.blocks import averaged
from ..base import Algorithm
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import rasters
from ..outputs.rasters import Output, write_stream


class AverageBlocks(Algorithm):
    identifier = "averageblocks"
    title = "Average to larger blocks"
    summary = """
        Averages each realization to the size of a mining unit, in 2D or 3D. It averages the parts
        themselves, so they still add up.

        Apply cut-offs at this size: single cells vary more than anything that can be mined.
    """

    def parameters(self) -> list[p.Parameter]:
        return [
            *rasters.stack_input(),
            p.number(
                "BLOCK_SIZE",
                "Block size",
                "A whole multiple of the cell size. Empty: twice the cell size.",
            ),
            p.number(
                "BLOCK_HEIGHT",
                "Block height (3D)",
                "A whole multiple of the present one. Empty: unchanged.",
            ),
            p.number(
                "COVERAGE",
                "Least coverage (%)",
                "A block with fewer of its cells filled is no-data.",
                50,
                most=100,
            ),
            p.raster_output("OUTPUT", "Block averages", "The same bands on the coarser grid."),
        ]

    def execute(self, run: Run) -> None:
        stack = rasters.open_stack(run)
        size, height = (
            run.number("BLOCK_SIZE") or 2 * stack.grid.dx,
            run.number("BLOCK_HEIGHT") or None,
        )
        stream = averaged(stack, size, height, run.real("COVERAGE") / 100, run.progress)
        write_stream(run, stream, stack.crs, Output("OUTPUT", unit_of=stack))

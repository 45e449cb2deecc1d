from __future__ import annotations

from ...engine.core.wording import figure
from ..base import Algorithm
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import rasters, sample_parameters
from ..outputs.rasters import Output
from ..outputs.summaries import write_sums


class SumOfParts(Algorithm):
    identifier = "sumofparts"
    title = "Sum of parts"
    summary = """
        Adds up all variables in each cell of each realization. A compositional result gives the
        total everywhere; parts that were simulated or kriged directly do not.
    """
    numbers = (
        ("MAX_DEVIATION", "Largest deviation from the total"),
        ("MIN_SUM", "Lowest sum"),
        ("MAX_SUM", "Highest sum"),
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            *rasters.stack_input("Parts", "Realizations, an E-type or estimates."),
            sample_parameters.total_parameter(),
            p.raster_output("OUTPUT", "Sum of parts", "A band for each realization."),
        ]

    def execute(self, run: Run) -> None:
        stack = rasters.open_stack(run)
        _, low, high, total = write_sums(
            run, Output("OUTPUT"), stack, run.number("TOTAL") or stack.part_of, run.progress
        )
        run.progress.note(
            f"The sums run from {figure(low, 6)} to {figure(high, 6)}, against a total of "
            f"{figure(total)}."
        )
        run.results.update(MAX_DEVIATION=max(high - total, total - low), MIN_SUM=low, MAX_SUM=high)

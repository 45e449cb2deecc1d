from __future__ import annotations

import numpy as np

from ...engine.composition.basis import Basis, read_basis
from ...engine.core.wording import figure
from ...engine.results.summaries import back_transformed
from ...engine.space.stack import survey
from ..base import Algorithm
from ..formats.stored import StoredStack
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import rasters
from ..outputs.rasters import write_stream


class BackTransform(Algorithm):
    identifier = "backtransform"
    title = "Back-transform balances"
    summary = "Turns simulated or estimated balances back into parts that sum to the total."

    def parameters(self) -> list[p.Parameter]:
        return [
            *rasters.stack_input("Balances", "Realizations or estimates of ilr1, ilr2 and so on."),
            p.file("BASIS", "Basis file", 'The file that "Balances (ilr)" wrote.', optional=False),
            p.raster_output("OUTPUT", "Parts", "The same realizations or estimates, as parts."),
        ]

    def execute(self, run: Run) -> None:
        stack, basis = rasters.open_stack(run), read_basis(run.path("BASIS"))
        stream = back_transformed(stack, basis, run.progress)
        _warn_if_foreign(run, stack, basis)
        write_stream(run, stream, stack.crs)


def _warn_if_foreign(run: Run, stack: StoredStack, basis: Basis) -> None:
    """Every basis calls its balances ilr1, ilr2 and so on, so only their values can tell."""
    if basis.ranges is None:
        return
    for name, (low, high) in zip(basis.names, basis.ranges):
        values = survey(stack, [stack.number(name, stack.cases[0])])[0]
        if len(values) and not low - 1e-4 <= np.median(values) <= high + 1e-4:
            run.progress.warn(
                f"The basis file seems to belong to other balances, which makes the parts wrong. "
                f"Its samples have {name} from {figure(low)} to {figure(high)}, and the raster's "
                f"median is {figure(float(np.median(values)))}. Use the file that was written "
                "with these balances."
            )
            return

"""What a regression leaves unexplained, simulated so that it can be added to its values."""

from __future__ import annotations

from dataclasses import replace

from ..core.compute import Compute
from ..core.errors import InputError
from ..core.progress import Progress
from ..population.modeling import Modeling, model_populations
from ..results.record import BLOCKS, RecordedStack
from ..space.samples import Samples
from ..space.stack import Stream
from .job import Simulation
from .options import DEFAULT_SEED, SimulationOptions


def simulated_scatter(
    stack: RecordedStack, residuals: Samples, compute: Compute, progress: Progress
) -> Stream:
    """Realizations of the residuals in the stack's cells, from 1 up to its last.

    They have a variogram of their own and honor the samples; mere noise would average away.
    """
    if not stack.has_realizations:
        raise InputError(
            "Scatter can only be added to realizations. Choose those, or leave it out."
        )
    grid = replace(stack.grid, zones=None).restricted(stack.present())
    populations = model_populations(residuals, Modeling(uncertain=True), progress.span(0, 0.3))
    seed = DEFAULT_SEED if stack.record.seed is None else stack.record.seed
    options = SimulationOptions(max(map(int, stack.cases)), seed)
    job = Simulation(populations, grid, options, block_averages=stack.record.support == BLOCKS)
    return job.stream(compute, progress.span(0.3, 1))

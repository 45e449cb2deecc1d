"""Independent simulations on one grid, whose values are wanted side by side."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.compute import Compute
from ..core.counting import slices
from ..core.progress import Progress
from ..space.grid import Grid
from ..space.oversize import require_memory
from ..space.stack import Piece, Stream, bands_of, in_step
from .cluster import pieces_of, realizations_held
from .job import Simulation
from .options import SimulationOptions


@dataclass(frozen=True, eq=False)
class _Together:
    """The same tile of each, as one job."""

    jobs: Sequence[Simulation]

    @property
    def options(self) -> SimulationOptions:
        return self.jobs[0].options

    @property
    def grid(self) -> Grid:
        return self.jobs[0].grid

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(name for job in self.jobs for name in job.variables)

    def pieces(
        self, numbers: Sequence[int], compute: Compute, progress: Progress
    ) -> Iterator[Piece]:
        # Realizations on one path share their weights, so they stay together.
        ordered = sorted(numbers, key=lambda number: number % self.options.paths)
        size = min(realizations_held(self, compute.memory), len(ordered))
        held = 4 * len(self.variables) * self.grid.size * size
        share = replace(compute, memory=max(compute.memory - held, compute.memory // 2))
        for part in slices(len(ordered), size):
            done = part.start / len(ordered), part.stop / len(ordered)
            yield from self._batch(ordered[part], share, progress.span(*done))

    def _batch(
        self, numbers: Sequence[int], compute: Compute, progress: Progress
    ) -> Iterator[Piece]:
        """One job after another, as a job at work takes far more memory than its values."""
        count, streams = len(self.jobs), []
        for index, job in enumerate(self.jobs):
            share = progress.span(index / count, (index + 1) / count)
            streams.append(iter(list(job.pieces(numbers, compute, share))))
        for own in map(list, zip(*streams)) if self.jobs[0].tile else in_step(streams):
            band = own[0].first_band // len(self.jobs[0].variables) * len(self.variables)
            yield Piece(np.vstack([one.values for one in own]), own[0].cells, band)


def simulated_together(jobs: Sequence[Simulation], compute: Compute, progress: Progress) -> Stream:
    """With the variables of all. They must have the same grid and options."""
    # Realizations come path by path, so only with as many paths do they come in one order.
    paths = int(np.lcm.reduce([job.options.paths for job in jobs]))
    jobs = [replace(job, options=replace(job.options, paths=paths)) for job in jobs]
    for job in jobs:
        job.check_memory(compute.memory // 2)
    if not jobs[0].tiles:
        require_memory(jobs[0].grid, 8 * len(jobs), compute.memory, " with this many layers")
    parts = map(_Together, zip(*(job.parts(progress) for job in jobs)))
    first, names = jobs[0], _Together(jobs).variables
    return Stream(
        first.grid,
        bands_of(names, range(1, first.options.realizations + 1)),
        pieces_of(parts, len(first.tiles) or 1, compute, progress),
        tile=first.tile_shape,
    )

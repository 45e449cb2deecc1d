"""The realizations of one population, as pieces in the user's units."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..core.compute import Compute, in_parallel
from ..core.counting import slices
from ..core.progress import Progress
from ..population.modeling import Population
from ..space.stack import Piece
from .sequential import Lanes, Simulator

_VALUES_AT_ONCE = 1_000_000
_WAITING_SHARE, _MOST_TOGETHER = 0.05, 16  # of the budget, and of the realizations


class DomainRun:
    """count is how many variables the pieces have."""

    def __init__(self, simulator: Simulator, population: Population, count: int) -> None:
        self._simulator, self._population, self._count = simulator, population, count
        self._grid = grid = simulator.sites.grid
        self._windows = grid.windows(_VALUES_AT_ONCE // self._count)
        self._starts = np.cumsum([0] + [len(grid.active_in(one)) for one in self._windows])

        self._held_at = np.searchsorted(
            grid.active_cells(), simulator.sites.holders.astype(np.int32)
        )

    def pieces(
        self, numbers: Sequence[int], compute: Compute, progress: Progress
    ) -> Iterator[Piece]:
        # Taking one realization out passes through those beside it too, so several go at once.
        size, threads = 4 * self._count * max(self._grid.active_count, 1), compute.threads
        is_small = len(self._windows) == 1
        room = compute.memory * _WAITING_SHARE / (2 * threads + 1 if is_small else 1)
        together = int(np.clip(room // size, 1, _MOST_TOGETHER))
        for batch, share in self._simulator.batches(numbers, compute, progress):
            groups = share.each(
                [(one, which) for one in batch for which in slices(len(one.numbers), together)]
            )
            if is_small:
                for pieces in in_parallel(lambda one: self._whole(*one), groups, threads, share):
                    yield from pieces
            else:
                tasks = self._tasks(groups, threads, share)
                yield from in_parallel(lambda task: self._piece(*task), tasks, threads, share)

    def _whole(self, lanes: Lanes, which: slice) -> list[Piece]:
        """Where a realization is one piece, and too little work for a thread."""
        found = self._simulator.scores(lanes, which, slice(*self._starts))
        return [self._piece(lanes, lane, 0, one) for lane, one in enumerate(found, which.start)]

    def _tasks(
        self, groups: Iterator[tuple[Lanes, slice]], threads: int, progress: Progress
    ) -> Iterator[tuple[Lanes, int, int, np.ndarray]]:
        """Realization by realization, the number of each window with its scores."""
        runs = list(map(slice, self._starts, self._starts[1:]))
        for lanes, which in groups:
            take = partial(self._simulator.scores, lanes, which)
            found = list(in_parallel(take, runs, threads, progress))
            for lane in range(which.start, which.stop):
                for index, scores in enumerate(found):
                    yield lanes, lane, index, scores[lane - which.start]

    def _piece(self, lanes: Lanes, lane: int, index: int, scores: np.ndarray) -> Piece:
        population, sites, window = self._population, self._simulator.sites, self._windows[index]
        start = self._starts[index]
        transform, kernels = lanes.parameters[lane].transform, self._simulator.kernels
        values = population.restore(scores, transform, kernels).astype(np.float32, copy=False)
        here = slice(*np.searchsorted(sites.holders, [window.start, window.stop]))
        columns = self._held_at[here] - start
        exact = population.samples.values[sites.held[here]].T
        fixed = np.zeros(values.shape, dtype=bool)
        fixed[:, columns] = ~np.isnan(exact)
        values[:, columns] = np.where(np.isnan(exact), values[:, columns], exact)
        tally = population.enforce(values, fixed)
        if self._simulator.rejects and index == 0:
            case = "every try was rejected, and the value was drawn by inverse transform instead"
            tally[case] = int(lanes.truncated[lane])
        values = values[: self._count]
        if self._grid.mask is not None:
            active, values = (
                values,
                np.full((self._count, window.stop - window.start), np.nan, "f4"),
            )
            values[:, self._grid.mask[window]] = active
        return Piece(values, window, lanes.numbers[lane] * self._count, tally)

"""Neighborhoods and weights along the path, which all realizations share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..core.matrices import lower_root
from ..kernels.keys import empty_lists, locations_of
from ..kernels.layout import Step
from ..kernels.protocol import Kernels
from ..kriging.search import SampleIndex, Search, joined
from ..kriging.system import System
from .path import Path
from .sites import Sites


@dataclass(frozen=True)
class Stage:
    """One walk along the path, drawing some variables while others are known in every cell.

    limit, given the (cells, realizations) scores of the first variable, returns the highest score
    allowed. Up to tries draws above it are rejected; then, or with none, the normal is truncated.
    """

    drawn: tuple[int, ...]
    known: tuple[int, ...] = ()
    strategy: str = "automatic"
    limit: Callable[[np.ndarray], np.ndarray] | None = None
    tries: int = 0


class Stepper:
    """Makes the Step for any stretch of the path; one instance may serve several threads."""

    def __init__(
        self,
        kernels: Kernels,
        sites: Sites,
        path: Path,
        system: System,
        stage: Stage,
        search: Search,
        scaling: np.ndarray,
    ) -> None:
        self._kernels, self._sites, self._path, self._system = kernels, sites, path, system
        self._stage, self._search, self._scaling = stage, search, scaling
        samples = sites.samples
        self._sampled = samples.sampled
        self._uniform = bool(self._sampled.all()) and len(stage.drawn) == len(samples.names)
        self._wanted = np.array(
            range(system.members) if self._uniform else stage.drawn, dtype=np.int64
        )
        self._active = sites.grid.active_cells() if stage.known else None
        self._strategy = stage.strategy
        if self._uniform:  # every search then finds the same locations
            self._strategy = "single"
        elif stage.strategy == "automatic":
            self._strategy = "multicollocated" if stage.known else "multiple"
        points, holes = sites.positions[: len(samples)] @ scaling.T, samples.hole_numbers()
        self._lists = [
            (
                SampleIndex(kernels, points, np.flatnonzero(rows), holes, search.max_per_hole),
                taken,
                cells,
            )
            for rows, taken, cells in self._plan_lists()
        ]
        unknowns = search.neighbors * sum(len(taken) for _, taken, _ in self._lists)
        self.stretches = path.stretches(system.targets_at_once(unknowns))
        self.bytes_per_cell = unknowns * (4 * system.groups * len(self._wanted) + 5)

    def _plan_lists(self) -> list[tuple[np.ndarray, list[int], str]]:
        """For each neighbor list: its samples, the variables it supplies, and its cells."""
        stage, sampled = self._stage, self._sampled
        everything = list(range(self._system.members))
        if self._strategy == "single":
            return [(np.any(sampled, axis=1), everything, "any" if stage.known else "earlier")]
        if self._strategy == "multicollocated":
            return [(np.any(sampled[:, stage.drawn], axis=1), everything, "earlier")]
        cells = {**dict.fromkeys(stage.known, "any"), **dict.fromkeys(stage.drawn, "earlier")}
        return [(sampled[:, one], [one], cells.get(one, "none")) for one in everything]

    def step(self, stretch: slice) -> Step:
        rows = self._path.rows[stretch]
        targets = self._sites.positions.take(rows, axis=0)
        points = targets @ self._scaling.T
        lists = []
        for index, taken, cells in self._lists:
            keys = empty_lists(len(rows), self._search.neighbors, self._search.radius)
            if cells == "earlier":
                self._path.add_earlier(stretch, points, keys)
            elif cells == "any":
                self._path.add_any(stretch, keys)
            index.improve(points, keys)
            locations = locations_of(keys)
            lists.append((locations, taken, self._known_at(locations, taken, cells, stretch)))
        if self._strategy == "multicollocated" and self._stage.known:
            lists.append((rows[:, None], list(self._stage.known), None))
        near = joined(lists)
        weights, explained = self._kernels.simulation_weights(
            self._sites.positions, targets, near, self._system.covariance, self._wanted
        )
        variance = self._system.variance[:, self._wanted[:, None], self._wanted]
        spread = lower_root(variance - explained).astype(np.float32, order="C")
        return Step(rows, near, self._wanted, weights, spread)

    def _known_at(
        self, locations: np.ndarray, taken: list[int], cells: str, stretch: slice
    ) -> np.ndarray | None:
        if self._uniform:
            return None
        count = len(self._sampled)
        earlier = np.ones(locations.shape, dtype=bool)
        if cells == "any" and self._active is not None:
            ranks = self._path.ranks_of(self._active[np.maximum(locations - count, 0)])
            earlier = ranks < np.arange(stretch.start, stretch.stop)[:, None]
        in_cells = np.isin(taken, self._stage.known) | (
            np.isin(taken, self._stage.drawn) & earlier[:, :, None]
        )
        in_samples = self._sampled[:, taken][np.minimum(locations, count - 1)]
        return np.where((locations < count)[:, :, None], in_samples, in_cells)

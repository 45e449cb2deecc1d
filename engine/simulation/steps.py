"""Neighborhoods and weights along the path, which all realizations share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..core.compute import Compute
from ..core.counting import even_slices, pieces_needed, slices
from ..core.matrices import lower_root
from ..core.progress import Progress
from ..kernels.keys import empty_lists, locations_of
from ..kernels.layout import MOST_STEP_CELLS, Neighborhoods, Step
from ..kernels.protocol import Kernels
from ..kriging.search import SampleIndex, Search, joined
from ..kriging.system import System
from .path import Path
from .sites import Sites

_STEP_BYTES, _STEPS_SHARE = 24_000_000, 0.04  # of one step, and of the budget for all threads'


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
        self._at_once = system.targets_at_once(unknowns)
        self.bytes_per_cell = unknowns * (4 * system.groups * len(self._wanted) + 5)

    def stretches(self, compute: Compute) -> list[slice]:
        """As long as can be, for locality, and as many for each thread."""
        count, threads = len(self._path.rows), compute.threads
        room = min(_STEP_BYTES, compute.memory * _STEPS_SHARE / threads)
        longest = int(np.clip(room / self.bytes_per_cell, self._at_once, MOST_STEP_CELLS))
        return even_slices(count, max(pieces_needed(count, longest * threads), 1) * threads)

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

    def step(self, stretch: slice, progress: Progress) -> Step:
        sets = self._path.by_place(stretch)
        parts = [one[part] for one in sets for part in slices(len(one), self._at_once)]
        nears, weights, spreads = zip(*map(self._solved, progress.muted().each(parts)))
        ranks = np.concatenate(sets)
        rows, turns = self._path.rows[ranks], ranks - np.int32(stretch.start)
        near = nears[0]._replace(
            locations=np.concatenate([one.locations for one in nears]),
            used=np.concatenate([one.used for one in nears]),
        )
        order = self._kernels.drawing_order(rows, near.locations, turns, len(self._sites.positions))
        return Step(
            turns, order, rows, near, self._wanted, np.concatenate(weights), np.concatenate(spreads)
        )

    def _solved(self, ranks: np.ndarray) -> tuple[Neighborhoods, np.ndarray, np.ndarray]:
        rows = self._path.rows[ranks]
        targets = self._sites.positions.take(rows, axis=0)
        points = targets @ self._scaling.T
        lists = []
        for index, taken, cells in self._lists:
            keys = empty_lists(len(rows), self._search.neighbors, self._search.radius)
            if cells == "earlier":
                self._path.add_earlier(ranks, points, keys)
            elif cells == "any":
                self._path.add_any(ranks, points, keys)
            index.improve(points, keys)
            locations = locations_of(keys)
            lists.append((locations, taken, self._known_at(locations, taken, cells, ranks)))
        if self._strategy == "multicollocated" and self._stage.known:
            lists.append((rows[:, None], list(self._stage.known), None))
        near = joined(lists)
        weights, explained = self._kernels.simulation_weights(
            self._sites.positions, targets, near, self._system.covariance, self._wanted
        )
        variance = self._system.variance[:, self._wanted[:, None], self._wanted]
        spread = lower_root(variance - explained).astype(np.float32, order="C")
        return near, weights, spread

    def _known_at(
        self, locations: np.ndarray, taken: list[int], cells: str, ranks: np.ndarray
    ) -> np.ndarray | None:
        if self._uniform:
            return None
        count = len(self._sampled)
        earlier = np.ones(locations.shape, dtype=bool)
        if cells == "any":
            earlier = self._path.ranks_by_row[locations] < ranks[:, None]
        in_cells = np.isin(taken, self._stage.known) | (
            np.isin(taken, self._stage.drawn) & earlier[:, :, None]
        )
        in_samples = self._sampled[:, taken][np.minimum(locations, count - 1)]
        return np.where((locations < count)[:, :, None], in_samples, in_cells)

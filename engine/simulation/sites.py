"""Where values live during a simulation: the samples first, then the grid's active cells."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..core.counting import slices
from ..core.progress import Progress
from ..space.grid import Grid
from ..space.samples import Samples, in_three_dimensions
from ..space.setting import PLAIN, Setting


@dataclass(frozen=True, eq=False)
class Sites:
    """The places that hold a value during a simulation.

    positions: (samples + active cells, 3), from the corner.
    rows: for each cell of the grid, its row in positions; -1 where it is not active.
    held, holders: samples that were moved to a cell's center, and those cells.
    """

    grid: Grid
    samples: Samples
    positions: np.ndarray
    rows: np.ndarray
    held: np.ndarray
    holders: np.ndarray
    corner: np.ndarray

    @property
    def settled(self) -> np.ndarray:
        """Which of the holders need no simulation, because their sample has every variable."""
        return self.samples.sampled[self.held].all(axis=1)


def held_samples(
    samples: Samples, grid: Grid, setting: Setting = PLAIN
) -> tuple[np.ndarray, np.ndarray]:
    """For each active cell with samples, the one nearest its center: (samples, cells)."""
    cells = setting.cells_at(grid, samples.coordinates)
    inside = np.flatnonzero(cells >= 0)
    centers = setting.take(cells[inside]).flattened(grid.centers(cells[inside]))
    distance = np.linalg.norm(samples.coordinates[inside] - centers, axis=1)
    inside = inside[np.argsort(distance.astype(np.float32), kind="stable")]
    holders, first = np.unique(cells[inside], return_index=True)
    return inside[first], holders


def place(
    samples: Samples, holding: Samples | None, grid: Grid, setting: Setting, progress: Progress
) -> Sites:
    """holding are the first of the samples, those that cells may take."""
    count, active = len(samples), grid.active_cells()
    corner = np.array([grid.west, grid.north, grid.bottom])[: grid.dimensions]
    positions = np.zeros((count + len(active), 3))
    if setting.heights is not None:
        corner[2] = 0
    positions[:count] = in_three_dimensions(samples.coordinates - corner)
    for part in slices(len(active), 1_000_000):
        progress.check()
        positions[count:][part, : grid.dimensions] = grid.centers(active[part]) - corner
    if setting.heights is not None:
        positions[count:, 2] = setting.heights[active]
    rows = np.full(grid.size, -1, np.int32)
    rows[active] = np.arange(count, len(positions), dtype=np.int32)
    held = holders = np.zeros(0, dtype=int)
    if holding is not None:
        held, holders = held_samples(holding, grid, setting)
    positions[held] = positions[rows[holders]]
    return Sites(grid, samples, positions, rows, held, holders, corner)

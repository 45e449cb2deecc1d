"""Noticing blocks above the ground, where no terrain is given."""

from __future__ import annotations

import numpy as np

from ..core.progress import Progress
from ..core.wording import counted
from ..population.intake import SampleTable
from ..space.grid import Grid
from ..tables.guessing import numeric_column
from ..tables.units import LENGTH, size_in_name
from .given import Geology

_NEAREST_HOLES, _NOTABLE = 3, 0.01


def collars_of(source: SampleTable) -> np.ndarray | None:
    """(holes, 3): each hole's highest sample, raised by its depth where the table has that."""
    rows, table = source.rows, source.table
    if rows.holes is None or len(np.unique(rows.holes)) == len(rows):
        return None
    points, ends = rows.coordinates.copy(), []
    for role in ("from", "to"):
        field = numeric_column(role, table.header, table.texts)
        size = (size_in_name(field, LENGTH) or rows.meters or 1) / (rows.meters or 1)
        ends.append(np.nan_to_num(table.numbers(field)[source.kept]) * size)
    order = np.argsort(-points[:, 2], kind="stable")
    highest = order[np.unique(rows.hole_numbers()[order], return_index=True)[1]]
    points[:, 2] += np.mean(ends, axis=0)
    return points[highest]


def question_air(grid: Grid, source: SampleTable, geology: Geology, progress: Progress) -> None:
    """Warn where blocks lie wholly above the collars of the nearest holes."""
    from scipy.spatial import cKDTree

    collars = None if grid.dz is None or geology.top or geology.solids else collars_of(source)
    if collars is None or grid.dz is None:
        return
    count = min(_NEAREST_HOLES, len(collars))
    tree, nearest = cKDTree(collars[:, :2]), list(range(1, count + 1))
    ground = grid.in_plan().each_cell(
        lambda points: np.median(collars[tree.query(points, nearest)[1], 2], axis=1)
    )
    floors = grid.axes()[2] - grid.dz / 2
    found = sum(
        int((floors[cells // grid.plane] >= ground[cells % grid.plane]).sum())
        for cells in grid.active_parts()
    )
    if found > _NOTABLE * grid.active_count:
        progress.warn(
            f"{counted(found, 'block')} ({found / grid.active_count:.0%}) lie above the collars of "
            "the nearest holes, and may be air that counts as rock. Give the terrain as the upper "
            "surface."
        )

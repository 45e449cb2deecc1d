"""Other views of a block model: a bench, a section."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import figure
from ..space.covering import grid_over
from ..space.grid import Grid
from ..space.stack import Piece, Stack, Stream, stream_of
from ..space.zones import Zones


def require_blocks(stack: Stack) -> float:
    """The block height."""
    if stack.grid.dz is None:
        raise InputError("The input is a 2D map. Choose a block model, made with a block height.")
    return stack.grid.dz


def level_at(grid: Grid, elevation: float) -> int:
    if not grid.bottom <= elevation <= grid.top:
        raise InputError(
            f"The block model reaches from {figure(grid.bottom, 6)} to {figure(grid.top, 6)}. "
            "Choose an elevation between."
        )
    return min(int((elevation - grid.bottom) / (grid.dz or 1)), grid.levels - 1)


def bench(stack: Stack, level: int, numbers: Sequence[int], progress: Progress) -> Stream:
    grid = stack.grid
    cells = slice(level * grid.plane, (level + 1) * grid.plane)
    pieces = (
        Piece(stack.read([number], cells), slice(0, grid.plane), index)
        for index, number in enumerate(progress.each(numbers))
    )
    zones = grid.zones and Zones(grid.zones.names, grid.zones.within(cells))
    plan = replace(
        grid.in_plan(),
        fraction=None if grid.fraction is None else grid.fraction[cells],
        zones=zones,
    )
    return Stream(plan, [stack.bands[number] for number in numbers], pieces)


def stations_of(line: np.ndarray) -> np.ndarray:
    return np.r_[0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1))]


def section(stack: Stack, line: np.ndarray, numbers: Sequence[int]) -> Stream:
    """The cut under a line of (vertices, 2), as a map of elevation against distance along it."""
    grid, height, stations = stack.grid, require_blocks(stack), stations_of(line)
    sheet = grid_over((0, grid.bottom, float(stations[-1]), grid.top), min(grid.dx, grid.dy) / 2)
    sheet = replace(sheet, dy=height, rows=grid.levels)
    along, elevations, _ = sheet.axes()
    plan = np.column_stack([np.interp(along, stations, axis) for axis in line.T])
    if (grid.in_plan().cells_at(plan) < 0).all():
        raise InputError("The line does not cross the block model. Check its position and its CRS.")
    cells = grid.cells_at(
        np.column_stack([np.tile(plan, (grid.levels, 1)), np.repeat(elevations, len(plan))])
    )
    if grid.zones is not None:
        codes = grid.zones.codes
        sheet = replace(sheet, zones=Zones(grid.zones.names, codes[cells % len(codes)]))
    return stream_of(sheet, [stack.bands[number] for number in numbers], stack.at(cells, numbers))


def onto_section(points: np.ndarray, line: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For (n, 2 or 3) points, the distances along the line and away from it."""
    along, away = np.zeros(len(points)), np.full(len(points), np.inf)
    for station, start, step in zip(stations_of(line), line, np.diff(line, axis=0)):
        share = np.clip((points[:, :2] - start) @ step / max(step @ step, 1e-300), 0, 1)
        distance = np.linalg.norm(points[:, :2] - start - share[:, None] * step, axis=1)
        closer = distance < away
        along[closer], away[closer] = (
            station + share[closer] * np.linalg.norm(step),
            distance[closer],
        )
    return along, away


def long_way(grid: Grid) -> np.ndarray:
    """A line through the middle."""
    x, y = (axis[len(axis) // 2] for axis in grid.axes()[:2])
    wide = grid.east - grid.west >= grid.north - grid.south
    return np.array(
        [[grid.west, y], [grid.east, y]] if wide else [[x, grid.south], [x, grid.north]]
    )


def hole_traces(marks: np.ndarray, depths: np.ndarray, holes: np.ndarray) -> dict[str, np.ndarray]:
    """By hole, its (n, 2) marks on a section in order of depth, after that of its collar.

    The collar is found by drawing the top of the hole back to depth 0. It is the first mark where
    the depths are unknown.
    """
    traces = {}
    for hole in np.unique(holes[holes != ""]):
        rows = np.flatnonzero(holes == hole)
        rows = rows[np.lexsort((-marks[rows, 1], depths[rows]))]
        own, (top, below) = marks[rows], depths[rows[[0, min(2, len(rows) - 1)]]]
        step = (
            (own[min(2, len(rows) - 1)] - own[0]) / (below - top)
            if below > top
            else np.array([0, -1.0])
        )
        traces[str(hole)] = np.vstack([own[0] - np.nan_to_num(top) * step, own])
    return traces

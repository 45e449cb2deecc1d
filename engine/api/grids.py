"""The grid that a public function computes on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.compute import Compute
from ..core.errors import InputError
from ..geology.air import question_air
from ..geology.blocks import block_model, bounds_of_solids, limited
from ..planning.drilling import bounded_area, drilled_area
from ..population.intake import SampleTable
from ..space.coverage import footprint, near_samples
from ..space.covering import grid_around, grid_over
from ..space.grid import Grid
from ..space.oversize import MOST_CELLS, refuse_oversize
from ..space.samples import Samples
from ..tables.jsonfile import read_file
from .call import Call

_BYTES_PER_CELL = 20  # at the least, since results are returned as arrays


def grid_for(
    call: Call,
    source: SampleTable,
    grid: Grid | None,
    cell_size: float | None,
    block_height: float | None,
    boundary: object,
    max_distance: float | None,
    compute: Compute,
) -> Grid:
    samples, geology = source.samples, call.geology
    points, rings = samples.coordinates, [] if boundary is None else polygons_of(boundary)
    if grid is None:
        if cell_size is not None and cell_size < 0:
            raise InputError("The cell size must be above zero.")
        if samples.dimensions == 3 and block_height is None:
            raise InputError("Three coordinates make a block model. Give a block_height as well.")
        if samples.dimensions == 2 and block_height is not None:
            call.progress.warn(
                "With two coordinates the result is a map, and block_height is not used."
            )
        bounds = (
            _bounds(rings)
            if rings
            else bounds_of_solids(geology, cell_size)
            if geology.solids
            else None
        )
        grid = grid_around(points, cell_size) if bounds is None else grid_over(bounds, cell_size)
        if block_height is not None and samples.dimensions == 3:
            if not block_height > 0:
                raise InputError("The block height must be above zero.")
            grid = block_model(grid, geology, points, block_height)
        most = min(MOST_CELLS, compute.memory // _BYTES_PER_CELL)
        refuse_oversize(grid, most, "too many for the memory budget", ", or raise Compute's memory")
    elif cell_size or block_height:
        call.progress.warn("A grid is given, so cell_size and block_height are not used.")
    if grid.dimensions != samples.dimensions:
        raise InputError("A block model needs three coordinates, and a map two.")
    grid = replace(grid, meters=samples.meters or grid.meters)
    call.record.meters = grid.meters
    if rings:
        grid = grid.restricted(columns_within(grid, rings))
    if grid.dz is None and (geology.top or geology.bottom):
        raise InputError("Surfaces limit a block model. Give three coordinates and a block_height.")
    grid = near_samples(limited(grid, geology, call.progress), points, max_distance, call.progress)
    question_air(grid, source, geology, call.progress)
    call.record.footprint = footprint(grid, points)
    return grid


def _bounds(polygons: list[list[np.ndarray]]) -> tuple[float, float, float, float]:
    corners = np.vstack([ring for polygon in polygons for ring in polygon])
    (west, south), (east, north) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
    return west, south, east, north


def polygons_of(shape: Any) -> list[list[np.ndarray]]:
    """Each polygon as its (vertices, 2) rings."""
    if isinstance(shape, (str, Path)):
        return read_file(shape, "boundary", polygons_of)
    shape = getattr(shape, "__geo_interface__", shape)
    try:
        if not isinstance(shape, Mapping):
            found = [[shape]]
        elif "features" in shape:
            return [
                one for feature in shape["features"] for one in polygons_of(feature["geometry"])
            ] or polygons_of({})
        elif "geometry" in shape:
            return polygons_of(shape["geometry"])
        else:
            found = {"Polygon": [shape["coordinates"]], "MultiPolygon": shape["coordinates"]}[
                shape["type"]
            ]
        polygons = [[np.asarray(ring, float)[:, :2] for ring in one] for one in found]
    except (KeyError, IndexError, TypeError, ValueError):
        polygons = []
    if not polygons or not all(
        len(ring) > 2 and np.isfinite(ring).all() for one in polygons for ring in one
    ):
        raise InputError(
            "A boundary is polygons: GeoJSON, a shapely shape, or the (n, 2) vertices of one."
        )
    return polygons


def columns_within(grid: Grid, polygons: list[list[np.ndarray]]) -> np.ndarray:
    return np.asarray(np.any([_inside(grid, polygon) for polygon in polygons], axis=0))


def area_of(polygons: list[list[np.ndarray]]) -> float:
    def enclosed(ring: np.ndarray) -> float:
        x, y = (ring - ring[0]).T
        return abs(float(x @ np.roll(y, -1) - y @ np.roll(x, -1))) / 2

    return sum(enclosed(rings[0]) - sum(map(enclosed, rings[1:])) for rings in polygons)


def area_for(call: Call, samples: Samples, boundary: object) -> Grid:
    """A map of the boundary, or else of the drilled area."""
    if boundary is None:
        return drilled_area(samples)
    polygons = polygons_of(boundary)
    grid = grid_over(_bounds(polygons), None)
    return bounded_area(grid, columns_within(grid, polygons), samples, call.progress)


def _inside(grid: Grid, rings: list[np.ndarray]) -> np.ndarray:
    """For each column of cells, whether an odd number of edges lies west of its center."""
    x, y, _ = grid.axes()
    starts, ends = np.vstack(rings), np.vstack([np.roll(ring, -1, axis=0) for ring in rings])
    inside = np.zeros((grid.rows, grid.columns), dtype=bool)
    for row, north in enumerate(y):
        crossing = (starts[:, 1] > north) != (ends[:, 1] > north)
        (x0, y0), (x1, y1) = starts[crossing].T, ends[crossing].T
        inside[row] = np.searchsorted(np.sort(x0 + (north - y0) * (x1 - x0) / (y1 - y0)), x) % 2
    return inside.ravel()

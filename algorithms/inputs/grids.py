"""The grid that a result is computed on."""

from __future__ import annotations

import shutil
from dataclasses import replace
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsRectangle

from ...engine.core.compute import GIGABYTE
from ...engine.core.errors import InputError
from ...engine.core.progress import Progress
from ...engine.core.wording import figure
from ...engine.covariance.modelfile import is_first_release
from ...engine.geology.air import question_air
from ...engine.geology.blocks import block_model, bounds_of_solids, limited
from ...engine.geology.settings import grid_setting
from ...engine.planning.drilling import bounded_area, drilled_area
from ...engine.simulation.options import SimulationOptions
from ...engine.space.coverage import footprint, near_samples
from ...engine.space.covering import grid_around, grid_over
from ...engine.space.grid import Grid
from ...engine.space.oversize import most_cells_in, refuse_oversize, require_memory
from ...engine.space.setting import Setting
from ..formats.geotiff import MOST_BANDS
from ..framework import parameters as p
from ..framework.run import Run
from ..framework.stubs import certain
from .crs import crs_name, distorts
from .domains import collocated_on
from .geology import has_solids, needs_z, structure_parameters
from .lengths import length_parameter
from .options import given_models
from .polygons import burn, read_shapes
from .samples import SampleLayer


def map_parameters() -> list[p.Parameter]:
    return [
        p.source(
            "BOUNDARY",
            "Boundary",
            "Cells whose center is outside these polygons are no-data.",
            p.POLYGONS,
            optional=True,
        ),
        p.number(
            "CELL_SIZE",
            "Cell size",
            "In the unit of the projected coordinates. Empty: up to about 40,000 cells.",
        ),
        *p.advanced(
            p.extent(
                "EXTENT",
                "Extent",
                "Its top-left corner is the grid's. Empty: the boundary, or the samples.",
            ),
            p.number(
                "MAX_DISTANCE",
                "Farthest distance from a sample",
                "Cells farther than this from every sample are no-data. Empty: no limit.",
            ),
            length_parameter(),
        ),
    ]


#: Held for each cell of a map with limits, domains or rasters; and each column of a block model.
_MAP_BYTES, _COLUMN_BYTES = 20, 80
_FEW_COLUMNS = 1_000_000
_LIMITS = ("BOUNDARY", "MAX_DISTANCE", "TOP", "BOTTOM", "SOLIDS", "MORE_SOLIDS")
_OF_EACH_CELL = ("DOMAIN", "COLLOCATED", "COVARIATES", "CLASS_COVARIATES")


def grid_parameters() -> list[p.Parameter]:
    return (
        map_parameters()
        + p.advanced(
            p.number(
                "BLOCK_HEIGHT",
                "Block height (3D)",
                "Makes a block model from points with Z, stored as NetCDF. Empty: a 2D map.",
            ),
            p.number(
                "Z_MIN",
                "Lowest elevation (3D)",
                "Empty: from the solids, the lower surface or the samples.",
                least=None,
            ),
            p.number(
                "Z_MAX",
                "Highest elevation (3D)",
                "Empty: from the solids, the upper surface or the samples.",
                least=None,
            ),
            p.raster(
                "TOP",
                "Upper surface (3D)",
                "Such as the terrain or a roof. Blocks count by their share below it.",
                optional=True,
            ),
            p.raster(
                "BOTTOM",
                "Lower surface (3D)",
                "Such as a floor. Blocks count by their share above it.",
                optional=True,
            ),
        )
        + structure_parameters()
    )


def wants_blocks(run: Run) -> bool:
    is_limited = has_solids(run) or any(map(run.given, ("TOP", "BOTTOM", "Z_MIN", "Z_MAX")))
    is_for_targets = run.given("TARGETS") and needs_z(run)
    if is_limited and not (run.number("BLOCK_HEIGHT") or is_for_targets):
        raise InputError(
            "Surfaces, solids and elevations limit a block model. Give a block height as well."
        )
    return bool(run.number("BLOCK_HEIGHT"))


def read_grid(run: Run, layer: SampleLayer, variables: int, realizations: int = 0) -> Grid:
    """A grid that is known to fit the memory, the file format and the disk."""
    coordinates, crs, geology = layer.samples.coordinates, layer.crs, layer.geology
    outline = (
        [shape for _, shape in read_shapes(run, "BOUNDARY", crs)] if run.given("BOUNDARY") else []
    )
    size, bounds = run.number("CELL_SIZE") or None, _bounds(run, outline, crs)
    if bounds is None and geology.solids:
        bounds = bounds_of_solids(geology, size)
    grid = grid_around(coordinates, size) if bounds is None else grid_over(bounds, size)
    grid = replace(grid, meters=run.record.meters)
    require_room(run, _with_rough_levels(run, grid, layer), variables, realizations)
    keep = burn(outline, [0] * len(outline), grid) == 0 if outline else None
    if wants_blocks(run):
        elevations = run.number("Z_MIN"), run.number("Z_MAX")
        grid = block_model(
            replace(grid, mask=keep), geology, coordinates, run.real("BLOCK_HEIGHT"), elevations
        )
        require_room(run, grid, variables, realizations)
    grid = limited(grid if keep is None else grid.restricted(keep), geology, run.progress)
    grid = near_samples(grid, coordinates, run.number("MAX_DISTANCE"), run.progress)
    question_air(grid, layer, geology, run.progress)
    run.record.footprint = footprint(grid, coordinates)
    return grid


def _with_rough_levels(run: Run, plan: Grid, layer: SampleLayer) -> Grid:
    """Finding the true ones needs all the columns, of which there may be too many."""
    if not wants_blocks(run) or plan.size < _FEW_COLUMNS:
        return plan
    coarse = grid_over((plan.west, plan.south, plan.east, plan.north))
    elevations, height = (run.number("Z_MIN"), run.number("Z_MAX")), run.real("BLOCK_HEIGHT")
    rough = block_model(coarse, layer.geology, layer.samples.coordinates, height, elevations)
    return replace(plan, dz=height, levels=rough.levels)


def read_setting(
    run: Run,
    layer: SampleLayer,
    grid: Grid,
    progress: Progress,
    options: SimulationOptions | None = None,
) -> tuple[Grid, Setting]:
    """The grid without the cells that lack a raster's value, and what is known of the others."""
    grid, collocated = collocated_on(run, grid, layer.crs)
    is_repeat = is_first_release(given_models(run))
    grid, setting = grid_setting(
        grid,
        layer.samples,
        layer.geology,
        run.compute,
        progress,
        options,
        is_repeat,
        run.choice("SUPPORT", (False, True)),
    )
    return grid, replace(setting, collocated=collocated)


def _bounds(
    run: Run, outline: list[QgsGeometry], crs: QgsCoordinateReferenceSystem
) -> tuple[float, float, float, float] | None:
    if run.given("EXTENT"):
        box, own = run.extent("EXTENT", crs)
        if (
            not own.isValid()
            and run.offers("INPUT")
            and crs.isValid()
            and distorts(run.source("INPUT").sourceCrs())
        ):
            raise InputError(
                f"The samples are projected to {crs_name(crs)}, so the extent must name its CRS, "
                "as in 7.7,7.8,7.4,7.5 [EPSG:4326]."
            )
        if not (box.width() > 0 and box.height() > 0):
            raise InputError("The extent has no area. Give it as xmin, xmax, ymin, ymax.")
    elif outline:
        box = QgsRectangle(outline[0].boundingBox())
        for shape in outline:
            box.combineExtentWith(shape.boundingBox())
    else:
        return None
    return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()


def require_room(run: Run, grid: Grid, variables: int, realizations: int) -> None:
    bands = variables * max(realizations, 2)
    if not wants_blocks(run) and bands > MOST_BANDS:
        raise InputError(
            f"{realizations:,} realizations of {variables} variables make {bands:,} bands, and a "
            f"GeoTIFF holds {MOST_BANDS:,}. Ask for at most {MOST_BANDS // variables:,} "
            "realizations."
        )
    destination = run.destination("OUTPUT") if run.offers("OUTPUT") else ""
    folder = next((one for one in Path(destination).absolute().parents if one.is_dir()), Path())
    free, each = shutil.disk_usage(folder).free, 4 * (bands + 7 * variables + realizations)
    is_limited, memory = any(map(run.given, _LIMITS)), run.compute.memory
    if is_limited and wants_blocks(run):  # only blocks with values take room; writing checks it
        each = 4
    held: float = _MAP_BYTES * (is_limited or any(map(run.given, _OF_EACH_CELL)))
    held = _COLUMN_BYTES / grid.levels if wants_blocks(run) else held
    if free / each < most_cells_in(memory, held):
        need = (
            f"needing {figure(each * grid.size / GIGABYTE, 3)} GB where "
            f"{figure(free / GIGABYTE, 3)} GB of disk are free"
        )
        refuse_oversize(grid, free / each, need, ", fewer realizations or another disk")
    require_memory(grid, held, memory)


def read_area(run: Run, layer: SampleLayer) -> Grid:
    """A map of the boundary, or else of the drilled area."""
    if not run.given("BOUNDARY"):
        return drilled_area(layer.samples)
    outline = [shape for _, shape in read_shapes(run, "BOUNDARY", layer.crs)]
    grid = grid_over(certain(_bounds(run, outline, layer.crs)), None)
    inside = burn(outline, [0] * len(outline), grid) == 0
    return bounded_area(grid, inside, layer.samples, run.progress)

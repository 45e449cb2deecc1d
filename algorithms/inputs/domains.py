"""Domains on the map, from polygons or a raster, and a secondary variable from a raster."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...engine.core.errors import InputError
from ...engine.core.wording import counted
from ...engine.geology.given import DomainMap
from ...engine.population.domains import FEWEST_IN_DOMAIN
from ...engine.space.grid import Grid
from ...engine.space.oversize import require_memory
from ...engine.space.samples import Samples
from ...engine.space.zones import DOMAIN, Zones, zones_from_values, zones_of
from ..framework import parameters as p
from ..framework.run import Run
from .polygons import burn, codes_at, read_shapes
from .rasters import open_surface, surface_from, surface_of


def domain_field_parameter(
    text: str = "Each domain gets its own transform and model.",
) -> p.Parameter:
    return p.field("DOMAIN", "Domain field", text)


def modeling_parameters(soft: bool = True) -> list[p.Parameter]:
    """For the algorithms that model domains, whether or not they map them."""
    small = p.choice(
        "SMALL_DOMAINS",
        "A domain too small to model",
        f"One with fewer than {FEWEST_IN_DOMAIN} samples.",
        ["Joins the most alike", "Is left out"],
    )
    distance = p.number(
        "SOFT_DISTANCE",
        "Soft boundaries",
        "Samples of other domains within this distance of a domain's own also inform it. Empty: "
        "hard boundaries.",
    )
    return p.advanced(domain_field_parameter(), p.optional(small), *[distance] * soft)


def domain_parameters(simulating: bool = False, soft: bool = True) -> list[p.Parameter]:
    drawing = p.flag(
        "DRAW_BOUNDARIES",
        "Each realization draws its domains",
        "Where the shapes come from the samples. Tonnages then carry their uncertainty.",
    )
    return modeling_parameters(soft) + p.advanced(
        *[p.optional(drawing)] * simulating,
        p.source(
            "DOMAIN_POLYGONS",
            "Domain polygons",
            "Where each domain lies. Empty: as the solids or the samples show.",
            p.POLYGONS,
            optional=True,
        ),
        p.field(
            "DOMAIN_POLYGON_FIELD",
            "Domain field of the polygons",
            "Empty: the field with the same name as the samples' domain field.",
            of="DOMAIN_POLYGONS",
        ),
        p.raster(
            "DOMAIN_RASTER",
            "Domain raster",
            "Instead of polygons: the domain's number in each cell.",
            True,
        ),
    )


def domain_map(run: Run, crs: QgsCoordinateReferenceSystem) -> DomainMap | None:
    if run.given("DOMAIN_POLYGONS") and run.given("DOMAIN_RASTER"):
        raise InputError("Give either domain polygons or a domain raster.")
    if run.given("DOMAIN_RASTER"):
        return partial(_from_raster, run, crs)
    return partial(_from_polygons, run, crs) if run.given("DOMAIN_POLYGONS") else None


def _from_polygons(
    run: Run, crs: QgsCoordinateReferenceSystem, where: Grid | np.ndarray, spellings: Sequence[str]
) -> Zones:
    field = run.field("DOMAIN_POLYGON_FIELD") or run.field("DOMAIN")
    labels, shapes = map(list, zip(*read_shapes(run, "DOMAIN_POLYGONS", crs, field)))
    numbers = range(len(shapes))
    codes = (
        burn(shapes, numbers, where)
        if isinstance(where, Grid)
        else codes_at(shapes, numbers, where)
    )
    return zones_of(labels, codes, spellings)


def _from_raster(
    run: Run, crs: QgsCoordinateReferenceSystem, where: Grid | np.ndarray, spellings: Sequence[str]
) -> Zones:
    """A map of domains that we wrote knows their names."""
    stack = open_surface(run, "DOMAIN_RASTER")
    surface = surface_of(run, stack, crs)
    if isinstance(where, Grid):  # sorting the values takes several copies
        require_memory(
            where, 3 * surface.bytes_on(where), run.compute.memory, " with the domain raster"
        )
    values, own = surface.on(where), stack.grid.zones
    if own is None or stack.variables[0] != DOMAIN:
        return zones_from_values(values, spellings)
    return zones_of(own.names, np.nan_to_num(values).astype(int) - 1, spellings)


def collocated_parameter() -> p.Parameter:
    return p.raster(
        "COLLOCATED",
        "Secondary raster",
        "A variable known everywhere, such as elevation or a geophysical map. It is used at the "
        "neighbors and at the cell itself. In a model file it is the variable 'collocated'.",
        optional=True,
    )


def with_collocated(run: Run, samples: Samples, crs: QgsCoordinateReferenceSystem) -> Samples:
    """The samples, with the secondary raster as their last variable if there is one."""
    if not run.given("COLLOCATED"):
        return samples
    if samples.covariates or run.choice("TREND", range(3)):
        raise InputError(
            "A secondary raster cannot be used with a trend. Give it as a covariate instead."
        )
    values = collocated_at(run, samples.coordinates, crs)
    if np.isnan(values).any():
        run.progress.warn(
            "The secondary raster has no value at "
            f"{counted(int(np.isnan(values).sum()), 'sample')}."
        )
    return replace(
        samples,
        values=np.column_stack([samples.values, values]),
        names=(*samples.names, "collocated"),
        also=(),
    )


def collocated_at(run: Run, points: np.ndarray, crs: QgsCoordinateReferenceSystem) -> np.ndarray:
    return surface_from(run, "COLLOCATED", crs).at(points)


def collocated_on(
    run: Run, grid: Grid, crs: QgsCoordinateReferenceSystem
) -> tuple[Grid, np.ndarray | None]:
    """The grid without the cells that the secondary raster lacks, and its values."""
    if not run.given("COLLOCATED"):
        return grid, None
    surface = surface_from(run, "COLLOCATED", crs)
    require_memory(grid, surface.bytes_on(grid), run.compute.memory, " with the secondary raster")
    values = surface.on(grid)
    known = grid.restricted(~np.isnan(values))
    if known.active_count < grid.active_count:
        lost = counted(grid.active_count - known.active_count, "cell")
        run.progress.warn(f"The secondary raster has no value in {lost}, which get no result.")
    return known, values

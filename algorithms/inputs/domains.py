"""Domains on the map, from polygons or a raster, and a secondary variable from a raster."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...engine.core.errors import InputError
from ...engine.core.wording import counted
from ...engine.space.grid import Grid
from ...engine.space.samples import Samples
from ...engine.space.zones import Zones
from ...engine.tables.names import label_text, matching_key
from ..framework import parameters as p
from ..framework.run import Run
from .polygons import burn, codes_at, read_shapes
from .rasters import open_surface, values_at


def domain_field_parameter() -> p.Parameter:
    return p.field("DOMAIN", "Domain field", "Each domain gets its own transform and model.")


def domain_parameters() -> list[p.Parameter]:
    return p.advanced(
        domain_field_parameter(),
        p.source(
            "DOMAIN_POLYGONS",
            "Domain polygons",
            "Where each domain lies.",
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


def read_zones(
    run: Run, samples: Samples, crs: QgsCoordinateReferenceSystem, where: Grid | np.ndarray
) -> Zones | None:
    """The domain of each cell or column of a grid, or of each point."""
    mapped = [name for name in ("DOMAIN_POLYGONS", "DOMAIN_RASTER") if run.given(name)]
    if len(mapped) != (samples.domains is not None):
        raise InputError(
            "Domains need the domain field, and either domain polygons or a domain raster."
        )
    if samples.domains is None:
        return None
    if run.given("DOMAIN_POLYGONS"):
        field = run.field("DOMAIN_POLYGON_FIELD") or run.field("DOMAIN")
        labels, shapes = map(list, zip(*read_shapes(run, "DOMAIN_POLYGONS", crs, field)))
        numbers = range(len(shapes))
        codes = (
            burn(shapes, numbers, where)
            if isinstance(where, Grid)
            else codes_at(shapes, numbers, where)
        )
    else:
        raster = open_surface(run, "DOMAIN_RASTER")
        if isinstance(where, Grid):
            where = (where.in_plan() if raster.grid.dz is None else where).centers()
        values = values_at(run, raster, where, crs)
        distinct = np.unique(values[~np.isnan(values)])
        labels = [label_text(value) for value in distinct.tolist()]
        codes = np.where(np.isnan(values), -1, np.searchsorted(distinct, values))
    spelled = {matching_key(name): name for name in np.unique(samples.domains).tolist()}
    names, merged = np.unique(
        [spelled.get(matching_key(one), one) for one in labels], return_inverse=True
    )
    if (codes < 0).any():
        run.progress.note(
            f"{(codes < 0).mean():.1%} of the area is in no domain and gets no result."
        )
    return Zones(names.tolist(), np.append(merged, -1)[codes])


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
    )


def collocated_at(run: Run, points: np.ndarray, crs: QgsCoordinateReferenceSystem) -> np.ndarray:
    return values_at(run, open_surface(run, "COLLOCATED"), points, crs)


def collocated_on(
    run: Run, grid: Grid, crs: QgsCoordinateReferenceSystem
) -> tuple[Grid, np.ndarray | None]:
    """The grid without the cells that the secondary raster lacks, and its value in each cell."""
    if not run.given("COLLOCATED"):
        return grid, None
    values = collocated_at(run, grid.centers(), crs)
    known = grid.restricted(~np.isnan(values))
    if known.active_count < grid.active_count:
        lost = counted(grid.active_count - known.active_count, "cell")
        run.progress.warn(f"The secondary raster has no value in {lost}, which get no result.")
    return known, values

"""Trends, covariates, surfaces and solids, and the setting that they give a grid."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem

from ...engine.geology.given import Geology
from ...engine.solids.reading import READERS, read_solids
from ...engine.space.strata import FLATTENINGS
from ..framework import parameters as p
from ..framework.run import Run
from .domains import domain_map
from .rasters import surface_from

MESH_FILES = f"Meshes ({' '.join(f'*{ending}' for ending in READERS)})"


def also_parameter() -> p.Parameter:
    return p.field(
        "ALSO",
        "Other variables",
        "Fields that are no parts, such as calorific value, density or thickness. They are modeled "
        "with the parts, may be empty at some samples, and never enter the sum.",
        many=True,
    )


def trend_parameters() -> list[p.Parameter]:
    return p.advanced(
        p.optional(
            p.choice(
                "TREND",
                "Trend in the coordinates",
                "For values that rise across the area. Cross-validation says whether it helps.",
                ["None", "Linear", "Quadratic"],
            )
        ),
        p.several(
            "COVARIATES",
            "Covariates",
            "Rasters of numbers that the values follow, such as elevation. They enter the trend.",
            p.RASTERS,
        ),
        p.several(
            "CLASS_COVARIATES",
            "Class covariates",
            "Rasters of class codes, such as parent material. Each class gets its own mean.",
            p.RASTERS,
        ),
    )


def structure_parameters(has_grid: bool = True) -> list[p.Parameter]:
    """The parameters of a grid bring the two surfaces; without those they are added here."""
    surfaces = [
        p.raster(name, f"{which} surface (3D)", "For flattening.", optional=True)
        for name, which in (("TOP", "Upper"), ("BOTTOM", "Lower"))
    ]
    return p.advanced(
        *([] if has_grid else surfaces),
        p.optional(
            p.choice(
                "FLATTEN",
                "Flatten (3D)",
                "Makes continuity follow a folded seam or a weathering profile.",
                [one.capitalize() for one in FLATTENINGS],
            )
        ),
        *solid_parameters(),
    )


def solid_parameters() -> list[p.Parameter]:
    return p.advanced(
        p.file(
            "SOLIDS",
            "Solids (3D)",
            "A DXF, OBJ, STL or PLY mesh in the samples' coordinates. Blocks count by their share "
            "inside it. Several layers or objects are domains.",
            MESH_FILES,
        ),
        p.several("MORE_SOLIDS", "More solids (3D)", "Further mesh files, each a domain.", p.FILES),
    )


def has_solids(run: Run) -> bool:
    return run.given("SOLIDS") or run.given("MORE_SOLIDS")


def needs_z(run: Run) -> bool:
    return run.flag("USE_Z") or has_solids(run) or bool(run.choice("FLATTEN", range(4)))


def read_geology(run: Run, crs: QgsCoordinateReferenceSystem) -> Geology:
    """crs is the one that is computed in."""
    top, bottom = (
        surface_from(run, name, crs, smooth=True) if run.given(name) else None
        for name in ("TOP", "BOTTOM")
    )
    numbers, classes = (
        [surface_from(run, layer, crs) for layer in run.rasters(name)]
        for name in ("COVARIATES", "CLASS_COVARIATES")
    )
    path = run.path("SOLIDS")
    paths = (
        [path] if Path(path).is_file() else [one.strip() for one in path.split(";") if one.strip()]
    )
    return Geology(
        top,
        bottom,
        run.choice("FLATTEN", FLATTENINGS),
        read_solids([*paths, *run.paths("MORE_SOLIDS")], run.progress),
        numbers,
        classes,
        domain_map(run, crs),
        run.flag("DRAW_BOUNDARIES"),
    )

"""Opening rasters and block models as stacks."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer

from ...engine.core.errors import InputError
from ...engine.core.wording import listed
from ...engine.drillholes.seam import SURFACES
from ...engine.resources.assumptions import own_mass_variable
from ...engine.resources.pairing import Pairing
from ...engine.results.companions import Cases, Shifted, lines_up
from ...engine.results.record import SEAM_STACK, RecordedStack
from ...engine.results.seams import seam_named
from ...engine.space.covariates import Surface
from ...engine.space.stack import ArrayStack, Stack, bands_of
from ...engine.tables.parameter_text import typed_names
from ..formats.geotiff import RasterStack
from ..formats.netcdf import BlockStack, file_of, is_block_model
from ..formats.oneseam import OneSeam
from ..formats.stored import StoredStack
from ..framework import parameters as p
from ..framework.run import Run
from ..framework.titles import shown_name
from .crs import reprojected
from .nodata import honor_layer

#: What a seam stack calls them.
_IN_STACK = {"overburden": "depth", "roof": "roof"}


def stack_input(
    label: str = "Realizations", text: str = "A result of CoDaSim, as a map or a block model."
) -> list[p.Parameter]:
    return [
        p.raster("INPUT", label, text),
        *p.advanced(
            p.string(
                "BANDS",
                "Band names of a foreign raster",
                "For a raster from another program: what its bands are, as in sand, silt, clay. "
                "With more bands than names, the names repeat for each realization.",
            ),
            seam_parameter(),
        ),
    ]


def seam_parameter() -> p.Parameter:
    return p.string("SEAM", "Seam or layer", "Of rasters that hold several: the one to use.")


def open_source(
    source: str, crs: QgsCoordinateReferenceSystem, names: Sequence[str] = (), alpha: int = 0
) -> StoredStack:
    """The stack behind a raster layer's source. The caller closes it."""
    if is_block_model(source):
        return BlockStack(file_of(source), crs)
    return RasterStack(source, crs, names, alpha)


def _opened(run: Run, layer: QgsRasterLayer, names: Sequence[str] = ()) -> StoredStack:
    if layer.providerType() != "gdal":
        raise InputError(f'"{layer.name()}" is not a raster file. Save it as a GeoTIFF first.')
    renderer = layer.renderer()
    try:
        stack = open_source(
            layer.source(), layer.crs(), names, 0 if renderer is None else renderer.alphaBand()
        )
    except InputError as error:
        raise InputError(f'Raster "{layer.name()}" cannot be used. {error}') from None
    # A layer that is named after the band it shows would be a misleading name for all the bands.
    shows_band = any(layer.name().startswith(band.description) for band in stack.bands[:100])
    stack.name = Path(stack.path).stem if shows_band and len(stack.variables) > 1 else layer.name()
    stack.name = run.names[layer.source()] = shown_name(stack.name, stack.record.history)
    stack.belong_to(run)
    honor_layer(run, layer, stack)
    return stack


def open_stack(
    run: Run, parameter: str = "INPUT", need_names: bool = True, all_seams: bool = False
) -> StoredStack:
    """all_seams lets it hold several seams, unless the user chose one."""
    stack = _opened(run, run.raster(parameter))
    if isinstance(stack, RasterStack) and not stack.is_named:
        names = typed_names(run.text("BANDS"))
        if names and (parameter == "INPUT" or len(stack.bands) > 1):
            stack = _opened(run, run.raster(parameter), names)
        elif len(stack.bands) > 1 and need_names:
            raise InputError(
                f'Raster "{stack.name}" does not say what its {len(stack.bands)} bands are. Name '
                'them under the advanced parameter "Band names of a foreign raster".'
            )
    if stack.record.seams and run.text("SEAM"):
        stack = OneSeam(stack, seam_named(stack.record.seams, run.text("SEAM")))
        run.progress.note(f'Of several seams or layers, "{run.text("SEAM")}" is used.')
    elif len(stack.record.seams) == 1 and not all_seams:
        stack = OneSeam(stack, stack.record.seams[0])
    elif stack.record.seams and not all_seams:
        raise InputError(
            f'"{stack.name}" holds {listed(stack.record.seams, 30)}. '
            + (
                'Type one under the advanced parameter "Seam or layer".'
                if run.offers("SEAM")
                else "Extract one of them first."
            )
        )
    if parameter == "INPUT":
        run.record = stack.record.inherited()
    return stack


def open_surface(run: Run, source: str | QgsRasterLayer) -> StoredStack:
    """A layer, or that of a parameter, of which the first band is meant."""
    stack = _opened(run, run.raster(source) if isinstance(source, str) else source)
    if len(stack.bands) > 1:
        run.progress.note(
            f'Of "{stack.name}", the first band is used: {stack.bands[0].description}.'
        )
    return stack


def open_beside(run: Run, parameter: str, main: StoredStack) -> StoredStack:
    """A second stack that is compared with the main one cell by cell."""
    other = open_stack(run, parameter)
    if other.crs.isValid() and main.crs.isValid() and other.crs != main.crs:
        raise InputError(
            f'"{other.name}" is in {other.crs.authid()} and "{main.name}" in {main.crs.authid()}. '
            "Make both on the same grid."
        )
    return other


def keep_parameter() -> p.Parameter:
    return p.choice(
        "KEEP",
        "A cell passes when it is",
        "Above for carbon or metal, below for ash or impurities.",
        ["At or above the cut-off", "At or below the cut-off"],
    )


def unit_parameter(name: str, label: str) -> p.Parameter:
    """For the number of that name, which Run.limit reads."""
    return p.string(
        f"{name}_UNIT", label, "Such as %, ppm or g/t. Empty: that of the stored values."
    )


def keeps_above(run: Run) -> bool:
    return run.choice("KEEP", (True, False))


def read_variable(run: Run, stack: StoredStack) -> str:
    """The typed variable, which may be left out where there is only one."""
    if not run.text("VARIABLE") and len(stack.variables) > 1:
        raise InputError(f"Type the variable: one of {listed(stack.variables, 30)}.")
    return stack.variable(run.text("VARIABLE") or stack.variables[0])


def selection_parameters(otherwise: str = "all") -> list[p.Parameter]:
    return [
        p.string("VARIABLE", "Parts or fields", "Names, split by commas. Empty: all."),
        p.string(
            "REALIZATION", "Realizations", f"Numbers from 1, split by commas. Empty: {otherwise}."
        ),
        p.string(
            "STATISTIC",
            "Statistic",
            f"Of a summary: etype, mean, deviation, q10 and so on. Empty: {otherwise}.",
        ),
    ]


def read_selection(run: Run, stack: StoredStack, first_only: bool = False) -> list[int]:
    """The numbers of the chosen bands."""
    text = run.text("VARIABLE")
    names = [text] if text in stack.variables else typed_names(text)
    cases: list[int | str] = [int(number) for number in run.numbers("REALIZATION")]
    cases += [run.text("STATISTIC").lower().replace("-", "")] if run.text("STATISTIC") else []
    for case in cases:
        if case not in stack.cases:
            raise InputError(f'"{stack.name}" has no "{case}". It has: {listed(stack.cases, 12)}.')
    variables, held = (
        list(dict.fromkeys(map(stack.variable, names))) or stack.variables,
        set(stack.bands),
    )
    bands = [
        band
        for band in bands_of(
            variables, dict.fromkeys(cases or stack.cases[: 1 if first_only else None])
        )
        if band in held
    ]
    if not bands:
        raise InputError(
            f'"{stack.name}" has no such band. It has: '
            f"{listed(one.description for one in stack.bands)}."
        )
    return [stack.number(band.variable, band.case) for band in bands]


def open_aligned(
    run: Run, parameter: str, main: StoredStack, meant: str = "", pairing: Pairing | None = None
) -> Stack:
    """A second input on the main one's cells, or on its columns if it is a map beside blocks.

    A single map on another grid is resampled; realizations must match. meant says what
    it must hold, where that is no grade.
    """
    stored = open_stack(run, parameter, need_names=False)
    other: RecordedStack = stored
    if meant in ("thickness", "density") and len(stored.variables) > 1:
        other = (
            own_mass_variable(stored, meant, run.text(f"{meant.upper()}_VARIABLE"), run.progress)
            or stored
        )
    if stored.record.algorithm == SEAM_STACK and _IN_STACK.get(meant) in stored.variables:
        other = stored.only([_IN_STACK[meant]])
    if meant:
        _require_content(run, parameter, other, meant)
    if not other.has_realizations and len(other.bands) > 1:
        run.progress.note(
            f'Of "{other.name}", the first band is used: {other.bands[0].description}.'
        )
    grid = main.grid.in_plan() if other.grid.dz is None else main.grid
    fitted = other if pairing is None else pairing.independent(other)
    difference = grid.difference(other.grid)
    if stored.crs.isValid() and main.crs.isValid() and stored.crs != main.crs:
        difference = f"{main.crs.authid()} against {stored.crs.authid()}"
    elif difference and lines_up(grid, other.grid):
        fitted, difference = Shifted(fitted, grid), None
    if (len(other.cases) > 1 and other.has_realizations) or other.grid.dz is not None:
        if difference:
            raise InputError(
                f'"{other.name}" is on another grid than "{main.name}": {difference}. Make both '
                "with the same extent and cell size, or average both to the same blocks."
            )
        if len(other.variables) > 1:
            raise InputError(
                f'"{other.name}" holds {listed(other.variables)}. Extract the one that is meant '
                "first."
            )
        if main.has_realizations and main.cases != other.cases and {*main.cases} <= {*other.cases}:
            run.progress.note(
                f'Of "{other.name}", the realizations with the numbers of the input are used: '
                f"{listed(main.cases)}."
            )
            fitted = Cases(fitted, main.cases)
        return other.seen_as(fitted)
    if difference:
        run.progress.warn(f'"{other.name}" is on another grid ({difference}), and was resampled.')
        values = grid.each_cell(
            lambda centers: other.at_points(
                reprojected(run, centers, main.crs, stored.crs, other.name), smooth=True
            ).astype(np.float32)
        )
    else:
        values = fitted.read([0])
    return other.seen_as(ArrayStack(grid, bands_of(other.variables[:1], ["value"]), values))


def _require_content(run: Run, parameter: str, stack: RecordedStack, meant: str) -> None:
    """Refuse a raster whose own labels say that it is something else."""
    band = stack.bands[0]
    is_other = band.variable != meant and band.variable in (*SURFACES, "class")
    if stack.part_of or is_other or not band.holds_values:
        raise InputError(
            f'"{run.label(parameter)}" is "{stack.name}", which holds {band.description}. Choose '
            f"a raster of the {meant}."
        )


def values_at(
    run: Run,
    stack: StoredStack,
    points: np.ndarray,
    crs: QgsCoordinateReferenceSystem,
    smooth: bool = False,
) -> np.ndarray:
    """The first band at (n, 2 or 3) points in that CRS."""
    return stack.at_points(reprojected(run, points, crs, stack.crs, stack.name), smooth)


def surface_from(
    run: Run, source: str | QgsRasterLayer, crs: QgsCoordinateReferenceSystem, smooth: bool = False
) -> Surface:
    """The first band of a raster, for points in that CRS."""
    return surface_of(run, open_surface(run, source), crs, smooth)


def surface_of(
    run: Run, stack: StoredStack, crs: QgsCoordinateReferenceSystem, smooth: bool = False
) -> Surface:
    return Surface(
        stack.name,
        partial(values_at, run, stack, crs=crs, smooth=smooth),
        stack.grid.dz is not None,
        stack.grid.dx,
    )

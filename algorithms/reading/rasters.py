"""Opening rasters and block models as stacks."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from ...engine.errors import InputError
from ...engine.stack import bands_of
from ...engine.text import listed
from .. import parameters as p
from ..run import Run
from .geotiff import RasterStack
from .netcdf import BlockStack, file_of, is_block_model
from .stored import StoredStack

_INHERITED = ("SEED", "MODEL", "FOOTPRINT", "HISTORY")


def stack_input(label: str = "Realizations", text: str = "A result of CoDaSim, as a map or a block model.") -> list[Any]:
    return [
        p.raster("INPUT", label, text),
        *p.advanced(
            p.string(
                "BANDS",
                "Band names of a foreign raster",
                "For a raster from another program: what its bands are, as in sand, silt, clay. "
                "With more bands than names, the names repeat for each realization.",
            )
        ),
    ]


def open_layer(layer: Any, names: Sequence[str] = ()) -> StoredStack:
    """The caller closes it."""
    if layer.providerType() != "gdal":
        raise InputError(f'"{layer.name()}" is not a raster file. Save it as a GeoTIFF first.')
    try:
        stack: StoredStack
        if is_block_model(layer.source()):
            stack = BlockStack(file_of(layer.source()), layer.crs())
        else:
            stack = RasterStack(layer.source(), layer.crs(), names)
    except InputError as error:
        raise InputError(f'Raster "{layer.name()}" cannot be used. {error}') from None
    stack.name = layer.name()
    return stack


def _opened(run: Run, parameter: str, names: Sequence[str] = ()) -> StoredStack:
    stack = open_layer(run.raster(parameter), names)
    run.opened.callback(stack.close)
    return stack


def open_stack(run: Run, parameter: str = "INPUT", need_names: bool = True) -> StoredStack:
    stack = _opened(run, parameter)
    if isinstance(stack, RasterStack) and not stack.is_named:
        names = [name.strip() for name in re.split("[,;]", run.text("BANDS")) if name.strip()]
        if names and (parameter == "INPUT" or len(stack.bands) > 1):
            stack = _opened(run, parameter, names)
        elif len(stack.bands) > 1 and need_names:
            raise InputError(
                f'Raster "{stack.name}" does not say what its {len(stack.bands)} bands are. Name '
                'them under the advanced parameter "Band names of a foreign raster".'
            )
    if parameter == "INPUT":
        run.record.update({key: stack.record[key] for key in _INHERITED if key in stack.record})
    return stack


def open_surface(run: Run, parameter: str) -> StoredStack:
    """A raster of which the first band is meant."""
    stack = _opened(run, parameter)
    if len(stack.bands) > 1:
        run.progress.note(f'Of "{stack.name}", the first band is used: {stack.bands[0].description}.')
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


def unit_record(stack: StoredStack) -> dict[str, str]:
    """What a result that keeps the input's grades must keep of its record."""
    return {key: stack.record[key] for key in ("TOTAL", "PARTS") if key in stack.record}


def keep_parameter() -> Any:
    return p.choice(
        "KEEP",
        "A cell passes when it is",
        "Above for carbon or metal, below for ash or impurities.",
        ["At or above the cut-off", "At or below the cut-off"],
    )


def keeps_above(run: Run) -> bool:
    return run.choice("KEEP", (True, False))


def read_variable(run: Run, stack: StoredStack) -> str:
    """The typed variable, which may be left out where there is only one."""
    if not run.text("VARIABLE") and len(stack.variables) > 1:
        raise InputError(f"Type the variable: one of {listed(stack.variables, 30)}.")
    return stack.variable(run.text("VARIABLE") or stack.variables[0])


def selection_parameters() -> list[Any]:
    return [
        p.string("VARIABLE", "Parts or fields", "Names, split by commas. Empty: all."),
        p.string("REALIZATION", "Realizations", "Numbers from 1, split by commas. Empty: all."),
        p.string("STATISTIC", "Statistic", "Of a summary: etype, mean, deviation, q10 and so on. Empty: all."),
    ]


def read_selection(run: Run, stack: StoredStack) -> list[int]:
    """The numbers of the chosen bands."""
    text = run.text("VARIABLE")
    names = [text] if text in stack.variables else [one for one in re.split("[,;]", text) if one.strip()]
    cases: list[int | str] = [int(number) for number in run.numbers("REALIZATION")]
    cases += [run.text("STATISTIC").lower().replace("-", "")] if run.text("STATISTIC") else []
    for case in cases:
        if case not in stack.cases:
            raise InputError(f'"{stack.name}" has no "{case}". It has: {listed(stack.cases, 12)}.')
    variables, held = list(dict.fromkeys(map(stack.variable, names))) or stack.variables, set(stack.bands)
    bands = [band for band in bands_of(variables, dict.fromkeys(cases or stack.cases)) if band in held]
    if not bands:
        raise InputError(f'"{stack.name}" has no such band. It has: {listed(one.description for one in stack.bands)}.')
    return [stack.number(band.variable, band.case) for band in bands]

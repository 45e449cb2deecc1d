"""Sending a stream to one or more raster outputs."""

from __future__ import annotations

import shutil
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Callable, cast

from qgis.core import QgsCoordinateReferenceSystem

from ...engine.core.compute import GIGABYTE
from ...engine.core.errors import CodasimError, InputError
from ...engine.results.record import RecordedStack
from ...engine.space.stack import Band, Stream
from ...reports.scales import Look
from ..formats.gdal_calls import needs_wkt2
from ..formats.geotiff import GeoTiffWriter, RasterStack
from ..formats.netcdf import BlockStack
from ..formats.netcdf_writer import NetCdfWriter
from ..formats.stored import StoredStack
from ..framework.run import Run
from .checks import check_destination
from .loading import present


@dataclass(frozen=True)
class Output:
    """One raster output of a stream.

    takes: which of the stream's bands go into it. needed: write it even if the user does not want
    it, because the algorithm reads it. shown: its layer is switched on when it is loaded.
    unit_of: the input whose grades it holds, and whose unit it therefore keeps.
    """

    name: str
    takes: Callable[[Band], bool] = lambda band: True
    needed: bool = False
    shown: bool = True
    look: Look = field(default_factory=Look)
    unit_of: RecordedStack | None = None


def write_stream(
    run: Run, stream: Stream, crs: QgsCoordinateReferenceSystem, *outputs: Output
) -> list[StoredStack]:
    """Writes the outputs in one pass, and returns the needed ones, open for reading."""
    outputs = outputs or (Output("OUTPUT"),)
    wanted = [one for one in outputs if one.needed or run.destination(one.name)]
    if not wanted:
        return []
    is_map = stream.grid.dz is None
    paths, targets = [], []
    with ExitStack() as writers:
        for output in wanted:
            numbers = [number for number, band in enumerate(stream.bands) if output.takes(band)]
            bands = [stream.bands[number] for number in numbers]
            path = _staged_path(run, output.name, is_map)
            _require_space(path, 4 * len(bands) * stream.grid.handled_count)
            layout = path, stream.grid, bands, crs
            writer = GeoTiffWriter(*layout) if is_map else NetCdfWriter(*layout, stream.tile)
            writers.push(_closer(writer))
            if isinstance(writer, NetCdfWriter):
                writer.write_cells(run.progress)
            paths.append(path)
            targets.append((writer, {number: own for own, number in enumerate(numbers)}))
        writers.callback(getattr(stream.pieces, "close", lambda: None))
        for piece in stream.pieces:
            for number, values in enumerate(piece.values, piece.first_band):
                run.progress.check()
                for writer, own in targets:
                    if number in own:
                        writer.write(own[number], piece.cells, values)
        provenance = run.provenance()  # only now, as a stream warns while and after it runs
        for output, (writer, own) in zip(wanted, targets):
            like = None if output.unit_of is None else output.unit_of.record
            writer.describe(provenance.for_bands([stream.bands[one] for one in own], stream, like))
    stacks: list[StoredStack] = []
    for output, path in zip(wanted, paths):
        stack = RasterStack(str(path), crs) if is_map else BlockStack(str(path), crs, is_fresh=True)
        stack.belong_to(run)
        stack.grid = replace(stack.grid, zones=stream.grid.zones)  # with the probabilities
        if run.destination(output.name):
            present(run, output.name, stack, output.look, output.shown)
            if is_map and needs_wkt2(crs):
                run.progress.status(
                    f"GeoTIFF cannot hold this CRS, so it is in {path.name}.aux.xml. Keep that "
                    f"file with {path.name}."
                )
        stacks += [stack] if output.needed else []
    return stacks


def scratch_map(run: Run, stream: Stream, crs: QgsCoordinateReferenceSystem) -> RasterStack:
    """On disk until the run ends, for one that is read again and may not fit in memory."""
    return cast(RasterStack, write_stream(run, stream, crs, Output("", needed=True))[0])


def _closer(writer: GeoTiffWriter | NetCdfWriter) -> Callable[..., None]:
    def close(failure: object, *_: object) -> None:
        with suppress(*([CodasimError] if failure else [])):  # the first error is the one to report
            writer.close()

    return close


def _staged_path(run: Run, name: str, is_map: bool) -> Path:
    if not run.destination(name):
        return run.staging.scratch("result.tif" if is_map else "result.nc")
    destination = Path(run.destination(name))
    if is_map and destination.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(
            f'"{run.label(name)}" is a map, stored as GeoTIFF. End its name with .tif.'
        )
    if not is_map and destination.suffix.lower() != ".nc":
        run.redirect(name, str(destination.with_suffix(".nc")))
        check_destination(run, name)
        run.progress.status(
            f"A block model is stored as NetCDF, so the output is {run.destination(name)}"
        )
    return run.stage(name)


def _require_space(path: Path, size: int) -> None:
    free = shutil.disk_usage(path.parent).free
    if size > free:
        raise InputError(
            f'"{path.name}" needs {size / GIGABYTE:.3g} GB, and {free / GIGABYTE:.3g} GB are free. '
            "Choose another disk."
        )

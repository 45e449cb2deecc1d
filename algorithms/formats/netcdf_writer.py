"""Writing block models as CF NetCDF files."""

from __future__ import annotations

import json
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from osgeo import gdal, osr
from qgis.core import QgsCoordinateReferenceSystem

from ...engine.core.counting import pieces_needed
from ...engine.core.errors import CodasimError
from ...engine.core.progress import Progress
from ...engine.results.domainmaps import cell_columns
from ...engine.results.record import Record
from ...engine.space.grid import Grid
from ...engine.space.stack import Band
from ...engine.space.windows import Window
from ...engine.tables.names import plain_name
from ..framework.files import DISK_REMEDY, require_code_page
from ..framework.staging import final_path
from .boxes import Boxes
from .cells import domain_metadata, grid_spec, mask_text
from .gdal_calls import gdal_errors, meters_per_unit, needs_wkt2, wkt_of
from .metadata import metadata_of
from .netcdf import FILLED, STAMP

_CHUNK_BYTES = 256_000
#: Each divides a brick, so that patches never share one.
_SPARSE_CHUNKS = ((8, 32, 32), (8, 16, 16), (1, 32, 32))
_MOST_PADDING = 1.3
#: The projections that get CF's parameters. For many others GDAL fails or drops the CRS, so they
#: get their WKT alone.
_CF = (
    "Transverse_Mercator",
    "Lambert_Conformal_Conic_2SP",
    "Albers_Conic_Equal_Area",
    "Lambert_Azimuthal_Equal_Area",
)
_AXES = (
    ("z", "VERTICAL", {"axis": "Z", "positive": "up", "long_name": "elevation of block center"}),
    ("y", "HORIZONTAL_Y", {"axis": "Y", "standard_name": "projection_y_coordinate"}),
    ("x", "HORIZONTAL_X", {"axis": "X", "standard_name": "projection_x_coordinate"}),
)
#: In meters, under the names that CF takes from UDUNITS.
_LENGTHS = {"m": 1, "km": 1000, "ft": 0.3048, "US_survey_foot": 1200 / 3937, "yd": 0.9144}


def _length_unit(meters: float) -> str:
    """One without a name, such as Clarke's foot, is written as a multiple of the meter."""
    named = (name for name, size in _LENGTHS.items() if abs(meters / size - 1) < 1e-9)
    return next(named, f"{meters:.12g} m")


def _chunking(grid: Grid, tile: Sequence[int]) -> tuple[list[int], bool]:
    """The chunks' levels, rows and columns, and whether they are compressed.

    Chunks without values take no room. Compression is slow, and only makes up for thin bodies.
    """
    if grid.mask is None or not grid.is_sparse:
        most = max(1, _CHUNK_BYTES // (4 * grid.columns))
        rows = pieces_needed(grid.rows, pieces_needed(grid.rows, most))  # the last is stored whole
        return [1, *(tile or (rows, grid.columns))], False
    for chunk in (list(map(min, one, grid.shape)) for one in _SPARSE_CHUNKS):
        stored = grid.occupied(chunk).sum() * np.prod(chunk)
        if stored <= _MOST_PADDING * grid.active_count:
            return chunk, False
    return list(map(min, _SPARSE_CHUNKS[0], grid.shape)), True


class NetCdfWriter:
    def __init__(
        self,
        path: Path,
        grid: Grid,
        bands: Sequence[Band],
        crs: QgsCoordinateReferenceSystem,
        tile: Sequence[int] = (),
    ) -> None:
        self._what, self._grid = f'"{path.name}" could not be written', grid
        self._places: list[tuple[gdal.MDArray, list[int]]] = []
        self._grades: dict[str, gdal.MDArray] = {}
        self._of_cells: dict[str, gdal.MDArray] = {}
        self._chunk, self._is_packed = _chunking(grid, tile)
        self._boxes = Boxes(grid, self._chunk)
        self._filled = grid.mask if grid.is_sparse else None
        try:
            with gdal_errors(self._what, DISK_REMEDY):
                self._dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(path))
                group = self._dataset.GetRootGroup()
        except CodasimError:
            require_code_page(final_path(path))
            raise
        if not path.exists():  # Windows may have put a similar letter in place of a foreign one
            require_code_page(final_path(path))
        with gdal_errors(self._what, DISK_REMEDY):
            _describe(group, {STAMP: uuid.uuid4().hex})
            names = json.dumps(self._define(group, bands, crs))
            _describe(
                group, {"GRID": json.dumps(grid_spec(grid)), "ARRAYS": names, "CRS": wkt_of(crs)}
            )
            _describe(group, domain_metadata(grid, bands))

    def _define(
        self, group: gdal.Group, bands: Sequence[Band], crs: QgsCoordinateReferenceSystem
    ) -> list[str]:
        grid, system = self._grid, osr.SpatialReference(wkt_of(crs)) if crs.isValid() else None
        meters = grid.meters if system is None else meters_per_unit(crs)
        length = {"units": _length_unit(meters)} if meters else {}
        dimensions = [
            _dimension(group, name, kind, values, {**attributes, **length})
            for (name, kind, attributes), values in zip(_AXES, grid.axes()[::-1])
        ]
        numbers = list(dict.fromkeys(band.realization for band in bands if band.realization))
        chunk = ",".join(map(str, self._chunk))
        packing = ["COMPRESS=DEFLATE", "ZLEVEL=1"] * self._is_packed
        if numbers:
            attributes = {"standard_name": "realization"}
            dimensions.insert(
                0, _dimension(group, "realization", None, np.array(numbers), attributes)
            )
        mapping = {}
        if system is not None and (needs_wkt2(crs) or system.GetAttrValue("PROJECTION") not in _CF):
            holder = group.CreateMDArray("crs", [], gdal.ExtendedDataType.Create(gdal.GDT_Int32))
            _describe(holder, dict.fromkeys(("crs_wkt", "spatial_ref"), wkt_of(crs)))
            system, mapping = None, {"grid_mapping": "crs"}
        arrays: dict[tuple[str, str | None], gdal.MDArray] = {}
        taken = {"x", "y", "z", "realization", "crs"}
        are_grades = bool(numbers) or len({band.case for band in bands}) == 1

        def new_array(title: str, axes: list[gdal.Dimension], chunks: str) -> gdal.MDArray:
            kind = gdal.ExtendedDataType.Create(gdal.GDT_Float32)
            array = group.CreateMDArray(
                plain_name(title, taken), axes, kind, [f"BLOCKSIZE={chunks}", *packing]
            )
            array.SetNoDataValueDouble(float("nan"))
            if system is not None:
                array.SetSpatialRef(system)
            _describe(array, {"long_name": title, **mapping})
            return array

        indices = {number: index for index, number in enumerate(numbers)}
        for band in bands:
            key = (band.variable, None if numbers else str(band.case))
            if key not in arrays:
                title = band.variable if are_grades else band.description
                array = arrays[key] = new_array(title, dimensions, "1," * bool(numbers) + chunk)
                _describe(array, {"VARIABLE": key[0], "STATISTIC": key[1] or ""})
                self._grades.update({band.variable: array} if are_grades else {})
            self._places.append(
                (arrays[key], [indices[band.realization]] if band.realization else [])
            )
        self._of_cells = {
            name: new_array(name, dimensions[-3:], chunk)
            for name in cell_columns(grid, slice(0, 1))
        }
        if self._of_cells:
            names = {name: one.GetName() for name, one in self._of_cells.items()}
            _describe(group, {"CELLS": json.dumps(names)})
        return [array.GetName() for array in arrays.values()]

    def write_cells(self, progress: Progress) -> None:
        """Their fractions and domains."""
        for window in self._grid.patches(_CHUNK_BYTES) if self._of_cells else ():
            progress.check()
            for name, values in cell_columns(self._grid, window).items():
                self._write(self._of_cells[name], [], window, values)

    def write(self, band: int, cells: Window, values: np.ndarray) -> None:
        if self._filled is not None:
            is_marked = self._filled[cells]
            if isinstance(cells, slice):
                places = np.flatnonzero(is_marked | ~np.isnan(values))
                cells, values, is_marked = cells.start + places, values[places], is_marked[places]
            if not is_marked.all():  # a value outside the grid's mask, which is not ours to change
                self._filled = (
                    self._filled.copy() if self._filled is self._grid.mask else self._filled
                )
                self._filled[cells] = True
        self._write(*self._places[band], cells, values)

    def _write(
        self, array: gdal.MDArray, index: list[int], cells: Window, values: np.ndarray
    ) -> None:
        with gdal_errors(self._what, DISK_REMEDY):
            for start, size, content in self._boxes.filled(cells, values) if len(values) else ():
                array.Write(content, array_start_idx=index + start, count=[1] * len(index) + size)

    def describe(self, record: Record) -> None:
        with gdal_errors(self._what, DISK_REMEDY):
            _describe(self._dataset.GetRootGroup(), metadata_of(record, self._grid))
            if self._filled is not None:
                _describe(self._dataset.GetRootGroup(), {FILLED: mask_text(self._filled)})
            for name, array in self._grades.items():
                _describe(array, {"units": record.grade_units.stored(name)})

    def close(self) -> None:
        with gdal_errors(self._what, DISK_REMEDY):
            self._places, self._grades, self._of_cells, self._dataset = [], {}, {}, None


def _describe(item: gdal.Group | gdal.MDArray, attributes: Mapping[str, str]) -> None:
    for key, text in attributes.items():
        if text:
            item.CreateAttribute(key, [], gdal.ExtendedDataType.CreateString()).WriteString(text)


def _dimension(
    group: gdal.Group,
    name: str,
    kind: str | None,
    values: np.ndarray,
    attributes: Mapping[str, str],
) -> gdal.Dimension:
    dimension = group.CreateDimension(name, kind, None, len(values))
    whole = values.dtype.kind == "i"
    array = group.CreateMDArray(
        name,
        [dimension],
        gdal.ExtendedDataType.Create(gdal.GDT_Int32 if whole else gdal.GDT_Float64),
    )
    array.Write(values.astype(np.int32 if whole else float).tobytes())
    existing = {one.GetName() for one in array.GetAttributes()}
    _describe(array, {key: text for key, text in attributes.items() if key not in existing})
    return dimension

"""Reading block models, which are CF NetCDF files."""

from __future__ import annotations

import json
import os
import re
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer

from ...engine.core.errors import CodasimError, InputError
from ...engine.space.grid import Grid
from ...engine.space.percell import gathered
from ...engine.space.stack import EVERYWHERE
from ...engine.space.windows import Window
from ..framework.files import require_code_page
from .benches import bench_copy, copied_from
from .boxes import Boxes
from .cells import CELL_TYPES, mask_from, with_cells
from .gdal_calls import gdal_errors, suppressed_gdal_messages
from .netcdf_arrays import Arrays, attributes_of, floats_of, is_empty_outside
from .stored import Absence, StoredStack

#: An attribute that differs in every file that is written.
STAMP = "CODASIM_STAMP"
#: Of a sparse file: a bit for each block, set if any band has a value there.
FILLED = "FILLED"
#: GDAL shows QGIS no more benches of one array, counted through all its realizations.
MOST_SHOWN = 32768
_SPELLINGS = 8
_CELLS_AT_ONCE = 1_000_000
_CELLS_PER_CALL = 10_000  # about as many are read in the time that one more call takes
#: Of files that had no values outside their mask. Finding that out takes a pass over their box.
_UNEDITED: deque[tuple[str, int, int, int]] = deque(maxlen=1000)
#: Of files that held their stamp. Finding it in a large one can take many seconds.
_CURRENT: deque[tuple[str, int, int, int]] = deque(maxlen=1000)
_SEARCHED_BYTES = 1_000_000
_ONE_ARRAY = re.compile(r'NETCDF:"?(.+?)"?:([^:"]+)', re.IGNORECASE)


def file_of(source: str) -> str:
    """The file behind a layer's source, which may be one array or one bench of it."""
    match, copy = _ONE_ARRAY.fullmatch(source), copied_from(source)
    return match[1] if match else copy[0] if copy else source


def _unreadable(path: str) -> str:
    return f'Block model "{Path(path).name}" could not be read'


def _holds(path: str, text: bytes) -> bool:
    """Attributes are mostly near the start or the end of a file, so it is searched from both."""
    with open(path, "rb") as file:
        size = file.seek(0, os.SEEK_END)
        for done in range(0, size // 2 + 1, _SEARCHED_BYTES):
            for start in (done, max(size - done - _SEARCHED_BYTES, 0)):
                file.seek(start)
                if text in file.read(_SEARCHED_BYTES + len(text)):
                    return True
    return False


def _open(path: str, is_fresh: bool = False) -> tuple[str, gdal.Dataset, dict[str, str]]:
    """The file as it is on disk now: the spelling of its path, its dataset and its attributes.

    GDAL shares one handle for each spelling, so while any layer holds a file that has since been
    replaced, that spelling still gives the old one.
    """
    folder, name = os.path.split(path)
    for count in range(_SPELLINGS):
        spelling = os.path.join(folder, *["."] * count, name)
        with gdal_errors(_unreadable(path)):
            dataset = gdal.OpenEx(spelling, gdal.OF_MULTIDIM_RASTER | gdal.OF_VERBOSE_ERROR)
            attributes = attributes_of(dataset.GetRootGroup())
        state = _state(path, attributes)
        if is_fresh or state in _CURRENT or _holds(path, attributes.get(STAMP, "").encode()):
            _CURRENT.append(state)
            return spelling, dataset, attributes
    raise InputError(
        f'"{name}" has changed on disk while it was open. Remove its layers from the project, and '
        "add it again."
    )


def is_block_model(source: str) -> bool:
    path = file_of(source)
    if not path.lower().endswith(".nc") or not Path(path).is_file():
        return False
    try:
        return "GRID" in _open(path)[2]
    except InputError:
        raise
    except CodasimError:
        require_code_page(Path(path))
        return False


def first_layer(path: str) -> QgsRasterLayer:
    """QGIS opens only single arrays of a NetCDF file, so the first stands for the file."""
    spelling, _, attributes = _open(path)
    source = f'NETCDF:"{spelling}":{json.loads(attributes["ARRAYS"])[0]}'
    with suppressed_gdal_messages():  # it remarks that realizations are not times
        layer = QgsRasterLayer(source, Path(path).stem, "gdal")
    layer.setCrs(QgsCoordinateReferenceSystem.fromWkt(attributes.get("CRS", "")))
    return layer


def _state(path: str, metadata: Mapping[str, str]) -> tuple[str, int, int, int]:
    """What changes when the file does, but not when it is moved into place."""
    status = Path(path).stat()
    return metadata.get(STAMP, ""), status.st_size, status.st_mtime_ns, status.st_ino


class BlockStack(StoredStack):
    """is_fresh: the file was written just now, so no other program has changed it."""

    def __init__(
        self, path: str, crs: QgsCoordinateReferenceSystem | None = None, is_fresh: bool = False
    ) -> None:
        self._what = _unreadable(path)
        self._spelling, self._dataset, metadata = _open(path, is_fresh)
        grid = Grid(**json.loads(metadata["GRID"]))
        with gdal_errors(self._what):
            arrays = Arrays(path, self._dataset.GetRootGroup(), grid)
            self._places = arrays.places(json.loads(metadata["ARRAYS"]))
            bands = sorted(self._places, key=lambda band: band.realization or 0)
            first = self._places[bands[0]]
            chunk = first[0].GetBlockSize()[-3:]
            self._boxes = Boxes(grid, [size or whole for size, whole in zip(chunk, grid.shape)])
            mask = mask_from(metadata[FILLED], grid) if FILLED in metadata else None
            state = _state(path, metadata)
            if mask is not None and (
                is_fresh or state in _UNEDITED or is_empty_outside(*first, replace(grid, mask=mask))
            ):
                grid = replace(grid, mask=mask)
                _UNEDITED.append(state)
            columns = {
                name: self._column(arrays.of_cells(array), grid, CELL_TYPES.get(name, np.float32))
                for name, array in json.loads(metadata.get("CELLS", "{}")).items()
            }
        if crs is None or not crs.isValid():
            crs = QgsCoordinateReferenceSystem.fromWkt(metadata.get("CRS", ""))
        super().__init__(str(Path(path)), with_cells(grid, columns, metadata), bands, metadata, crs)

    def _column(self, array: gdal.MDArray, grid: Grid, kind: type) -> np.ndarray:
        """Zero for blocks without values."""
        windows = grid.patches(_CELLS_AT_ONCE)
        pieces = ((one, np.nan_to_num(self._floats(array, [], one))) for one in windows)
        return gathered(grid.size, kind, pieces)

    def _floats(self, array: gdal.MDArray, index: list[int], cells: Window) -> np.ndarray:
        boxes, places = self._boxes.of(cells)
        content = b"".join(floats_of(array, index, box) for box in boxes)
        return np.frombuffer(content, np.float32)[places]

    def read(self, bands: Sequence[int], cells: Window = EVERYWHERE) -> np.ndarray:
        self._progress.check()
        count = (
            len(range(*cells.indices(self.grid.size))) if isinstance(cells, slice) else len(cells)
        )
        values = np.empty((len(bands), count), np.float32)
        with gdal_errors(self._what):
            for row, number in zip(values, bands):
                row[:] = self._floats(*self._places[self.bands[number]], cells)
                self.absences.get(number, Absence()).blank(row)
        return values

    def _reads_singly(self, count: int) -> bool:
        return self.grid.is_sparse or count * _CELLS_PER_CALL < self.grid.size

    def set_absences(self, source: str, by_band: Mapping[int, Absence]) -> None:
        """A layer shows one array, and its settings hold for all of that."""
        shown = self.shown_by(source, 1) if by_band else None
        if shown is not None:
            array, absence = self._place(shown[0], 0)[0], next(iter(by_band.values()))
            numbers = range(len(self.bands))
            self.absences = {one: absence for one in numbers if self._place(one, 0)[0] == array}

    def close(self) -> None:
        self._places, self._dataset = {}, None

    def _place(self, number: int, level: int) -> tuple[str, int]:
        """The array's name, and the bench's number among all of that array's, from 1."""
        array, index = self._places[self.bands[number]]
        return array.GetName(), sum(index) * self.grid.levels + level + 1

    def needs_copy(self, number: int, level: int) -> bool:
        # GDAL finds the cell size from two centers, so it cannot place a single row or column.
        return (
            1 in (self.grid.columns, self.grid.rows) or self._place(number, level)[1] > MOST_SHOWN
        )

    def layer_band(self, number: int, level: int) -> tuple[str, int]:
        array, place = self._place(number, level)
        if self.needs_copy(number, level):
            return bench_copy(self, number, level, array, place), 1
        return f'NETCDF:"{self._spelling}":{array}', place

    def shown_by(self, source: str, band: int) -> tuple[int, int] | None:
        match, copy = _ONE_ARRAY.fullmatch(source), copied_from(source)
        array, place = copy[1:] if copy else (match[2] if match else self._place(0, 0)[0], band)
        level = (place - 1) % self.grid.levels
        numbers = (
            one for one in range(len(self.bands)) if self._place(one, level) == (array, place)
        )
        return next(((number, level) for number in numbers), None)

"""The fractions and the domains of a grid, as its file stores them: see docs/formats.md."""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...engine.core.counting import slices
from ...engine.core.errors import InputError
from ...engine.results.companions import Shifted, lines_up
from ...engine.results.domainmaps import FRACTION, cell_columns
from ...engine.space.grid import Grid
from ...engine.space.percell import PerCell, changed, marked_in
from ...engine.space.stack import ArrayStack, Band, bands_of
from ...engine.space.windows import count_in
from ...engine.space.zones import DOMAIN, Zones

_GRID_KEYS = ("west", "north", "dx", "dy", "columns", "rows", "bottom", "dz", "levels")
CELL_TYPES: dict[str, type] = {DOMAIN: np.int16}

_BITS_AT_ONCE = 8_000_000


def grid_spec(grid: Grid) -> dict[str, object]:
    return {key: np.asarray(getattr(grid, key)).item() for key in _GRID_KEYS}


def _text(packed: bytes) -> str:
    return base64.b64encode(packed).decode()


def domain_metadata(grid: Grid, bands: Sequence[Band]) -> dict[str, str]:
    """The names of the domains, and those that the bands' realizations drew."""
    if grid.zones is None:
        return {}
    numbers = {band.realization for band in bands}
    drawn = {
        key: list(map(_text, runs)) for key, runs in grid.zones.drawn.items() if key in numbers
    }
    names = {"DOMAINS": json.dumps(list(grid.zones.names), ensure_ascii=False)}
    return {**names, "DRAWN_DOMAINS": json.dumps(drawn)} if drawn else names


def with_cells(grid: Grid, columns: Mapping[str, np.ndarray], metadata: Mapping[str, str]) -> Grid:
    """The reverse of cell_columns and domain_metadata. The columns have no gaps."""
    zones = None
    if DOMAIN in columns:
        stored = json.loads(metadata.get("DRAWN_DOMAINS", "{}"))
        drawn = {int(key): list(map(base64.b64decode, runs)) for key, runs in stored.items()}
        codes = changed(columns[DOMAIN], lambda numbers: numbers.astype(np.int16) - 1)
        zones = Zones(json.loads(metadata["DOMAINS"]), codes, drawn=drawn)
    return replace(grid, fraction=columns.get(FRACTION), zones=zones)


def map_metadata(grid: Grid, bands: Sequence[Band]) -> dict[str, str]:
    """A map keeps them as text, so that its bands are its variables and nothing else."""
    packed = {
        name: _text(zlib.compress(values.astype("<f4").tobytes()))
        for name, values in cell_columns(grid, slice(0, grid.size)).items()
    }
    cells = {"CELLS": json.dumps({"grid": grid_spec(grid), **packed})} if packed else {}
    return {**cells, **domain_metadata(grid, bands)}


def map_cells(grid: Grid, metadata: Mapping[str, str]) -> tuple[Grid, str]:
    """The grid with them, and a warning if another program has changed the cells since."""
    if "CELLS" not in metadata or "CODASIM_FORMAT" not in metadata:
        return grid, ""
    try:
        stored = json.loads(metadata["CELLS"])
        own = Grid(**stored.pop("grid"))
        values = [
            np.frombuffer(zlib.decompress(base64.b64decode(one)), "<f4") for one in stored.values()
        ]
        columns = ArrayStack(own, bands_of(list(stored), ["value"]), np.array(values))
        if not grid.difference(own):
            return with_cells(grid, dict(zip(stored, np.nan_to_num(columns.array))), metadata), ""
    except (ValueError, TypeError, KeyError, zlib.error):
        raise InputError('Its metadata "CELLS" is damaged. Make the file again.') from None
    if not lines_up(grid, own):
        return grid, f"The raster was resampled, so it has lost each cell's {' and '.join(stored)}."
    clipped = dict(zip(stored, np.nan_to_num(Shifted(columns, grid).read(range(len(stored))))))
    lost = "The raster was clipped, so each cell is in its likeliest domain." * (
        "DRAWN_DOMAINS" in metadata
    )
    return with_cells(grid, clipped, {"DOMAINS": metadata.get("DOMAINS", "")}), lost


def mask_text(mask: np.ndarray) -> str:
    packer, parts = zlib.compressobj(), []
    for run in slices(len(mask), _BITS_AT_ONCE):
        marks = np.zeros(count_in(run), bool)
        marks[marked_in(mask, run) - run.start] = True  # for runs, far faster than unpacking
        parts.append(packer.compress(np.packbits(marks).tobytes()))
    return _text(b"".join(parts) + packer.flush())


def mask_from(text: str, grid: Grid) -> np.ndarray | None:
    """None if it is damaged."""
    try:
        rest, unpacker, mask = (
            base64.b64decode(text),
            zlib.decompressobj(),
            PerCell(grid.size, bool),
        )
        for run in slices(grid.size, _BITS_AT_ONCE):
            bits = np.frombuffer(unpacker.decompress(rest, _BITS_AT_ONCE // 8), np.uint8)
            rest, marks = unpacker.unconsumed_tail, np.unpackbits(bits)[: count_in(run)]
            if len(marks) < count_in(run):
                return None
            mask[run] = marks.view(bool)
    except (ValueError, zlib.error):
        return None
    return mask.gathered()

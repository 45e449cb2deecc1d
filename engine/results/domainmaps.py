"""The domains and fractions of a grid, as maps and columns of their own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..space.grid import Grid
from ..space.stack import Band, Piece, Stream
from ..space.windows import Window
from ..space.zones import DOMAIN, Zones
from .summaries import PROBABILITY

FRACTION = "fraction"
_CELLS_AT_ONCE = 500_000


def domain_maps(grid: Grid, zones: Zones) -> Stream:
    """The number of each cell's domain, from 1; then the probability of each domain."""
    bands = [
        Band(DOMAIN, statistic="value"),
        *(Band(name, statistic=PROBABILITY) for name in zones.names),
    ]

    def pieces() -> Iterator[Piece]:
        for window in grid.patches(_CELLS_AT_ONCE):
            codes = zones.within(window)
            is_known = (codes >= 0) & (True if grid.mask is None else grid.mask[window])
            certain = codes == np.arange(len(zones.names))[:, None]
            chances = certain if zones.chances is None else zones.chances[:, window] / 100
            yield Piece(np.where(is_known, np.vstack([codes + 1, chances]), np.nan), window)

    return Stream(replace(grid, zones=replace(zones, drawn={})), bands, pieces())


def cell_columns(grid: Grid, window: Window, case: int | str = "") -> dict[str, np.ndarray]:
    """What the grid itself says of some cells: their fraction, and their domain's number from 1."""
    found = {} if grid.fraction is None else {FRACTION: grid.fraction[window]}
    return found if grid.zones is None else {**found, DOMAIN: grid.zones.within(window, case) + 1}


def domain_labels(zones: Zones, numbers: np.ndarray) -> np.ndarray:
    return np.array(["", *zones.names], object)[numbers.astype(int)]

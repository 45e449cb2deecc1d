"""A stack that lives in a file, and what the file says about itself."""

from __future__ import annotations

import json
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...engine.composition.totals import unit_name
from ...engine.documents import check_version
from ...engine.grid import Grid
from ...engine.stack import Band, Stack
from ..run import Run
from .crs import reprojected

FORMAT, VERSION = "codasim-raster", 1


class StoredStack(Stack):
    """record is the file's metadata. One instance must stay in one thread at a time."""

    def __init__(
        self, path: str, grid: Grid, bands: Sequence[Band], record: Mapping[str, str], crs: Any
    ) -> None:
        check_version(int(record.get("CODASIM_FORMAT", VERSION)), FORMAT, VERSION)
        #: The whole that the grades are shares of, also where only some of the parts are here.
        self.part_of = float(record["TOTAL"]) if "TOTAL" in record else None
        whole = set(json.loads(record.get("PARTS", "[]"))) == {band.variable for band in bands}
        super().__init__(grid, bands, self.part_of if whole else None)
        self.path, self.record, self.crs, self.name = path, dict(record), crs, path

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def layer_band(self, number: int, level: int) -> tuple[str, int]:
        """The source and band number under which QGIS shows one level of a band."""

    def unit(self, band: Band) -> str:
        has_unit = band.holds_values or band.case == "deviation"
        return unit_name(self.part_of) if has_unit else ""

    def at_points(self, run: Run, points: np.ndarray, crs: Any, smooth: bool = False) -> np.ndarray:
        """The first band at (n, 2 or 3) points: of the cell there, or bilinear if smooth."""
        grid = self.grid
        points = reprojected(run, points, crs, self.crs, self.name)[:, : grid.dimensions]
        nearest = self.at(grid.cells_at(points), [0])[0].astype(float)
        if not smooth or grid.dz is not None:
            return nearest
        position = (points - [grid.west, grid.north]) / grid.steps[:2] - 0.5
        corner, total = np.floor(position), np.zeros(len(points))
        for shift in ((0, 0), (0, 1), (1, 0), (1, 1)):
            column, row = (
                np.clip(corner + shift, 0, [grid.columns - 1, grid.rows - 1]).astype(int).T
            )
            weight = np.prod(1 - np.abs(position - corner - shift), axis=1)
            total += weight * self.at(row * grid.columns + column, [0])[0]
        return np.where(np.isnan(total) | np.isnan(nearest), nearest, total)


def composition_record(variables: Sequence[str], total: float | None) -> dict[str, str]:
    if total is None:
        return {}
    return {"TOTAL": f"{total:.12g}", "PARTS": json.dumps(list(variables), ensure_ascii=False)}

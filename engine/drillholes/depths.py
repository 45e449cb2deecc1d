"""Bringing depths to the unit of the coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.progress import Progress
from ..tables.coordinates import converting, likely_unit
from ..tables.table import Table
from ..tables.unit_columns import commonest, row_units
from ..tables.units import LENGTH, length_factor, length_name, size_in_name

#: What a column with the unit of all depths is named after, as in depth_unit or just unit.
DEPTH_SUBJECTS = ("depth", "length", "")


@dataclass(frozen=True)
class Depths:
    """Reads depths. All units are given as the meters in them.

    grid is the unit of the collars' coordinates, and output that of all results. given is the
    user's unit for depths that state none. stated has the units that other depths state.
    """

    grid: float
    output: float
    given: float | None
    stated: Sequence[float]
    progress: Progress

    def read(self, table: Table, fields: Sequence[str]) -> np.ndarray:
        """(rows, fields) in the unit of the output. An empty name gives a column of NaN."""
        sizes = [size_in_name(field, LENGTH) for field in fields]
        beside = next(filter(None, sizes), None)  # "From (ft)" speaks for "To" as well
        depths = np.full((len(table), len(fields)), np.nan)
        for index, (field, size) in enumerate(zip(fields, sizes)):
            if not field:
                continue
            own = None if size else row_units(table, [field, *DEPTH_SUBJECTS], LENGTH)
            size = size or (None if own is None else commonest(own))
            size = size or self.given or beside or self._assumed(table, field)
            by_row = np.full(len(table), size) if own is None else np.nan_to_num(own, nan=size)
            depths[:, index] = table.column(field).values
            for one in np.unique(by_row):
                depths[by_row == one, index] *= converting(field, one, self.output, self.progress)
        return depths

    def _assumed(self, table: Table, field: str) -> float:
        """A project logs all its depths in feet or in meters, whatever its grid is in."""
        whole = [one for one in self.stated if 0.3 < one <= 1]
        likely = likely_unit(whole) if whole else self.grid
        size = likely if length_factor(likely, self.grid) != 1 else self.grid
        if any(length_factor(one, self.grid) != 1 for one in self.stated):
            self.progress.warn(
                f'"{field}" of "{table.name}" states no unit, while other depths do. It is taken '
                f"to be in {length_name(size)}. If it is not, give the unit of depths."
            )
        return size

"""From a user's collar, survey and interval tables to holes and their logs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress
from ..tables.names import guess_plan_columns, matching_key
from ..tables.table import Table
from .holes import HoleRows, Problems, build_holes, middles, usable_intervals

#: For each column that can be chosen: its role in names.USUAL, and what users call it.
COLUMNS = {
    "collar_id": ("hole", "Collar hole id"),
    "x": ("x", "Collar x"),
    "y": ("y", "Collar y"),
    "z": ("z", "Collar z"),
    "hole_length": ("length", "Hole length"),
    "survey_id": ("hole", "Survey hole id"),
    "depth": ("at", "Survey depth"),
    "dip": ("dip", "Dip"),
    "azimuth": ("azimuth", "Azimuth"),
    "interval_id": ("hole", "Interval hole id"),
    "from": ("from", "Interval from"),
    "to": ("to", "Interval to"),
    "lithology_id": ("hole", "Lithology hole id"),
    "lithology_from": ("from", "Lithology from"),
    "lithology_to": ("to", "Lithology to"),
    "code_field": ("code", "Name of the code field"),
}
MIDDLE = ("mid_x", "mid_y", "mid_z")
_ASSAY_COLUMNS = ("interval_id", "from", "to")


@dataclass(frozen=True)
class ColumnFinder:
    """Finds the columns of drillhole tables.

    chosen holds the user's columns under keys of COLUMNS. The others are found by name.
    """

    chosen: Mapping[str, str]
    progress: Progress

    def find(self, table: Table, key: str, required: bool = True) -> str:
        return self.chosen.get(key) or table.by_usual_name(*COLUMNS[key], self.progress, required)


@dataclass(frozen=True, eq=False)
class Intervals:
    """A table of intervals, joined to the holes.

    usable has each hole's rows from the top down. structural names its id, from and to.
    """

    table: Table
    rows: HoleRows
    usable: dict[str, np.ndarray]
    structural: tuple[str, ...]

    @property
    def spans(self) -> np.ndarray:
        """(rows, 2) from and to."""
        return self.rows.numbers


class Drilling:
    """The holes of a collar table at its (rows, 3) points, and the problems met so far."""

    def __init__(
        self,
        collars: Table,
        points: np.ndarray,
        surveys: Table | None,
        dip_sign: str,
        columns: ColumnFinder,
    ) -> None:
        self.collars, self.columns, self.problems = collars, columns, Problems()
        length = collars.positions([columns.find(collars, "hole_length", required=False)])
        self._rows = _hole_rows(
            collars, columns.find(collars, "collar_id"), np.hstack([points, length])
        )
        stations = None
        if surveys is not None:
            fields = [columns.find(surveys, key) for key in ("depth", "dip", "azimuth")]
            stations = _hole_rows(
                surveys, columns.find(surveys, "survey_id"), surveys.positions(fields)
            )
        self.holes = build_holes(self._rows, stations, dip_sign, self.problems, columns.progress)

    def intervals(
        self,
        table: Table,
        overlap: str = "the upper interval counts",
        keys: Sequence[str] = _ASSAY_COLUMNS,
    ) -> Intervals:
        """Join a table of intervals to the holes, noting its problems.

        overlap says what the caller does about one. keys are those of hole id, from and to.
        """
        fields = tuple(self.columns.find(table, key) for key in keys)
        rows = _hole_rows(table, fields[0], table.positions(fields[1:]))
        usable = usable_intervals(rows, self._rows, self.holes, self.problems, overlap)
        return Intervals(table, rows, usable, fields)


def _hole_rows(table: Table, hole: str, numbers: np.ndarray) -> HoleRows:
    keys = [matching_key(one) for one in table.cells(hole)]
    return HoleRows(table.name, keys, table.texts(hole), table.ids, numbers)


def collar_points(
    collars: Table, columns: ColumnFinder, geometry: np.ndarray | None = None
) -> np.ndarray:
    """(rows, 3) from the chosen columns, else from the geometry, else from usual names."""
    points = np.full((len(collars), 3), np.nan) if geometry is None else geometry.copy()
    x, y, z = (columns.chosen.get(axis) for axis in "xyz")
    if x or y or np.isnan(points[:, 0]).all():
        fields = [own or guess for own, guess in zip((x, y), guess_plan_columns(collars.header))]
        if not all(fields):
            raise InputError(
                f'"{collars.name}" has no points and no fields with usual names for x and y. '
                "Choose them."
            )
        columns.progress.note(f'Collar x and y: "{fields[0]}" and "{fields[1]}".')
        points[:, :2] = collars.positions(fields)
    if z or np.isnan(points[:, 2]).all():
        points[:, 2:] = collars.positions([columns.find(collars, "z")])
    points[np.isnan(points).any(axis=1)] = np.nan
    return points


def desurveyed(
    drilling: Drilling, table: Table, progress: Progress
) -> tuple[Intervals, np.ndarray, dict[str, np.ndarray]]:
    """The intervals, the rows that could be placed, and their middles and lengths by name."""
    assays = drilling.intervals(table, "both are kept")
    points = middles(assays.rows, drilling.holes, assays.usable)
    rows = np.flatnonzero(~np.isnan(points[:, 0]))
    progress.note(
        f"{len(rows):,} of {len(points):,} intervals were placed, in {len(assays.usable):,} holes."
    )
    lengths = np.diff(assays.spans[rows])[:, 0].round(9)
    return assays, rows, {**dict(zip(MIDDLE, points[rows].T)), "length": lengths}

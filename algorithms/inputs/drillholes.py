"""Collar, survey and interval tables."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem

from ...engine.drillholes.averaging import Averaging
from ...engine.drillholes.drilling import COLUMNS, ColumnFinder, Drilling, collar_points
from ...engine.drillholes.holes import DIP_SIGNS
from ..framework import parameters as p
from ..framework.run import Run
from .crs import reprojected, working_crs
from .features import Features, number_parameters, read_features

_GUESSED = "Empty: a field with a usual name."


def table_parameters() -> list[p.Parameter]:
    return [
        p.source(
            "COLLARS",
            "Collars",
            "Points, or a table with x, y and z, with a row for each hole.",
            p.TABLE,
        ),
        p.source(
            "SURVEYS",
            "Surveys",
            "Depth, dip and azimuth. Empty: all holes are vertical.",
            p.TABLE,
            True,
        ),
        p.source(
            "INTERVALS", "Intervals", "Assays or other values, with from and to depths.", p.TABLE
        ),
        p.crs("CRS", "CRS of the collars", "For a table without one. Empty: a local grid."),
    ]


def column_parameters() -> list[p.Parameter]:
    columns = {
        "COLLARS": ("collar_id", "x", "y", "z", "hole_length"),
        "SURVEYS": ("survey_id", "depth", "dip", "azimuth"),
        "INTERVALS": ("interval_id", "from", "to"),
    }
    return [
        p.choice(
            "DIP_SIGN",
            "Dip of a hole that points down",
            "Detection assumes that most holes do.",
            ["Detect", "Negative", "Positive"],
        ),
        *p.advanced(
            *(
                p.field(key.upper(), COLUMNS[key][1], _GUESSED, of=table)
                for table, keys in columns.items()
                for key in keys
            )
        ),
        *number_parameters(),
    ]


def averaging_parameters() -> list[p.Parameter]:
    return [
        p.field(
            "FIELDS",
            "Fields to average",
            "Empty: every numeric field of the intervals.",
            "INTERVALS",
            many=True,
        ),
        p.field(
            "DENSITY_FIELD",
            "Density field",
            "Weights the mean by mass. Empty: by length alone.",
            "INTERVALS",
        ),
        p.number(
            "COVERAGE",
            "Least coverage (%)",
            "A field stays empty where less of the composite has it.",
            50,
            most=100,
        ),
        *p.advanced(
            p.flag(
                "NEGATIVE_IS_BELOW",
                "Negative values mean below detection",
                "Otherwise they are averaged as they are.",
                True,
            )
        ),
    ]


def read_drilling(run: Run) -> tuple[Drilling, Features, QgsCoordinateReferenceSystem]:
    """The holes, their collars as read, and the CRS that the holes were projected to."""
    collars = read_features(run, "COLLARS")
    columns = ColumnFinder({key: run.field(key.upper()) for key in COLUMNS}, run.progress)
    points = collar_points(collars, columns, collars.points)
    own = collars.crs if collars.crs.isValid() else run.crs("CRS") or collars.crs
    crs = working_crs(
        run, own, points, collars.name, run.crs("CRS") if collars.crs.isValid() else None
    )
    points = reprojected(run, points, own, crs, collars.name)
    surveys = read_features(run, "SURVEYS") if run.given("SURVEYS") else None
    return (
        Drilling(collars, points, surveys, run.choice("DIP_SIGN", DIP_SIGNS), columns),
        collars,
        crs,
    )


def read_averaging(run: Run) -> Averaging:
    return Averaging(
        run.fields("FIELDS"),
        run.field("DENSITY_FIELD"),
        run.real("COVERAGE") / 100,
        run.flag("NEGATIVE_IS_BELOW", True),
    )

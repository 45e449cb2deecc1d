"""Collar, survey and interval tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.composition.replacement import SHARE_OF_LIMIT
from ...engine.drillholes.compositing import Log
from ...engine.drillholes.holes import (
    DIP_SIGNS,
    Hole,
    Problems,
    Table,
    build_holes,
    usable_intervals,
)
from ...engine.errors import InputError
from ...engine.ledger import Ledger
from ...engine.text import figure
from .. import parameters as p
from ..run import Run
from .crs import reprojected, working_crs
from .features import Features, number_parameters, read_features
from .names import guess_plan_columns, matching_key
from .numbers import looks_numeric
from .samples import plain_values

_GUESSED = "Empty: a field with a usual name."


def table_parameters() -> list[Any]:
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


def column_parameters() -> list[Any]:
    columns = {
        "COLLARS": {
            "COLLAR_ID": "Collar hole id",
            "X": "Collar x",
            "Y": "Collar y",
            "Z": "Collar z",
            "HOLE_LENGTH": "Hole length",
        },
        "SURVEYS": {
            "SURVEY_ID": "Survey hole id",
            "DEPTH": "Survey depth",
            "DIP": "Dip",
            "AZIMUTH": "Azimuth",
        },
        "INTERVALS": {
            "INTERVAL_ID": "Interval hole id",
            "FROM": "Interval from",
            "TO": "Interval to",
        },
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
                p.field(name, label, _GUESSED, of=table)
                for table, own in columns.items()
                for name, label in own.items()
            )
        ),
        *number_parameters(),
    ]


def averaging_parameters() -> list[Any]:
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


def problems_output() -> Any:
    return p.layer_output(
        "PROBLEMS",
        "Problems",
        "Overlaps, gaps, missing holes and more, with what was done.",
        p.TABLE,
    )


@dataclass(frozen=True, eq=False)
class Intervals:
    features: Features
    table: Table
    usable: dict[str, np.ndarray]
    structural: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Drilling:
    collars: Features
    table: Table
    holes: dict[str, Hole]
    problems: Problems
    crs: Any

    def intervals(self, run: Run, layer: str, prefixes: Sequence[str], overlap: str) -> Intervals:
        """prefixes names the parameters for the hole id, from and to."""
        features = read_features(run, layer)
        fields = tuple(
            features.choose(run, name, role) for name, role in zip(prefixes, ("hole", "from", "to"))
        )
        table = _table(features, fields[0], _numbers(features, fields[1:]))
        return Intervals(
            features,
            table,
            usable_intervals(table, self.table, self.holes, self.problems, overlap),
            fields,
        )

    def assays(self, run: Run, overlap: str = "the upper interval counts") -> Intervals:
        return self.intervals(run, "INTERVALS", ("INTERVAL_ID", "FROM", "TO"), overlap)


def _numbers(features: Features, fields: Sequence[str]) -> np.ndarray:
    return np.column_stack(
        [
            features.column(name, codes=False).values if name else np.full(len(features), np.nan)
            for name in fields
        ]
    )


def _table(features: Features, hole: str, numbers: np.ndarray) -> Table:
    return Table(
        features.name,
        [matching_key(one) for one in features.cells(hole)],
        features.texts(hole),
        features.ids,
        numbers,
    )


def read_drilling(run: Run) -> Drilling:
    collars, surveys, problems = read_features(run, "COLLARS"), None, Problems()
    points, crs = _collar_points(run, collars)
    length = _numbers(collars, [collars.choose(run, "HOLE_LENGTH", "length", required=False)])
    table = _table(collars, collars.choose(run, "COLLAR_ID", "hole"), np.hstack([points, length]))
    if run.given("SURVEYS"):
        rows = read_features(run, "SURVEYS")
        fields = [
            rows.choose(run, name, role)
            for name, role in (("DEPTH", "at"), ("DIP", "dip"), ("AZIMUTH", "azimuth"))
        ]
        surveys = _table(rows, rows.choose(run, "SURVEY_ID", "hole"), _numbers(rows, fields))
    holes = build_holes(table, surveys, run.choice("DIP_SIGN", DIP_SIGNS), problems, run.progress)
    return Drilling(collars, table, holes, problems, crs)


def _collar_points(run: Run, collars: Features) -> tuple[np.ndarray, Any]:
    points = collars.points.copy()
    if run.given("X") or run.given("Y") or np.isnan(points[:, 0]).all():
        fields = [
            run.field(axis) or guess
            for axis, guess in zip("XY", guess_plan_columns(collars.fields.names()))
        ]
        if not all(fields):
            raise InputError(
                f'"{collars.name}" has no points and no fields with usual names for x and y. '
                "Choose them."
            )
        run.progress.note(f'Collar x and y: "{fields[0]}" and "{fields[1]}".')
        points[:, :2] = _numbers(collars, fields)
    if run.given("Z") or not collars.has_z:
        points[:, 2:] = _numbers(collars, [collars.choose(run, "Z", "z")])
    points[np.isnan(points).any(axis=1)] = np.nan
    own = collars.crs if collars.crs.isValid() else run.crs("CRS") or collars.crs
    crs = working_crs(
        run, own, points, collars.name, run.crs("CRS") if collars.crs.isValid() else None
    )
    return reprojected(run, points, own, crs, collars.name), crs


def read_logs(run: Run, assays: Intervals) -> tuple[list[str], dict[str, Log]]:
    """The fields to average, and each hole's values of them."""
    features, density = assays.features, run.field("DENSITY_FIELD")
    names = [name for name in run.fields("FIELDS") or _numeric_fields(assays) if name != density]
    if not names:
        raise InputError(f'"{features.name}" has no numeric field to average. Choose the fields.')
    ledger = Ledger(features.labels)
    values = plain_values(features, names, ledger)
    if run.flag("NEGATIVE_IS_BELOW", True):
        ledger.change(
            np.any(values < 0, axis=1),
            f"a negative value was taken as below that limit, and set to {SHARE_OF_LIMIT:.0%} of "
            "it",
            True,
        )
        values = np.where(values < 0, -SHARE_OF_LIMIT * values, values)
    densities = features.column(density).values if density else np.ones(len(features))
    if not (densities > 0).any():
        raise InputError(
            f'"{density}" has no value above zero. Choose another density field, or none.'
        )
    typical = float(np.median(densities[densities > 0]))
    ledger.change(
        ~(densities > 0), f"the density is missing, so the median {figure(typical)} is used", True
    )
    densities = np.where(densities > 0, densities, typical)
    run.progress.note(f"Averaged by {'mass' if density else 'length'}: {', '.join(names)}.")
    if ledger.entries:
        ledger.tell(run.progress)
    return names, {
        key: Log(assays.table.numbers[rows], values[rows], densities[rows])
        for key, rows in assays.usable.items()
    }


def _numeric_fields(assays: Intervals) -> list[str]:
    names = []
    for name in assays.features.fields.names():
        texts = {text for text in assays.features.texts(name) if text}
        if (
            name not in (*assays.structural, "fid")
            and sum(map(looks_numeric, texts)) > len(texts) / 2
        ):
            names.append(name)
    return names


def joined_columns(own: dict[str, Any], names: Sequence[str], values: np.ndarray) -> dict[str, Any]:
    """Averaged fields after the algorithm's own; one whose name is taken gets the ending _mean."""
    return {
        **own,
        **{
            f"{name}_mean" if name in own else name: column for name, column in zip(names, values.T)
        },
    }

"""A vector layer or table, read into plain Python values."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsProcessingFeatureSource, QgsWkbTypes

from ...engine.errors import InputError
from ...engine.text import listed
from .. import parameters as p
from ..run import Run, is_null
from .crs import true_crs
from .names import guess_column, label_text
from .numbers import DECIMAL_MARKS, DEFAULT_CODES, Column, NumberFormat, parse_column


def decimal_parameter() -> Any:
    return p.choice(
        "DECIMAL",
        "Decimal mark in text",
        "Only needed where a column could be read either way, as 1,234 can.",
        ["Detect", "Point", "Comma"],
    )


def number_parameters() -> list[Any]:
    return p.advanced(
        p.string(
            "MISSING_CODES",
            "Missing-value codes",
            "Numbers or words, split by semicolons, that mean 'not analyzed'. NULL, empty, NA, "
            "n.d., - and spreadsheet errors always do.",
            DEFAULT_CODES,
        ),
        decimal_parameter(),
    )


def number_format(run: Run) -> NumberFormat:
    return NumberFormat(run.text("MISSING_CODES"), run.choice("DECIMAL", DECIMAL_MARKS))


@dataclass(frozen=True, eq=False)
class Features:
    """points is (rows, 3), NaN where there is no point or no Z. Each point has a row."""

    name: str
    fields: Any
    crs: Any
    ids: list[int]
    rows: list[list[Any]]
    points: np.ndarray
    form: NumberFormat

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def has_z(self) -> bool:
        return bool(np.isfinite(self.points[:, 2]).any())

    @cached_property
    def labels(self) -> list[str]:
        named = guess_column("hole", self.fields.names())
        names = self.texts(named) if named else [""] * len(self)
        return [
            f"{name} [feature {number}]" if name else f"feature {number}"
            for name, number in zip(names, self.ids)
        ]

    def cells(self, field: str) -> list[Any]:
        index = self.fields.lookupField(field)
        if index < 0:
            raise InputError(
                f'Layer "{self.name}" has no field "{field}". It has: '
                f"{listed(self.fields.names(), 30)}."
            )
        return [row[index] for row in self.rows]

    def texts(self, field: str) -> list[str]:
        return [label_text(cell) for cell in self.cells(field)]

    def column(self, field: str, codes: bool = True) -> Column:
        """codes is False for coordinates and depths, where -99 may be meant."""

        def where(row: int) -> str:
            return f'In layer "{self.name}", field "{field}" of {self.labels[row]}'

        return parse_column(
            self.cells(field), self.form if codes else replace(self.form, codes=""), where
        )

    def choose(self, run: Run, parameter: str, role: str, required: bool = True) -> str:
        """The field that the user chose for a role, or else one with a usual name."""
        field = run.field(parameter) or guess_column(role, self.fields.names())
        if not field and required:
            raise InputError(
                f'No field of "{self.name}" has a usual name for "{run.label(parameter)}". '
                f"Choose one of: {listed(self.fields.names(), 30)}."
            )
        if field and not run.field(parameter):
            run.progress.note(f'{run.label(parameter)}: "{field}" of "{self.name}", by its name.')
        return field


def plain_cell(value: Any) -> Any:
    """Newer QGIS takes a text column of only 0 and 1, such as vertical azimuths, for booleans."""
    return None if is_null(value) else int(value) if isinstance(value, bool) else value


def each_feature(run: Run, source: Any) -> Any:
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for count, feature in enumerate(source.getFeatures(QgsFeatureRequest(), unchecked)):
        if count % 1000 == 0:
            run.progress.check()
        yield feature


def read_features(run: Run, parameter: str = "INPUT") -> Features:
    source = run.source(parameter)
    is_points = QgsWkbTypes.geometryType(source.wkbType()) == QgsWkbTypes.GeometryType.PointGeometry
    ids, rows, points = [], [], []
    for feature in each_feature(run, source):
        row = [plain_cell(value) for value in feature.attributes()]
        geometry = feature.geometry()
        found = list(geometry.vertices()) if is_points and not geometry.isEmpty() else []
        for point in [(one.x(), one.y(), one.z()) for one in found] or [(np.nan,) * 3]:
            ids.append(feature.id())
            rows.append(row)
            points.append(point)
    if not rows:
        raise InputError(
            f'Layer "{source.sourceName()}" has no features. Check its selection and filter.'
        )
    crs = true_crs(run, source.sourceCrs(), np.array(points), source.sourceName())
    return Features(
        source.sourceName(), source.fields(), crs, ids, rows, np.array(points), number_format(run)
    )

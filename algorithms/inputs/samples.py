"""From a point layer to samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...engine.composition.preparation import REST, REST_RULES, Preparation
from ...engine.core.errors import InputError
from ...engine.core.wording import figure
from ...engine.population.intake import Intake, LabelColumns, SampleTable
from ...engine.space.samples import Samples, require_enough
from ...engine.tables.names import matching_key
from ..formats.stored import StoredStack
from ..framework.run import Run
from .crs import reprojected, working_crs
from .features import Features, read_features


@dataclass(frozen=True, eq=False)
class SampleLayer(SampleTable):
    """A point layer, and the samples that were read from it.

    crs is the one that the samples were projected to.
    """

    features: Features
    crs: QgsCoordinateReferenceSystem


def read_composition(
    run: Run,
    use_z: bool | None = False,
    parameter: str = "INPUT",
    like: tuple[Sequence[str], float] | None = None,
) -> SampleLayer:
    """The chosen parts of a point layer, as closed compositions.

    use_z of None uses Z where the points have it. like is the parts and total to match.
    """
    features, names = read_features(run, parameter), run.fields("PARTS")
    total, rest = run.number("TOTAL") or None, run.choice("REST", REST_RULES)
    if like is not None:
        names, total = list(like[0]), like[1]
        if REST in names and not features.has(REST):
            names, rest = [name for name in names if name != REST], "always"
    intake, crs = _intake(run, features, use_z, parameter)
    units = run.text("UNITS")
    if units:
        run.record.units = units
    elif like is not None and run.record.units and not features.has(REST):
        units = run.record.units
        run.progress.note(f'"{features.name}" is read with the units given earlier: {units}.')
    how = Preparation(
        total,
        units,
        _limits(run, names),
        rest,
        run.choice("INCOMPLETE", (False, True)),
        run.choice("REPLACEMENT", (False, True)),
    )
    found = intake.composition(names, how)
    run.record.converted = found.converted or run.record.converted
    if like is not None and set(found.rows.names) != set(like[0]):
        raise InputError(
            f'The parts of "{features.name}" do not sum to {figure(like[1])} as those of '
            f'the other input do. Use the same units and the same choice for "{REST}".'
        )
    return SampleLayer(**vars(found), features=features, crs=crs)


def read_fields(
    run: Run, use_z: bool | None = False, names: Sequence[str] = (), parameter: str = "INPUT"
) -> SampleLayer:
    features = read_features(run, parameter)
    intake, crs = _intake(run, features, use_z, parameter)
    found = intake.fields(names or run.fields("FIELDS"))
    if parameter == "INPUT":
        run.record.basis = found.basis
    return SampleLayer(**vars(found), features=features, crs=crs)


def read_like(
    run: Run, parameter: str, names: Sequence[str], total: float | None, use_z: bool | None
) -> SampleLayer:
    """The variables of another input, found by name."""
    if total is None:
        return read_fields(run, use_z, names, parameter)
    return read_composition(run, use_z, parameter, (names, total))


def read_either(run: Run, use_z: bool | None = False) -> SampleLayer:
    if run.given("PARTS") == run.given("FIELDS"):
        raise InputError("Choose either the parts of a composition or plain fields.")
    if run.given("PARTS"):
        return read_composition(run, use_z)
    return read_fields(run, use_z)


def _intake(
    run: Run, features: Features, use_z: bool | None, parameter: str
) -> tuple[Intake, QgsCoordinateReferenceSystem]:
    """Project the points, ready to be read. Also returns the CRS that they are now in."""
    if use_z and not features.has_z:
        raise InputError(
            f'Layer "{features.name}" has no Z values, which 3D needs. Use points with Z, as '
            "Desurvey and Composite make them, or work in 2D."
        )
    points = features.points[:, : 3 if use_z or (use_z is None and features.has_z) else 2]
    if not np.isfinite(points).all(axis=1).any():
        raise InputError(
            f'Layer "{features.name}" has no point geometry. Use "Import samples" first.'
        )
    if features.has_z and points.shape[1] == 2:
        run.progress.note("The points have Z values, which are not used: this is a 2D analysis.")
    crs = working_crs(run, features.crs, points, features.name, run.crs("CRS"))
    points = reprojected(run, points, features.crs, crs, features.name)
    labels = LabelColumns(run.field("HOLE"), run.field("DOMAIN"), run.field("WEIGHT"))
    topic = "" if parameter == "INPUT" else features.name
    return Intake(features, points, labels, run.flag("KEEP_FAR", True), run.progress, topic), crs


def _limits(run: Run, names: Sequence[str]) -> dict[str, float]:
    if not run.given("LIMITS"):
        return {}
    table = read_features(run, "LIMITS")
    fields = [name for name in table.fields.names() if name != "fid"]
    if len(fields) < 2:
        raise InputError(
            f'Table "{table.name}" needs two fields: the part and its detection limit.'
        )
    limits = dict(zip(map(matching_key, table.cells(fields[0])), table.column(fields[1]).values))
    found = {
        name: float(limits[matching_key(name)])
        for name in names
        if limits.get(matching_key(name), 0) > 0
    }
    if not found:
        raise InputError(
            f'The first field of "{table.name}" names none of the parts with a limit above 0.'
        )
    return found


def in_crs(run: Run, layer: SampleLayer, crs: QgsCoordinateReferenceSystem) -> Samples:
    """The layer's samples in the CRS of another input."""
    points = reprojected(run, layer.samples.coordinates, layer.crs, crs, layer.features.name)
    return replace(layer.samples, coordinates=points)


def read_behind(run: Run, stack: StoredStack) -> Samples:
    """The SAMPLES that a result was made from, in its CRS and with its variables in its order."""
    data = in_crs(
        run,
        read_like(run, "SAMPLES", stack.variables, stack.total, stack.grid.dz is not None),
        stack.crs,
    )
    require_enough(data)
    order = [data.names.index(name) for name in stack.variables]
    return replace(data, names=tuple(stack.variables), values=data.values[:, order])


def read_places(
    run: Run, parameter: str, crs: QgsCoordinateReferenceSystem, use_z: bool
) -> Samples:
    """Only where the points are in that CRS, and which hole each belongs to."""
    features = read_features(run, parameter)
    intake, own = _intake(run, features, use_z, parameter)
    found = intake.places()
    return replace(found, coordinates=reprojected(run, found.coordinates, own, crs, features.name))

"""From a point layer to samples, with an account of every row."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...engine.composition.preparation import REST, REST_RULES, Preparation, prepare_composition
from ...engine.composition.replacement import SHARE_OF_LIMIT
from ...engine.errors import InputError
from ...engine.ledger import Ledger
from ...engine.samples import Samples, merge_coincident, places, require_enough
from ...engine.text import figure
from .. import parameters as p
from ..run import Run
from ..writing.vectors import write_ledger
from .crs import reprojected, working_crs
from .features import Features, number_parameters, read_features
from .names import guess_column, matching_key
from .numbers import Column
from .stored import StoredStack

_FAR = 10  # times the reach of all other points


def points_input() -> Any:
    return p.source("INPUT", "Samples", "A point layer with one row for each sample.")


def _parts(optional: bool) -> Any:
    text = "The fields that are parts of one whole. Text fields that hold numbers can be chosen."
    return p.field("PARTS", "Parts", text, optional=optional, many=True)


def _fields(optional: bool) -> Any:
    text = "Any numeric fields. A field may be empty at some samples."
    label = "Or plain fields" if optional else "Fields"
    return p.field("FIELDS", label, text, optional=optional, many=True)


def parts_input() -> list[Any]:
    return [points_input(), _parts(False)]


def fields_input() -> list[Any]:
    return [points_input(), _fields(False)]


def either_input() -> list[Any]:
    return [points_input(), _parts(True), _fields(True)]


def total_parameter() -> Any:
    text = "What the parts are parts of: 100 for %. Empty: detected among 1, 100, 1000 and 1e6."
    return p.number("TOTAL", "Total", text)


def row_parameters() -> list[Any]:
    return number_parameters() + p.advanced(
        p.crs(
            "CRS",
            "CRS to compute in",
            "Empty: the layer's own, or a local one if that is in degrees.",
        ),
        p.flag(
            "KEEP_FAR",
            "Keep a stray point far from all others",
            "Such a point usually has wrong coordinates, so it is otherwise left out, with a "
            "warning.",
        ),
    )


def composition_parameters() -> list[Any]:
    return row_parameters() + p.advanced(
        total_parameter(),
        p.string(
            "UNITS",
            "Units of single parts",
            "For parts in different units, as in Fe=%; Cu=ppm. A name such as Cu_ppm says it "
            "already. All results are in the unit of the total.",
        ),
        p.choice(
            "REST",
            "Add the part 'rest'",
            "The remainder up to the total, which keeps results in the data's own units.",
            ["Where the parts fall short of the total", "Always", "Never: scale the parts up"],
        ),
        p.choice(
            "INCOMPLETE",
            "Rows with a missing part",
            "Imputing estimates a missing part from the row's other parts.",
            ["Leave out", "Impute"],
        ),
        p.choice(
            "REPLACEMENT",
            "Values below detection",
            "Zero, <0.01 and minus the limit all mean below detection.",
            ["Multiplicative replacement", "Log-ratio EM"],
        ),
        p.source(
            "LIMITS",
            "Detection limits",
            "A table with part names in its first field and limits in its second, used for zeros. "
            "Empty: each part's smallest value.",
            p.TABLE,
            optional=True,
        ),
    )


def ledger_output() -> Any:
    text = "Each row that was changed or left out, with the reason."
    return p.layer_output("CHANGED_ROWS", "Rows changed or left out", text, default=False)


@dataclass(frozen=True, eq=False)
class SampleLayer:
    """rows has a sample for each kept row of features; samples has those at one place merged."""

    features: Features
    ledger: Ledger
    crs: Any
    rows: Samples
    samples: Samples

    @property
    def kept(self) -> np.ndarray:
        return np.flatnonzero(self.ledger.kept)

    @property
    def first_rows(self) -> np.ndarray:
        """For each sample, the first row of the features that went into it."""
        return self.kept[places(self.rows.coordinates)[0]]

    @property
    def sample_of_row(self) -> np.ndarray:
        return places(self.rows.coordinates)[1]


def read_composition(
    run: Run,
    use_z: bool | None = False,
    parameter: str = "INPUT",
    like: tuple[Sequence[str], float] | None = None,
) -> SampleLayer:
    """use_z of None uses Z where the points have it. like is the parts and total to match."""
    features, names = read_features(run, parameter), run.fields("PARTS")
    total, rest = run.number("TOTAL") or None, run.choice("REST", REST_RULES)
    if like is not None:
        names, total = list(like[0]), like[1]
        if REST in names and features.fields.lookupField(REST) < 0:
            names, rest = [name for name in names if name != REST], "always"
    ledger = Ledger(features.labels)
    crs, coordinates = _locate(run, features, ledger, use_z)
    columns = [_column(features, name, ledger) for name in names]
    values = np.column_stack(
        [np.where(one.below, -np.abs(one.values), one.values) for one in columns]
    )
    labels = _labels(run, features, ledger)
    units = run.text("UNITS")
    if units:
        run.record["UNITS"] = units
    elif like is not None and "UNITS" in run.record and features.fields.lookupField(REST) < 0:
        units = run.record["UNITS"]
        run.progress.note(f'"{features.name}" is read with the units given earlier: {units}.')
    how = Preparation(
        total,
        units,
        _limits(run, names),
        rest,
        run.choice("INCOMPLETE", (False, True)),
        run.choice("REPLACEMENT", (False, True)),
    )
    try:
        prepared = prepare_composition(values, names, how, ledger, run.progress)
    except InputError as error:
        raise InputError(f'Layer "{features.name}": {error}') from None
    if prepared.converted:
        run.record["CONVERTED"] = json.dumps(prepared.converted)
    if like is not None and set(prepared.names) != set(like[0]):
        raise InputError(
            f'The parts of "{features.name}" do not sum to {figure(prepared.total)} as those of '
            f'the other input do. Use the same units and the same choice for "{REST}".'
        )
    rows = Samples(
        np.nan_to_num(coordinates), prepared.values, prepared.names, prepared.total, **labels
    )
    return _finished(run, features, ledger, crs, rows, parameter)


def read_fields(
    run: Run, use_z: bool | None = False, names: Sequence[str] = (), parameter: str = "INPUT"
) -> SampleLayer:
    features, names = read_features(run, parameter), names or run.fields("FIELDS")
    ledger = Ledger(features.labels)
    crs, coordinates = _locate(run, features, ledger, use_z)
    values = plain_values(features, names, ledger)
    ledger.leave_out(np.isnan(values).all(axis=1), "none of the fields has a value")
    labels = _labels(run, features, ledger)
    rows = Samples(np.nan_to_num(coordinates), values, tuple(names), **labels)
    return _finished(run, features, ledger, crs, rows, parameter)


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


def plain_values(features: Features, names: Sequence[str], ledger: Ledger) -> np.ndarray:
    """(rows, names) where zero and negative values are just numbers."""
    values = []
    for name in names:
        column = _column(features, name, ledger)
        reason = (
            f'"{name}" is below detection and was set to {SHARE_OF_LIMIT:.0%} of any stated limit'
        )
        ledger.change(column.below, reason)
        values.append(np.where(column.below, SHARE_OF_LIMIT * column.values, column.values))
    return np.column_stack(values)


def _column(features: Features, name: str, ledger: Ledger) -> Column:
    column = features.column(name)
    ledger.change(column.coded, f'"{name}" holds a missing-value code, and counts as missing')
    ledger.change(
        column.above, f'"{name}" is above its upper limit and was set to it', serious=True
    )
    ledger.change(
        column.grouped, f'"{name}" was read as having a thousands separator', serious=True
    )
    return column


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


def _locate(
    run: Run, features: Features, ledger: Ledger, use_z: bool | None
) -> tuple[Any, np.ndarray]:
    if use_z and not features.has_z:
        raise InputError(
            f'Layer "{features.name}" has no Z values, which 3D needs. Use points with Z, as '
            "Desurvey and Composite make them, or work in 2D."
        )
    points = features.points[:, : 3 if use_z or (use_z is None and features.has_z) else 2]
    located = np.isfinite(points).all(axis=1)
    if not located.any():
        raise InputError(
            f'Layer "{features.name}" has no point geometry. Use "Import samples" first.'
        )
    if features.has_z and points.shape[1] == 2:
        run.progress.note("The points have Z values, which are not used: this is a 2D analysis.")
    ledger.leave_out(~located, "the geometry is empty")
    crs = working_crs(run, features.crs, points, features.name, run.crs("CRS"))
    points = reprojected(run, points, features.crs, crs, features.name)
    _flag_strays(run, points[:, :2], ledger)
    return crs, points


def _flag_strays(run: Run, plan: np.ndarray, ledger: Ledger) -> None:
    distance = np.linalg.norm(plan - np.median(plan[ledger.kept], axis=0), axis=1)
    ordered = np.unique(distance[ledger.kept])
    start = min(int(0.9 * len(ordered)), len(ordered) - 2)
    gaps = np.flatnonzero(ordered[start + 1 :] > _FAR * ordered[start:-1])
    if start < 3 or not len(gaps):
        return
    reach = ordered[start + gaps[0]]
    far = ledger.kept & (distance > reach)
    reason = (
        f"at least {figure(distance[far].min())} from the middle of the others, which lie within "
        f"{figure(reach)}; check whether x and y are swapped"
    )
    if far.sum() <= max(2, 0.02 * ledger.kept.sum()) and not run.flag("KEEP_FAR", True):
        ledger.leave_out(far, f"far from the rest, {reason}")
    else:
        run.progress.warn(
            f"{ledger.name(np.flatnonzero(far))}: far from the rest, {reason}. A default grid "
            "will be coarse."
        )


def _labels(run: Run, features: Features, ledger: Ledger) -> dict[str, Any]:
    labels: dict[str, Any] = {}
    hole = run.field("HOLE") or guess_column("hole", features.fields.names())
    if hole:
        keys = [matching_key(cell) or f" {row}" for row, cell in enumerate(features.cells(hole))]
        labels["holes"] = np.array(keys)
    if run.given("DOMAIN"):
        spelled: dict[str, str] = {}
        texts = features.texts(run.field("DOMAIN"))
        labels["domains"] = np.array([spelled.setdefault(matching_key(one), one) for one in texts])
        ledger.leave_out(labels["domains"] == "", "the domain is empty")
    if run.given("WEIGHT"):
        labels["weights"] = features.column(run.field("WEIGHT")).values
        ledger.leave_out(~(labels["weights"] > 0), "the weight is missing or not above zero")
    return labels


def _finished(
    run: Run, features: Features, ledger: Ledger, crs: Any, everything: Samples, parameter: str
) -> SampleLayer:
    if not ledger.kept.any():
        raise InputError(f'Layer "{features.name}" has no usable row: {ledger.entries[-1].reason}.')
    rows = everything.take(ledger.kept)
    place, shared = places(rows.coordinates)[1], np.zeros(len(features), dtype=bool)
    shared[ledger.kept] = np.bincount(place)[place] > 1
    ledger.change(shared, "at the same coordinates as another row, so they count as one sample")
    progress = run.progress if parameter == "INPUT" else run.progress.span(0, 0, features.name)
    ledger.tell(progress)
    if parameter == "INPUT":
        write_ledger(run, "CHANGED_ROWS", features, ledger)
    return SampleLayer(features, ledger, crs, rows, merge_coincident(rows, progress))


def in_crs(run: Run, layer: SampleLayer, crs: Any) -> Samples:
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


def read_places(run: Run, parameter: str, crs: Any, use_z: bool) -> Samples:
    """Only where the points are, and which hole each belongs to."""
    features = read_features(run, parameter)
    ledger = Ledger(features.labels)
    own, points = _locate(run, features, ledger, use_z)
    ledger.tell(run.progress.span(0, 0, features.name))
    points = np.nan_to_num(reprojected(run, points, own, crs, features.name))
    return Samples(points, np.zeros((len(points), 0)), (), **_labels(run, features, ledger)).take(
        ledger.kept
    )

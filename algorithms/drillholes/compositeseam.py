from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.core.errors import InputError
from ...engine.core.wording import listed
from ...engine.drillholes import intercepts as seams
from ...engine.drillholes.averaging import hole_logs, joined_columns
from ...engine.drillholes.compositing import Log
from ...engine.drillholes.drilling import LITHOLOGY_COLUMNS, Drilling, Intervals
from ...engine.drillholes.seamtable import seam_columns, seam_grades, tell_statuses
from ...engine.drillholes.sequence import each_seam
from ...engine.tables.carried import warnings_column
from ...engine.tables.names import guess_column, matching_key
from ...engine.tables.parameter_text import typed_names
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import drillholes
from ..outputs.drillholes import problems_output, write_problems
from ..outputs.vectors import point_geometries, write_layer
from .base import TablesAlgorithm


class CompositeSeam(TablesAlgorithm):
    identifier = "compositeseam"
    title = "Composite by seam"
    summary = """
        Gives one point for each hole, with the seam's roof, floor, vertical thickness and mean
        grades. The seam is the intervals with the given lithology codes, or, without codes, all the
        intervals. Thin partings are included; of several seams in a hole, the thickest is taken,
        unless every named seam is asked for. Inclined holes are corrected for the seam's dip.

        A barren hole has zero thickness, and one that stopped short has none. A hole without seam
        is barren if it passes the level at which its neighbors have it, unless a collar field says
        which are. If it starts below that level, the seam is taken as eroded, not as barren.
    """

    def parameters(self) -> list[p.Parameter]:
        guessed = "Empty: a field with a usual name."
        return [
            *drillholes.table_parameters(needs_assays=False),
            p.string(
                "SEAM_CODES",
                "Seam codes",
                "Lithology codes, split by commas. Empty: every interval is seam.",
            ),
            p.source(
                "LITHOLOGY",
                "Lithology",
                "The table with the codes. Empty: they are in the intervals.",
                p.TABLE,
                True,
            ),
            p.optional(
                p.flag(
                    "EACH_SEAM",
                    "Every named seam",
                    "A row for each hole and each code, or each of the typed ones. A seam's plies "
                    "all count, without the thicker partings between them.",
                )
            ),
            p.number("PARTING", "Include partings thinner than", "Measured along the hole.", 0.3),
            p.field(
                "STATUS_FIELD",
                "Collar field that marks barren holes",
                "Empty: decided by depth.",
                "COLLARS",
            ),
            p.string("BARREN", "Its values for barren holes", "Split by commas, as in No Coal."),
            *drillholes.averaging_parameters(),
            *p.advanced(
                p.string("CODE_FIELD", "Name of the code field", guessed),
                *drillholes.lithology_parameters(),
            ),
            *drillholes.column_parameters(),
            p.layer_output(
                "OUTPUT", "Seam intercepts", "A point for each hole and seam, with its status."
            ),
            problems_output(),
        ]

    def execute(self, run: Run) -> None:
        if not (run.given("INTERVALS") or run.given("LITHOLOGY")):
            raise InputError("Choose the intervals, the lithology or both.")
        project = drillholes.read_project(run)
        drilling, crs = project.drilling, project.crs
        assays, logged = _joined(run, project)
        names: list[str] = []
        logs: dict[str, Log] = {}
        if assays is not None:
            names, logs = hole_logs(assays, drillholes.read_averaging(run), run.progress)
        if not names:
            run.progress.warn("There are no assays, so the seam has a thickness but no grades.")
        if run.flag("EACH_SEAM"):
            labels = _seam_labels(run, drilling, logged)
            found = each_seam(
                drilling, logged, labels, run.real("PARTING"), run.progress.span(0, 0.5)
            )
        else:
            found = {"": _intercepts(run, drilling, logged)}
        grades, own_logs = [], [logs.get(key) for key in drilling.holes]
        for name in run.progress.span(0.5, 0.9).each(list(found)):
            tell = run.progress.span(0.5, 0.5, name)
            found[name] = seams.with_gradients(_with_barren(run, drilling, found[name]), tell)
            tell_statuses(found[name], tell)
            grades.append(
                seam_grades(found[name], own_logs, len(names), run.real("COVERAGE") / 100, tell)
            )
        positions = np.array([one.position for own in found.values() for one in own])
        names += filter(None, [run.field("DENSITY_FIELD")] * bool(names))
        table = joined_columns(seam_columns(found), names, np.vstack(grades))
        table.update(project.unit_column(len(positions)))
        write_problems(run, drilling.problems)
        table.update(warnings_column(run.progress.warnings, len(positions)))
        write_layer(run, "OUTPUT", table, point_geometries(positions), crs)


def _keys(text: str) -> set[str]:
    return {matching_key(one) for one in typed_names(text)}


def _joined(run: Run, project: drillholes.Project) -> tuple[Intervals | None, Intervals]:
    """The assays if there are any, and the intervals that say where the seam is."""
    drilling, logs = project.drilling, project.logs
    if "LITHOLOGY" not in logs:
        assays = drilling.intervals(logs["INTERVALS"])
        return assays, assays
    if not (_keys(run.text("SEAM_CODES")) or run.flag("EACH_SEAM")):
        raise InputError("With a lithology table, type the seam codes, or take every seam.")
    return (
        drilling.intervals(logs["INTERVALS"]) if "INTERVALS" in logs else None,
        drilling.intervals(logs["LITHOLOGY"], "the shorter interval counts", LITHOLOGY_COLUMNS),
    )


def _intercepts(run: Run, drilling: Drilling, logged: Intervals) -> list[seams.Intercept]:
    codes = _keys(run.text("SEAM_CODES"))
    is_seam, spans = np.ones(len(logged.table)), logged.spans
    if codes:
        written = logged.table.texts(drilling.columns.code(logged.table, codes))
        is_seam = np.array(
            [matching_key(one) in codes if one else np.nan for one in written], float
        )
        if not (is_seam == 1).any():
            raise InputError(
                f'No interval of "{logged.table.name}" has those codes. It has: '
                f"{listed(sorted(set(written)), 20)}."
            )
    found = []
    for key, hole in drilling.holes.items():
        rows = logged.usable.get(key, np.zeros(0, dtype=int))
        reached = hole.length if not codes else spans[rows, 1].max() if len(rows) else np.nan
        seam = seams.seam_spans(spans[rows], is_seam[rows])
        found.append(seams.intercept(hole, seam, reached, run.real("PARTING")))
    split = [one.hole.name for one in found if one.others]
    if split:
        run.progress.warn(
            f"There is more than one seam in {listed(split)}; the thickest is taken. If they have "
            f'names, tick "{run.label("EACH_SEAM")}".'
        )
    return found


def _seam_labels(run: Run, drilling: Drilling, logged: Intervals) -> np.ndarray:
    """For each interval the name of its seam, or an empty one."""
    table, codes = logged.table, _keys(run.text("SEAM_CODES"))
    field = run.text("CODE_FIELD") or guess_column("seam", table.header) * (not codes)
    field = field or (drilling.columns.code(table, codes) if codes else "")
    if not field:
        raise InputError(
            f'No field of "{table.name}" is named like seams. Type the seam codes, or under the '
            f"advanced parameters the name of their field: one of {listed(table.header, 30)}."
        )
    spelled: dict[str, str] = {}
    written = [spelled.setdefault(matching_key(one), one) for one in table.texts(field)]
    lacking = codes - set(spelled)
    if lacking or not any(written):
        raise InputError(
            f'"{field}" of "{table.name}" has no {listed(sorted(lacking)) or "names"}. It has: '
            f"{listed(sorted(set(written)), 20)}."
        )
    run.progress.note(f'The seams are named by "{field}" of "{table.name}".')
    return np.array([one * (not codes or matching_key(one) in codes) for one in written])


def _with_barren(
    run: Run, drilling: Drilling, found: list[seams.Intercept]
) -> list[seams.Intercept]:
    if run.given("STATUS_FIELD") != run.given("BARREN"):
        raise InputError(
            "Give both the collar field that marks barren holes and its values, or neither."
        )
    if not run.given("STATUS_FIELD"):
        return found if run.flag("EACH_SEAM") else seams.with_barren_by_depth(found, run.progress)
    written, barren = drilling.collars.texts(run.field("STATUS_FIELD")), _keys(run.text("BARREN"))
    marked = [matching_key(written[one.hole.row]) in barren for one in found]
    if not any(marked):
        run.progress.warn(
            f"No collar is marked as barren. The field has: {listed(sorted(set(written)), 10)}."
        )
    return [
        replace(one, status=seams.BARREN) if mark and not one.is_met else one
        for one, mark in zip(found, marked)
    ]

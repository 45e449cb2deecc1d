from __future__ import annotations

from typing import Any

import numpy as np

from ...engine.drillholes.compositing import by_bench, by_length, composite
from ...engine.errors import InputError
from ...engine.text import figure
from .. import parameters as p
from ..base import Algorithm
from ..reading import drillholes
from ..run import Run
from ..writing.drillholes import write_problems
from ..writing.vectors import point_geometries, write_layer


class Composite(Algorithm):
    identifier = "composite"
    title = "Composite by length or bench"
    summary = """
        Averages intervals to equal lengths or to benches, as 3D points ready for simulation. The
        mean is arithmetic and weighted by length and density, so it conserves mass.

        Unassayed stretches count as unknown, not as zero.
    """

    def parameters(self) -> list[Any]:
        return [
            *drillholes.table_parameters(),
            p.choice(
                "METHOD",
                "Composite by",
                "Lengths are counted from the collar.",
                ["Fixed length", "Bench"],
            ),
            p.number(
                "LENGTH", "Length or bench height", "Empty: the median length of the intervals."
            ),
            *p.advanced(
                p.number(
                    "BENCH_BASE",
                    "Elevation of a bench floor",
                    "The others lie whole heights from it.",
                    0,
                    None,
                )
            ),
            *drillholes.averaging_parameters(),
            *drillholes.column_parameters(),
            p.layer_output("OUTPUT", "Composites", "A 3D point for each composite."),
            drillholes.problems_output(),
        ]

    def execute(self, run: Run) -> None:
        drilling = drillholes.read_drilling(run)
        names, logs = drillholes.read_logs(run, drilling.assays(run))
        length = run.number("LENGTH") or float(
            np.median(np.concatenate([np.diff(log.spans) for log in logs.values()])).round(6)
        )
        holes, tables, sampled = [], [], 0.0
        for key in run.progress.span(0, 0.7).each(list(logs)):
            hole, depth = drilling.holes[key], float(logs[key].spans.max())
            if run.choice("METHOD", (False, True)):
                targets = by_bench(hole.trace, depth, length, run.real("BENCH_BASE"))
            else:
                targets = by_length(depth, length)
            found = composite(logs[key], targets, run.real("COVERAGE") / 100)
            spans = found.spans[found.filled]
            numbers = np.column_stack([found.sampled, found.densities, found.values])[found.filled]
            tables.append(np.hstack([hole.trace.at(spans.mean(axis=1)), spans, numbers]))
            holes += [hole.name] * len(spans)
            sampled += found.sampled.sum()
        if not holes:
            raise InputError(
                "No composite has the least coverage. Lower it, or use a shorter length."
            )
        table = np.vstack(tables)
        lost = 1 - table[:, 5].sum() / sampled
        (run.progress.warn if lost > 0.05 else run.progress.note)(
            f"There are {len(holes):,} composites of {figure(length)}. {max(lost, 0):.1%} of the "
            "sampled length is in composites with too little coverage, which are left out."
        )
        columns = {
            "hole_id": holes,
            **dict(zip(("from", "to", "sampled_length"), table[:, 3:6].T.round(9))),
        }
        if run.given("DENSITY_FIELD"):
            columns[run.field("DENSITY_FIELD")] = table[:, 6]
        write_layer(
            run,
            "OUTPUT",
            drillholes.joined_columns(columns, names, table[:, 7:]),
            point_geometries(table[:, :3]),
            drilling.crs,
        )
        write_problems(run, drilling.problems)

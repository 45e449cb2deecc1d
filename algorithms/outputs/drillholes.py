"""Writing the problems of drillhole tables."""

from __future__ import annotations

from ...engine.drillholes.holes import Problems
from ..framework import parameters as p
from ..framework.run import Run
from .vectors import write_layer


def write_problems(run: Run, problems: Problems) -> None:
    problems.tell(run.progress)
    write_layer(run, "PROBLEMS", problems.columns())


def problems_output() -> p.Parameter:
    return p.layer_output(
        "PROBLEMS",
        "Problems",
        "Overlaps, gaps, missing holes and more, with what was done.",
        p.TABLE,
    )

"""Writing the problems of drillhole tables."""

from __future__ import annotations

import numpy as np

from ...engine.drillholes.holes import Problems
from ..run import Run
from .vectors import write_layer


def write_problems(run: Run, problems: Problems) -> None:
    problems.tell(run.progress)
    columns = (
        ("hole_id", "hole", object),
        ("from", "start", float),
        ("to", "end", float),
        ("problem", "problem", object),
        ("action", "action", object),
        ("table", "table", object),
        ("feature", "feature", int),
    )
    write_layer(
        run,
        "PROBLEMS",
        {
            name: np.array([getattr(one, key) for one in problems], kind)
            for name, key, kind in columns
        },
    )

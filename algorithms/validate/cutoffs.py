"""The cut-offs at which classification is judged."""

from __future__ import annotations

import numpy as np

from ...engine.core.errors import InputError
from ...engine.validation.crossvalidation import Validation
from ..framework import parameters as p
from ..framework.run import Run


def cutoff_parameters() -> list[p.Parameter]:
    return p.advanced(
        p.string(
            "VARIABLE", "Variable for the cut-offs", "The name of a part or field. Empty: all."
        ),
        p.string(
            "CUTOFFS",
            "Cut-offs",
            "For the correct classification rate, as in 8, 10, 12. Empty: the deciles.",
        ),
    )


def read_cutoffs(run: Run, validation: Validation) -> dict[int, np.ndarray]:
    names, name, typed = validation.samples.names, run.text("VARIABLE"), run.numbers("CUTOFFS")
    if (name and name not in names) or (typed and not name and len(names) > 1):
        raise InputError(f"Type the variable for the cut-offs: one of {', '.join(names)}.")
    chosen = [names.index(name)] if name else range(len(names))
    return {
        index: np.unique(typed) if typed else validation.default_cutoffs(index) for index in chosen
    }

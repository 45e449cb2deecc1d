"""The output that lists each row that was changed or left out."""

from __future__ import annotations

import numpy as np

from ..framework import parameters as p
from ..framework.run import Run
from ..inputs.samples import SampleLayer
from .vectors import write_beside


def ledger_output() -> p.Parameter:
    text = "Each row that was changed or left out, with the reason."
    return p.layer_output("CHANGED_ROWS", "Rows changed or left out", text, default=False)


def write_ledger(run: Run, layer: SampleLayer) -> None:
    entries = [(row, one) for one in layer.ledger.standing() for row in one.rows.tolist()]
    columns = {
        "action": np.array([one.action for _, one in entries], dtype=object),
        "reason": np.array([one.reason for _, one in entries], dtype=object),
    }
    write_beside(run, "CHANGED_ROWS", layer.features, [row for row, _ in entries], columns)

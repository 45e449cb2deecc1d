from __future__ import annotations

from typing import Any

from .. import parameters as p
from ..base import Algorithm
from ..reading import samples
from ..run import Run
from ..writing.vectors import write_beside


class PrepareCompositions(Algorithm):
    identifier = "preparecompositions"
    title = "Prepare compositions"
    summary = """
        Brings parts to one unit, replaces values below detection, and closes them or adds the part
        "rest". Every algorithm that takes parts does this itself; run it alone to see the result.

        The prepared parts take the fields' names, and the original values get the ending _input.
    """
    numbers = (("TOTAL_USED", "Total"),)

    def parameters(self) -> list[Any]:
        return [
            *samples.parts_input(),
            *samples.composition_parameters(),
            p.layer_output(
                "OUTPUT", "Prepared compositions", "The usable rows, each summing to the total."
            ),
            samples.ledger_output(),
        ]

    def execute(self, run: Run) -> None:
        layer = samples.read_composition(run, use_z=None)
        write_beside(
            run,
            "OUTPUT",
            layer.features,
            layer.kept,
            dict(zip(layer.rows.names, layer.rows.values.T)),
        )
        run.results["TOTAL_USED"] = layer.rows.total

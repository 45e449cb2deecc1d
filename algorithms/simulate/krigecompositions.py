from __future__ import annotations

from typing import Any

from .. import parameters as p
from ..base import Algorithm
from ..reading import domains, options, samples
from ..run import Run
from . import kriging


class KrigeCompositions(Algorithm):
    identifier = "krigecompositions"
    title = "Krige compositions"
    summary = """
        Estimates the parts of a whole so that they add up, on a grid or at points. Their log-ratio
        balances are cokriged and turned back into parts.

        The result is a center, like a median, and not an expected grade. For tonnages, simulate.
    """

    def parameters(self) -> list[Any]:
        return [
            *samples.parts_input(),
            *kriging.kriging_parameters(),
            *p.advanced(options.sbp_parameter()),
            *options.search_parameters(kriging=True),
            *options.declustering_parameters(),
            *domains.domain_parameters(),
            *samples.composition_parameters(),
            *kriging.kriging_outputs("balance"),
        ]

    def execute(self, run: Run) -> None:
        targets = kriging.read_targets(run)
        layer = samples.read_composition(run, kriging.use_z(run, targets))
        meaning = (
            "The back-transformed estimate is a center, not an expected "
            "grade: for tonnages, simulate."
        )
        kriging.estimate(run, layer, targets, "Kriged compositions", meaning)

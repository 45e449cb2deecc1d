from __future__ import annotations

from typing import Any

from .. import parameters as p
from ..base import Algorithm
from ..reading import domains, options, samples
from ..run import Run
from . import kriging


class Cokrige(Algorithm):
    identifier = "cokrige"
    title = "Cokrige fields"
    summary = """
        Estimates any fields and their variances, on a grid or at points. One field is plain
        kriging, as for thickness or density. Fields may be missing at some samples.

        Estimates are smoother than reality, so do not apply cut-offs to them: simulate instead.
    """

    def parameters(self) -> list[Any]:
        return [
            *samples.fields_input(),
            *kriging.kriging_parameters(),
            *p.advanced(domains.collocated_parameter()),
            *options.search_parameters(kriging=True, unequal=True),
            *options.declustering_parameters(),
            *domains.domain_parameters(),
            *samples.row_parameters(),
            *kriging.kriging_outputs("field"),
        ]

    def execute(self, run: Run) -> None:
        targets = kriging.read_targets(run)
        layer = samples.read_fields(run, kriging.use_z(run, targets))
        kriging.estimate(
            run, layer, targets, "Cokriged fields", "Estimates are smoother than reality."
        )

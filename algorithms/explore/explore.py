from __future__ import annotations

from typing import Any

import numpy as np

from ...engine.composition.basis import choose_basis
from ...engine.composition.description import OUTLIER_LEVEL, robust_distances
from ...engine.errors import InputError
from ...engine.population import require_variation
from ...engine.samples import require_enough
from ...engine.text import counted
from ...engine.typed import typed_names
from .. import parameters as p
from ..base import Algorithm
from ..reading import options, samples
from ..run import Run
from ..writing.report import Report
from ..writing.sections import exploration
from ..writing.vectors import write_beside

_MOST_LISTED = 15


class Explore(Algorithm):
    identifier = "explore"
    title = "Explore a composition"
    summary = """
        Describes the samples before any mapping. The report has classical and compositional
        statistics, the variation matrix, histograms, a ternary diagram, biplots, the balance
        dendrogram, normality tests, lagged scatter plots and variogram maps.

        The output layer flags multivariate outliers. They are not removed.
    """

    def parameters(self) -> list[Any]:
        return [
            *samples.parts_input(),
            options.sbp_parameter(),
            p.string(
                "TERNARY",
                "Parts of the ternary diagram",
                "Three names, split by commas. Empty: the first three.",
            ),
            *p.advanced(
                p.number(
                    "LAG",
                    "Lag",
                    "For the lagged scatter plots and variogram maps. Empty: automatic.",
                ),
                options.use_z_parameter(),
            ),
            *samples.composition_parameters(),
            p.layer_output(
                "OUTPUT",
                "Outlier flags",
                "The usable rows, with robust_distance and outlier (1 or 0).",
            ),
            samples.ledger_output(),
            p.report(),
        ]

    def execute(self, run: Run) -> None:
        layer = samples.read_composition(run, run.flag("USE_Z"))
        data = layer.samples
        require_enough(data)
        corners = _corners(run, data.names)
        basis = choose_basis(data, run.text("SBP"), run.progress)
        balances = basis.balance_samples(data)
        require_variation(data, balances)
        distances, limit = robust_distances(balances.values)
        by_row = distances[layer.sample_of_row]
        write_beside(
            run,
            "OUTPUT",
            layer.features,
            layer.kept,
            {"robust_distance": by_row, "outlier": by_row > limit},
        )
        if not run.destination("REPORT"):
            return
        report = Report(run, "Exploring a composition")
        exploration.add_statistics(report, data)
        exploration.add_shape(report, data, corners)
        exploration.add_balances(report, basis, balances)
        outliers = np.argsort(-distances)[: int((distances > limit).sum())]
        report.section(
            "Multivariate outliers",
            f"{counted(len(outliers), 'sample')} of {len(data):,} exceed a robust Mahalanobis "
            f"distance of {limit:.2f}. Chance alone flags about {1 - OUTLIER_LEVEL:.1%} of normal "
            "data, and more of few samples. Many outliers suggest more than one domain.",
        )
        if len(outliers):
            labels, rows = layer.features.labels, layer.first_rows
            report.table(
                ["Farthest samples", "Distance", *data.names],
                (
                    [labels[rows[one]], distances[one], *data.values[one]]
                    for one in outliers[:_MOST_LISTED]
                ),
            )
        exploration.add_continuity(report, balances, run.number("LAG") or None, run.progress)
        report.save()


def _corners(run: Run, names: tuple[str, ...]) -> list[int]:
    typed = typed_names(run.text("TERNARY"))
    if typed and (len(set(typed)) != 3 or not set(typed) <= set(names)):
        raise InputError(f"The ternary diagram needs three of: {', '.join(names)}.")
    return [names.index(name) for name in typed or names[:3]]

from __future__ import annotations

import numpy as np

from ...engine.covariance.model import AUTOMATIC
from ...engine.planning.precision import POSITIONS
from ...engine.planning.spacing import study_for, study_spacings
from ...reports.planning import spacing_report
from ..base import Algorithm
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import domains, geology, grids, options, sample_parameters, samples
from ..inputs.lengths import length_parameter
from ..outputs.reports import write_report
from ..outputs.vectors import write_layer


class DrillSpacing(Algorithm):
    identifier = "drillspacing"
    title = "Drill spacing"
    summary = """
        For each square spacing, gives how precisely the holes fix the grade, tonnes and metal of a
        production panel; the spacing that each class needs; and the holes and their cost.

        It simulates the model that the samples support, so skewed grades count as they are. For
        tonnes, add the thickness or the density as another variable or field.
    """
    numbers = (
        ("MEASURED_SPACING", "Widest spacing for measured"),
        ("INDICATED_SPACING", "Widest spacing for indicated"),
    )
    texts = (("ANSWER", "The answer in words"),)

    def parameters(self) -> list[p.Parameter]:
        panel = p.number("PANEL", "Side of a panel for measured", "About a quarter's production.")
        return [
            *sample_parameters.either_input(),
            geology.also_parameter(),
            p.string("VARIABLE", "Variable", "The grade. Empty: the first part or field."),
            p.string(
                "SPACINGS",
                "Spacings",
                "Split by commas. Empty: from a quarter to three times the present one.",
            ),
            p.required(panel),
            p.number(
                "PANEL_HEIGHT",
                "Panel height (3D)",
                "Works in 3D, with vertical holes. Empty: a map.",
            ),
            p.number(
                "CONFIDENCE",
                "Confidence (%)",
                "The share of panels that are within the precision.",
                90,
                50,
                99,
            ),
            p.number("PRECISION", "Precision for a class (± %)", "Of the deposit's mean.", 15),
            p.number("COST", "Cost of a hole", "In any currency."),
            p.source(
                "BOUNDARY",
                "Boundary",
                "The area to drill. Empty: within one spacing of a hole.",
                p.POLYGONS,
                True,
            ),
            *p.advanced(
                p.number(
                    "INDICATED_PANEL",
                    "Side of a panel for indicated",
                    "About a year's production. Empty: twice as long.",
                ),
                p.choice(
                    "POSITION",
                    "The panel lies",
                    "Anywhere is the mixture of all positions in the pattern.",
                    [one.capitalize() for one in POSITIONS],
                ),
                length_parameter(),
                options.hole_parameter(),
                options.model_parameter(),
                options.sbp_parameter(),
                options.transform_parameter(AUTOMATIC),
                options.caps_parameter(),
                options.uncertainty_parameter(),
            ),
            *options.declustering_parameters(),
            *domains.modeling_parameters(soft=False),
            *sample_parameters.composition_parameters(),
            p.layer_output(
                "OUTPUT",
                "Precision by spacing",
                "A row for each spacing, in ± % of the mean; precision is that of the grade.",
                p.TABLE,
            ),
            p.report(),
        ]

    def execute(self, run: Run) -> None:
        layer = samples.read_either(run, bool(run.number("PANEL_HEIGHT")))
        data, progress = layer.samples, run.progress
        study = study_for(
            data,
            run.text("VARIABLE"),
            run.numbers("SPACINGS"),
            (run.real("PANEL"), run.number("INDICATED_PANEL"), run.number("PANEL_HEIGHT")),
            confidence=run.real("CONFIDENCE") / 100,
            target=run.real("PRECISION") / 100,
            position=run.choice("POSITION", list(POSITIONS)),
            cost=run.number("COST"),
        )
        area = grids.read_area(run, layer)
        populations = options.read_populations(run, data, progress.span(0, 0.2))
        found = study_spacings(
            populations, data, area, study, run.compute.threads, progress.span(0.2, 0.95)
        )
        write_layer(run, "OUTPUT", found.table)
        run.results["ANSWER"] = found.in_words
        for name in ("Measured", "Indicated"):
            spacing = found.spacing_for(name)
            run.results[f"{name.upper()}_SPACING"] = spacing if np.isfinite(spacing) else None
        if run.destination("REPORT"):
            write_report(run, spacing_report(found, progress))

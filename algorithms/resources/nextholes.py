from __future__ import annotations

import numpy as np

from ...engine.core.wording import counted
from ...engine.planning.nextholes import MOST_HOLES, OBJECTIVES, Campaign, held_cutoff, rank_holes
from ...engine.space.stack import stream_of
from ...reports.planning import ranking_report
from ...reports.scales import Look
from ..base import Algorithm
from ..formats.stored import StoredStack
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import deposits, options, rasters
from ..inputs.behind import behind_parameters, reread_behind
from ..inputs.crs import reprojected
from ..inputs.features import Features, read_features
from ..inputs.polygons import burn, read_shapes
from ..outputs.rasters import Output, write_stream
from ..outputs.reports import write_report
from ..outputs.vectors import point_geometries, write_layer

_CLASSES = ("MEASURED", "INDICATED", "INFERRED")


class NextHoles(Algorithm):
    identifier = "nextholes"
    title = "Next holes"
    summary = """
        Ranks new vertical holes by the loss from misclassifying ore and waste that each is
        expected to avoid, or by the ore that each would raise in class. Each accounts for those
        before it.

        The loss is the metal above the cut-off that goes to waste, and the shortfall below it that
        goes to the mill. With a price and a cost, the report says where holes stop paying.
    """
    numbers = (("WORTHWHILE", "Holes that pay"),)
    texts = (("ANSWER", "The answer in words"), ("UNIT", "The unit of the values"))

    def parameters(self) -> list[p.Parameter]:
        return [
            *rasters.stack_input(),
            p.source("SAMPLES", "Samples", "The points that the realizations were made from."),
            deposits.variable_parameter(),
            p.required(p.number("CUTOFF", "Cut-off", "Between ore and waste.", least=None)),
            rasters.unit_parameter("CUTOFF", "Its unit"),
            p.integer("COUNT", "Number of holes", "How many to rank.", 20, most=MOST_HOLES),
            p.choice(
                "OBJECTIVE",
                "Rank by",
                "Classes are by the local spacing of the holes.",
                ["The loss avoided", "The tonnes raised in class"],
            ),
            p.source(
                "ALLOWED",
                "Allowed polygons",
                "Where a hole may go. Empty: wherever there are grades.",
                p.POLYGONS,
                True,
            ),
            p.source("PLANNED", "Or planned holes", "Collars to choose among.", optional=True),
            p.number(
                "PRICE",
                "Price",
                "Of a tonne of the variable; for classes, of a tonne of ore raised.",
            ),
            p.number("COST", "Cost of a hole", "In the currency of the price."),
            *deposits.loose_mass_parameters(),
            *p.advanced(
                rasters.keep_parameter(),
                *(
                    p.number(
                        f"{name}_SPACING",
                        f"Widest spacing for {name.lower()}",
                        'Empty: as in "Classify resources".',
                    )
                    for name in _CLASSES
                ),
                options.hole_parameter("SAMPLES"),
            ),
            *behind_parameters(but="TOTAL"),
            p.layer_output(
                "OUTPUT", "Ranked holes", "In order, each with its value and the sum so far."
            ),
            p.raster_output(
                "VALUE", "Value of a hole", "What a first hole is worth at each place."
            ),
            p.report(),
        ]

    def execute(self, run: Run) -> None:
        stack, progress = rasters.open_stack(run), run.progress
        variable = rasters.read_variable(run, stack)
        deposit = deposits.read_loose_deposit(run, stack, variable, run.given("PRICE"))
        _, samples, warnings = reread_behind(run, stack)
        for text in warnings:
            progress.warn(text)
        planned, rows, places = _planned(run, stack) if run.given("PLANNED") else (None, None, None)
        campaign = Campaign(
            variable,
            held_cutoff(deposit, variable, run.limit("CUTOFF"), progress),
            run.integer("COUNT"),
            run.choice("OBJECTIVE", OBJECTIVES),
            rasters.keeps_above(run),
            _allowed(run, stack),
            places,
            run.number("PRICE"),
            run.number("COST"),
            [run.number(f"{name}_SPACING") for name in _CLASSES],
        )
        found = rank_holes(deposit, samples, campaign, run.compute, progress.span(0, 0.9))
        run.results.update(WORTHWHILE=found.worthwhile, ANSWER=found.in_words, UNIT=found.unit)
        beside = None if planned is None or rows is None else (planned, rows[found.rows])
        write_layer(
            run, "OUTPUT", found.columns(), point_geometries(found.places), stack.crs, beside
        )
        first = found.first
        write_stream(
            run,
            stream_of(first.grid, first.bands, first.array),
            stack.crs,
            Output(
                "VALUE", look=Look(unit="" if deposit.is_relative else found.unit, is_whole=True)
            ),
        )
        if run.destination("REPORT"):
            write_report(run, ranking_report(found, progress))


def _allowed(run: Run, stack: StoredStack) -> np.ndarray | None:
    if not run.given("ALLOWED"):
        return None
    shapes = [shape for _, shape in read_shapes(run, "ALLOWED", stack.crs)]
    return burn(shapes, [0] * len(shapes), stack.grid) == 0


def _planned(run: Run, stack: StoredStack) -> tuple[Features, np.ndarray, np.ndarray]:
    """The layer, its rows that have a place, and those places."""
    features = read_features(run, "PLANNED")
    places = reprojected(run, features.points[:, :2], features.crs, stack.crs, features.name)
    rows = np.flatnonzero(np.isfinite(places).all(axis=1))
    if len(rows) < len(places):
        run.progress.warn(
            f"{counted(len(places) - len(rows), 'planned hole')} without a point are left out."
        )
    return features, rows, places[rows]

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...engine.core.errors import InputError
from ...engine.core.progress import Progress
from ...engine.population.modeling import Modeling, model_populations
from ...engine.population.scoring import weighted
from ...engine.results.record import BLOCKS, RecordedStack
from ...engine.space.samples import Samples, require_enough
from ...engine.validation import checks
from ...engine.validation.continuity import against_model, refits
from ...engine.validation.histograms import (
    check_correlations,
    check_distributions,
    check_means,
    check_tails,
)
from ...engine.validation.statistics import draw_from
from ...reports.charts.distributions import histograms, percent_plots, quantile_plots
from ...reports.page import Report
from ...reports.sections import validation as sections
from ...reports.sections.continuity import add_against_model, add_refits
from ..base import Algorithm
from ..framework import parameters as p
from ..framework.run import Run
from ..inputs import rasters, sample_parameters
from ..inputs.behind import read_behind
from ..inputs.geology import solid_parameters
from ..outputs.reports import write_report
from ..outputs.vectors import write_layer


class CheckRealizations(Algorithm):
    identifier = "checkrealizations"
    title = "Check realizations"
    summary = """
        Tests whether realizations reproduce the samples: values at the samples, means, histograms,
        the metal in the upper tail, variograms, correlations and trends. Each check ends in a
        sentence that says whether it holds. Block averages vary less than samples, so only their
        means, upper tails and trends are tested.

        The samples' fields are matched to the realizations by name.
    """
    numbers = (("FAILED", "Checks that do not hold"),)

    def parameters(self) -> list[p.Parameter]:
        return [
            *rasters.stack_input(),
            p.source("SAMPLES", "Samples", "The points that the realizations were made from."),
            *sample_parameters.composition_parameters(),
            *solid_parameters(),
            p.layer_output(
                "OUTPUT",
                "Checks",
                "A row for each check, with holds (1 or 0) and its sentence.",
                p.TABLE,
            ),
            p.report(),
        ]

    def execute(self, run: Run) -> None:
        stored, progress = rasters.open_stack(run), run.progress
        stored.require_grades()
        data = every = Modeling(models=stored.record.models).cut(read_behind(run, stored), progress)
        stack = stored.only(data.names)
        if stack.grid.fraction is not None:
            inside = ~np.isnan(stack.at_points(data.coordinates))
            progress.note(f"The {int(inside.sum()):,} samples within the blocks are compared.")
            data = data.take(inside)
            require_enough(data)
        declustered = weighted(data, None, progress)
        shown, weights = data.in_own_units(), declustered.weights
        filled = replace(shown, values=declustered.filled.values * data.factors)
        blocks = stack.record.support == BLOCKS
        if blocks:
            progress.note(
                "These are block averages, which vary less than samples. So only their mean, "
                "their upper tail and their trend are judged."
            )
        draw = draw_from(stack, progress.span(0, 0.3))
        progress.note(
            f"{len(draw.cases)} realizations are checked in {draw.values.shape[2]:,} random "
            "cells, against the declustered samples."
        )
        variograms = checks.check_variograms(data, draw, progress.span(0.3, 0.7))
        draw = replace(draw, values=draw.values * data.factors[:, None])
        evidence = (data.names, filled.values, weights, draw.values)
        swaths, trend = checks.check_swaths(shown, draw)
        verdicts = {
            "samples": checks.check_conditioning(stack, data),
            "mean": check_means(*evidence),
            "distribution": check_distributions(*evidence),
            "variogram": variograms.verdict,
            **({"correlation": check_correlations(*evidence)} if len(data.names) > 1 else {}),
            "trend": trend,
            "tail": check_tails(*evidence, blocks),
        }
        if blocks:
            verdicts = {name: verdicts[name] for name in ("mean", "trend", "tail")}
        elif any(one.flattening for one in (stack.record.models or {}).values()):
            progress.note("Flattened samples are held by other blocks than those they lie in.")
            del verdicts["samples"]
        holds, texts = (
            [one.holds for one in verdicts.values()],
            [one.text for one in verdicts.values()],
        )
        for text in texts:
            progress.status(text)
        write_layer(run, "OUTPUT", {"check": list(verdicts), "holds": holds, "finding": texts})
        run.results["FAILED"] = holds.count(False)
        if not run.destination("REPORT"):
            return
        report, titles = (
            Report("Checks of the realizations", run.progress),
            data.titles,
        )

        def conclude(*names: str) -> None:
            for name in filter(verdicts.__contains__, names):
                report.verdict(verdicts[name].holds, verdicts[name].text)

        report.paragraph(f"{sum(holds)} of {len(holds)} checks hold.")
        conclude("samples")
        report.section("Histograms")
        report.figure(
            histograms(titles, *evidence[1:]), "The declustered samples and single realizations."
        )
        report.figure(
            quantile_plots(titles, *evidence[1:]), "Q-Q plots from the 1st to the 99th percentile."
        )
        report.figure(
            percent_plots(titles, *evidence[1:]),
            "P-P plots: the shares at or below the same values.",
        )
        conclude("mean", "distribution", "tail")
        if "variogram" in verdicts:
            report.section("Variograms", "Of the principal balances." if data.total else "")
            sections.add_variogram_check(report, variograms)
            add_refits(report, refits(shown, draw, progress), shown)
        _add_model_check(report, stack, every, progress)
        if "correlation" in verdicts:
            report.section("Correlations")
            sections.add_relations(report, filled, weights, draw.values)
            conclude("correlation")
        report.section("Swath plots")
        sections.add_swaths(report, swaths, titles)
        conclude("trend")
        write_report(run, report)


def _add_model_check(
    report: Report, stack: RecordedStack, samples: Samples, progress: Progress
) -> None:
    """For the largest domain, where the realizations record a model of these very variables."""
    record, quiet = stack.record, progress.muted()
    if not record.models or len(record.history) > 1 or record.bound:
        return
    if any(one.trend or one.flattening for one in record.models.values()):
        report.paragraph(
            "With a trend or flattening, the variograms are not compared with the model."
        )
        return
    with suppress(InputError):  # as with a secondary raster, or other samples than were used
        populations = model_populations(samples, Modeling(models=record.models, is_cut=True), quiet)
        largest = max(populations, key=lambda one: len(one.scores))
        add_against_model(
            report, against_model(stack, largest, quiet), largest, record.support == BLOCKS
        )

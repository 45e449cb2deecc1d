"""The reports of the jobs that both the toolbox and Python offer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..engine.core.progress import Progress
from ..engine.core.wording import figure
from ..engine.estimation.scores import KrigingOptions
from ..engine.population.intake import SampleTable
from ..engine.population.modeling import Population
from ..engine.results.record import RecordedStack
from ..engine.results.summaries import DEVIATION
from ..engine.space.stack import ESTIMATE, ETYPE, MEAN, VARIANCE
from ..engine.validation.crossvalidation import Validation
from ..engine.variography.experimental import Variogram
from .charts.variograms import variogram_matrix
from .page import Report
from .sections import modeling, results
from .sections import validation as checks
from .sections.continuity import add_scores


def variogram_report(
    names: Sequence[str], variograms: Mapping[str, Sequence[Variogram]], progress: Progress
) -> Report:
    report = Report("Experimental variograms", progress)
    for domain, own in variograms.items():
        if domain:
            report.section(f"Domain {domain}")
        report.figure(variogram_matrix(names, own), "Hollow points have fewer than 30 pairs.")
    return report


def model_report(
    source: SampleTable, populations: Sequence[Population], progress: Progress
) -> Report:
    report = Report("Variogram model", progress)
    modeling.add_models(report, populations, progress)
    for population in populations:
        add_scores(report, population)
    modeling.add_samples(report, source, populations)
    return report


def composition_report(
    stack: RecordedStack,
    centers: RecordedStack,
    spreads: RecordedStack,
    sum_error: float,
    with_mean: bool,
    source: SampleTable,
    populations: Sequence[Population],
    progress: Progress,
) -> Report:
    """The report on simulated parts. centers holds the E-type, and spreads the rest."""
    report, points = Report("Simulated compositions", progress), source.samples.coordinates
    report.paragraph(
        f"{len(stack.cases):,} realizations of {', '.join(stack.variables)} on "
        f"{stack.grid.describe()}, from {len(points):,} samples. In every cell the parts sum to "
        f"{figure(stack.total or 0)}, to within {sum_error:.0e}."
        + f" They do not include {', '.join(stack.also)}."
        * bool(stack.also)
    )
    report.section("Maps")
    if with_mean:
        results.add_maps(report, spreads, MEAN, points, "The arithmetic mean: the expected grade.")
    results.add_maps(report, centers, ETYPE, points, "E-type: the center of all realizations.")
    results.add_maps(report, stack, 1, points, "Realization 1: one of the equally likely outcomes.")
    results.add_maps(
        report, spreads, DEVIATION, points, "Standard deviation over the realizations."
    )
    return _with_evidence(report, stack, source, populations, progress)


def fields_report(
    stack: RecordedStack, source: SampleTable, populations: Sequence[Population], progress: Progress
) -> Report:
    """The report on simulated plain fields."""
    report, points = Report("Co-simulated fields", progress), source.samples.coordinates
    report.section("Maps")
    results.add_maps(report, stack, 1, points, f"Realization 1 of {len(stack.cases):,}.")
    return _with_evidence(report, stack, source, populations, progress)


def _with_evidence(
    report: Report,
    stack: RecordedStack,
    source: SampleTable,
    populations: Sequence[Population],
    progress: Progress,
) -> Report:
    modeling.add_samples(report, source, populations, stack)
    modeling.add_models(report, populations, progress)
    results.add_histograms(report, stack, populations, progress)
    return report


def kriging_report(
    maps: Sequence[RecordedStack],
    how: KrigingOptions,
    source: SampleTable,
    populations: Sequence[Population],
    progress: Progress,
) -> Report:
    """The report on estimates. maps holds them and their variances, or nothing."""
    if source.samples.total is None:
        title, meaning = "Cokriged fields", "Estimates are smoother than reality."
    else:
        title = "Kriged compositions"
        meaning = (
            "The back-transformed estimate is a center, not an expected grade: for tonnages, "
            "simulate."
        )
    report, points = Report(title, progress), source.samples.coordinates
    report.paragraph(
        f"{'Simple' if how.simple else 'Ordinary'} {'block' if how.block else 'point'} cokriging. "
        f"{meaning}"
    )
    if maps:
        report.section("Maps")
        results.add_maps(report, maps[0], ESTIMATE, points, "Estimates.")
        results.add_maps(report, maps[1], VARIANCE, points, "Cokriging variance.")
    modeling.add_samples(report, source, populations, maps[0] if maps else None)
    modeling.add_models(report, populations, progress)
    return report


def validation_report(
    result: Validation,
    populations: Sequence[Population],
    cutoffs: Mapping[int, np.ndarray],
    progress: Progress,
) -> Report:
    report = Report("Cross-validation", progress)
    checks.add_errors(report, result, cutoffs)
    modeling.add_models(report, populations, progress)
    return report

"""Plots and reports of what the functions of ``codasim.engine`` return."""

from __future__ import annotations

import importlib
import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Union

import numpy as np

from ..engine.api.call import names_of
from ..engine.api.planning import BlendRisk, NextHoles
from ..engine.api.result import Explained, FittedModel, Result
from ..engine.api.spacing import DrillSpacing
from ..engine.api.summaries import summarize
from ..engine.api.validation import BackTestResult, CrossValidation
from ..engine.core.errors import CodasimError, InputError
from ..engine.core.progress import QUIET, Journal, Progress
from ..engine.covariance.modelfile import models_from_document
from ..engine.population.given import given_model
from ..engine.population.modeling import Population
from ..engine.results.summaries import sum_of_parts
from ..engine.space.stack import Band
from ..engine.tables.units import length_name
from ..engine.validation.statistics import center_differs
from ..engine.variography.tabulation import variograms_from_table
from . import jobs
from .backtest import backtest_report, interval_chart
from .charts.canvas import captioned
from .charts.maps import band_maps
from .charts.tonnage import tonnage_chart
from .charts.variograms import variogram_matrix
from .page import Report
from .planning import (
    of_domain,
    ranking_map,
    ranking_report,
    risk_chart,
    risk_report,
    spacing_chart,
    spacing_report,
)
from .sections.modeling import model_chart
from .sections.validation import cross_plots
from .tonnage import tonnage_report

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


Reported = Union[
    Result, FittedModel, CrossValidation, BackTestResult, DrillSpacing, NextHoles, BlendRisk
]
_MOST_MAPS = 12


def plot(
    result: Reported | pd.DataFrame,
    case: int | str | None = None,
    variables: str | Sequence[str] | None = None,
) -> Figure:
    """The main picture of a result.

    Args:
        result: A Result gives maps; of a block model, its fullest bench. A model gives its
            variograms, a cross-validation estimates against actual values, a back-test its
            intervals, and a table from variogram or grade_tonnage its curves. Drill spacing gives
            the first domain's precisions, next holes their map, and contract risk the blends
            for its first limit.
        case: For maps: a realization, counted from 1, or a statistic. By default the first.
        variables: For maps: which to show. By default the first twelve.

    Returns:
        A matplotlib Figure. A notebook shows it, and ``savefig`` writes it to a file.

    >>> holes = read_table("examples/onupi/samples.csv")
    >>> plot(cokrige(holes, "thickness", cell_size=50)).axes[0].get_title()
    'thickness'
    """
    _require_matplotlib()
    if isinstance(result, Result):
        names = result.variables[:_MOST_MAPS] if variables is None else names_of(variables)
        shown = result.cases[0] if case is None else case
        bands = [(result, result.number(result.variable(name), shown)) for name in names]
        chart = band_maps(
            bands, result.inputs.source.samples.coordinates if result.inputs else None
        )
        caption = (
            f"Realization {shown}"
            if result.has_realizations
            else Band("", statistic=str(shown)).description
        )
        return captioned(chart, caption)
    if isinstance(result, FittedModel):
        return model_chart(_as_edited(result)[0], QUIET)
    if isinstance(result, CrossValidation):
        samples = result.found.samples
        return cross_plots({"": result.found}, samples.titles)
    if isinstance(result, BackTestResult):
        return interval_chart(result.found)
    if isinstance(result, DrillSpacing):
        table = of_domain(result.found.table, result.found.table["domain"][0])
        return spacing_chart(
            table, 100 * result.found.study.target, length_name(result.found.meters)
        )
    if isinstance(result, NextHoles):
        return ranking_map(result.found)
    if isinstance(result, BlendRisk):
        return risk_chart(result.table["name"].tolist(), result.found, 0)
    if _maker(result) == "variogram":
        return variogram_matrix(*variograms_from_table(_columns(result), result.attrs["downhole"]))
    return tonnage_chart({"": _curve(result)}, result.attrs["variable"], result.attrs["unit"])


def save_report(result: Reported | pd.DataFrame, path: str | Path) -> Path:
    """Write the toolbox's report of a result: one HTML file, with all that was assumed.

    Args:
        result: Whatever plot takes.
        path: The file to write.

    Returns:
        That path.

    >>> holes = read_table("examples/onupi/samples.csv")
    >>> save_report(fit_model(holes, "ash"), "model.html").name
    'model.html'
    """
    _require_matplotlib()
    journal = Journal(QUIET)
    if isinstance(result, Explained):
        report, notes, warnings = _report(result, journal), result.notes, result.warnings
        parameters = [item for step in result.record.history for item in step.parameters.items()]
    else:
        report, facts = _table_report(result), result.attrs
        notes, warnings, parameters = facts["notes"], facts["warnings"], facts["parameters"].items()
    page = report.html(notes, list(dict.fromkeys([*warnings, *journal.warnings])), parameters)
    Path(path).write_text(page, encoding="utf-8")
    return Path(path)


def _report(result: Reported, progress: Progress) -> Report:
    if isinstance(result, FittedModel):
        return jobs.model_report(result.inputs.source, _as_edited(result), progress)
    if isinstance(result, CrossValidation):
        found = result.found
        cutoffs = {index: found.default_cutoffs(index) for index in range(len(found.samples.names))}
        return jobs.validation_report(found, result.model.inputs.populations, cutoffs, progress)
    if isinstance(result, BackTestResult):
        return backtest_report(result.found, progress)
    if isinstance(result, DrillSpacing):
        return spacing_report(result.found, progress)
    if isinstance(result, NextHoles):
        return ranking_report(result.found, progress)
    if isinstance(result, BlendRisk):
        return risk_report(result.table["name"].tolist(), result.found, progress)
    inputs = result.inputs
    if inputs is None or not (result.has_realizations or result.variance):
        raise InputError(
            "A report is of realizations or estimates. Pass those, not their statistics."
        )
    source, populations = inputs.source, inputs.populations
    if result.variance and inputs.kriging:
        return jobs.kriging_report(
            [result, result.variance], inputs.kriging, source, populations, progress
        )
    if result.total is None:
        return jobs.fields_report(result, source, populations, progress)
    statistics = summarize(result, (), progress=progress)
    error = float(np.nanmax(np.abs(sum_of_parts(result).collect().array - result.total)))
    with_mean = center_differs(result, progress)
    return jobs.composition_report(
        result, statistics, statistics, error, with_mean, source, populations, progress
    )


def _as_edited(model: FittedModel) -> list[Population]:
    """The model's samples, with what its dict says now."""
    models = models_from_document(model)
    return [
        replace(one, model=given_model(models, one.domain, one.scores.names))
        for one in model.inputs.populations
    ]


def _table_report(table: pd.DataFrame) -> Report:
    if _maker(table) == "variogram":
        groups = table.groupby("domain") if "domain" in table else [("", table)]
        found = {
            str(name): variograms_from_table(_columns(own), table.attrs["downhole"])
            for name, own in groups
        }
        names = next(iter(found.values()))[0]
        return jobs.variogram_report(names, {name: own[1] for name, own in found.items()}, QUIET)
    facts = (table.attrs[key] for key in ("variable", "unit", "above", "realizations", "support"))
    variable, unit, above, realizations, support = facts
    return tonnage_report(
        _columns(table), {"": _curve(table)}, variable, unit, above, realizations, support, QUIET
    )


def _maker(table: object) -> str:
    function = getattr(table, "attrs", {}).get("function")
    if function not in ("variogram", "grade_tonnage"):
        raise InputError(
            "Pass a Result, a model, a cross-validation, or a table as variogram or "
            "grade_tonnage returned it."
        )
    return str(function)


def _columns(table: pd.DataFrame) -> dict[str, np.ndarray]:
    return {str(name): table[name].to_numpy() for name in table}


def _curve(table: pd.DataFrame) -> dict[str, np.ndarray]:
    """It is kept as text, which pandas can compare and copy."""
    return {key: np.array(one) for key, one in json.loads(table.attrs["curve"]).items()}


def _require_matplotlib() -> None:
    try:
        importlib.import_module("matplotlib")
    except ImportError:
        raise CodasimError(
            'Plots and reports need matplotlib: run "pip install matplotlib".'
        ) from None

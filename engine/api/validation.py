"""Cross-validation and back-testing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.compute import DEFAULT_COMPUTE, Compute
from ..core.progress import Progress
from ..core.wording import figure
from ..kriging.search import Search
from ..results.record import Record
from ..simulation.options import DEFAULT_SEED, SimulationOptions
from ..validation import backtest
from ..validation.crossvalidation import (
    SCHEMES,
    Validation,
    error_columns,
    folds_for,
    residual_columns,
    validate,
)
from .call import Call, one_of
from .kriging import kriging_options
from .result import Explained, FittedModel, Inputs
from .samples import ModelSource, read_either, rules_of
from .tables import FrameTable
from .variography import Caps, modeling, populations_of

if TYPE_CHECKING:
    import pandas as pd


class CrossValidation(Explained):
    """What cross_validate found.

    ``residuals`` is the samples' table with ``<variable>_estimate`` and ``<variable>_error``
    (estimate minus actual). ``statistics`` has a row for each variable, in its own unit, with
    ``inside_80`` in percent. ``mean_distance`` is the mean Aitchison distance of a composition.

    >>> holes = read_table("examples/onupi/samples.csv")
    >>> cross_validate(holes, "ash").statistics["count"].tolist()
    [32]
    """

    def __init__(self, found: Validation, residuals: pd.DataFrame, model: FittedModel) -> None:
        import pandas as pd

        self.found, self.residuals, self.model, self.record = found, residuals, model, model.record
        self.statistics = pd.DataFrame({"variable": found.samples.names, **error_columns(found)})
        is_plain = found.samples.total is None
        self.mean_distance = None if is_plain else float(np.nanmean(found.distances))

    def __repr__(self) -> str:
        table = self.statistics.to_string(index=False, float_format=figure)
        lines = [f"Model: {self.model.in_words}"]
        if self.mean_distance is not None:
            lines.insert(0, f"Mean Aitchison distance: {figure(self.mean_distance)}")
        return self._described(f"Cross-validation\n{table}", *lines)


def cross_validate(
    frame: pd.DataFrame,
    fields: str | Sequence[str],
    coordinates: Sequence[str] = ("x", "y"),
    *,
    composition: bool | None = None,
    scheme: str = "leave one out",
    folds: int = 5,
    seed: int = 1,
    total: float | None = None,
    sbp: str = "",
    transform: str = "automatic",
    model: ModelSource = None,
    method: str = "ordinary",
    neighbors: int = 24,
    compute: Compute = DEFAULT_COMPUTE,
    progress: Progress | None = None,
    caps: Caps = "",
    **rules: Any,
) -> CrossValidation:
    """Estimate each sample from the others, and compare.

    Args:
        frame: The samples, a row each. Text such as "12,5" and "<0.01" is understood.
        fields: The parts of a composition, or any numeric columns.
        coordinates: Two columns, or three for 3D, in one projected length unit, z upward.
        composition: Whether they are parts. By default, if they add up to a usual total, or if
            total or sbp is given.
        scheme: "leave one out", "k-fold" or "by hole". For 3D data leave out whole holes.
        folds: How many, for k-fold.
        seed: For the random folds.
        total: What the parts are parts of, 100 for %. By default detected.
        sbp: The partition, as in "-1,1,1;0,-1,1". By default principal balances.
        transform: "automatic", "normal_scores", "ppmt" or "none". A model brings its own.
        model: From fit_model or a result, or a model file or its content. By default fitted.
        method: "ordinary" estimates the mean locally; "simple" uses the declustered one.
        neighbors: Locations in each neighborhood.
        compute: The back end, threads, memory and cluster. It changes no result.
        progress: A Progress, instead of the bar and the ``codasim`` logger.
        caps: Top cuts, as "Cu=5; Ag=300" or a dict, each in the unit of its column.
        **rules: How rows are read, and domains, trends and solids: see DataRules and GeologyRules.

    Returns:
        The errors of each sample, and their statistics.

    >>> holes = read_table("examples/onupi/samples.csv")
    >>> parts = ["moisture", "ash", "fixed_carbon", "volatile"]
    >>> cross_validate(holes, parts).residuals.columns.tolist()[-2:]
    ['volatile_error', 'aitchison_distance']
    """
    with Call("cross_validate", locals()) as call:
        how, options = rules_of(rules, model), kriging_options(method, neighbors)
        source = read_either(call, frame, fields, coordinates, how, composition, total, sbp)
        groups = folds_for(
            source.samples, one_of("scheme", scheme, SCHEMES), folds, seed, call.progress
        )
        populations = populations_of(
            call, source, modeling(call, source, model, transform, sbp, how, caps), 0.5
        )
        found = validate(
            populations, source.samples, groups, options, compute, call.progress.span(0.5, 1)
        )
        for verdict in found.skill:
            verdict.tell(call.progress)
        residuals = FrameTable(frame, "samples", how.form).beside(
            source.first_rows, residual_columns(found), call.progress
        )
        return CrossValidation(
            found,
            call.annotated(residuals),
            FittedModel(call.finished(), Inputs(source, populations)),
        )


class BackTestResult(Explained):
    """What back_test found.

    ``coverage`` has a row for each variable, for single holes and for the means of groups, with
    ``inside_80`` in percent. ``holes`` has each hole's place, group, mean, q10, q50 and q90.
    """

    def __init__(self, found: backtest.BackTest, record: Record) -> None:
        import pandas as pd

        self.found, self.record, self.coverage = found, record, pd.DataFrame(found.table())
        self.holes = pd.DataFrame(
            {**dict(zip("xyz", found.holes.places.T)), **found.hole_columns()}
        )

    def __repr__(self) -> str:
        return self._described(f"Back-test\n{self.coverage.round().to_string(index=False)}")


def back_test(
    frame: pd.DataFrame,
    fields: str | Sequence[str],
    coordinates: Sequence[str] = ("x", "y"),
    *,
    composition: bool | None = None,
    groups: int = 10,
    grouping: str = "neighbors",
    total: float | None = None,
    sbp: str = "",
    transform: str = "automatic",
    caps: Caps = "",
    parameter_uncertainty: bool = True,
    realizations: int = 100,
    neighbors: int = 24,
    seed: int = DEFAULT_SEED,
    compute: Compute = DEFAULT_COMPUTE,
    progress: Progress | None = None,
    **rules: Any,
) -> BackTestResult:
    """Hide groups of holes, fit everything again, and see how often P10 to P90 holds them.

    Args:
        frame: The samples, a row each. In 3D they need hole ids.
        fields: The parts of a composition, or any numeric columns.
        coordinates: Two columns, or three for 3D, in one projected length unit, z upward.
        composition: Whether they are parts. By default, if they add up to a usual total, or if
            total or sbp is given.
        groups: How many. Each takes a fit and a simulation.
        grouping: "neighbors" tests undrilled ground; "random" tests infill and the overall mean.
        total: What the parts are parts of, 100 for %. By default detected.
        sbp: The partition, as in "-1,1,1;0,-1,1". By default principal balances.
        transform: "automatic", "normal_scores", "ppmt" or "none".
        caps: Top cuts, as "Cu=5; Ag=300" or a dict. The hidden values are not cut.
        parameter_uncertainty: Give each realization its own histogram, mean and variogram.
        realizations: For each group.
        neighbors: Locations in each neighborhood.
        seed: For the realizations and for random groups.
        compute: The back end, threads and memory. It changes no result.
        progress: A Progress, instead of the bar and the ``codasim`` logger.
        **rules: How rows are read, and domains, trends and solids: see DataRules and GeologyRules.

    Returns:
        The coverage, and each hole's interval in the variables' own units.

    >>> holes = read_table("examples/onupi/samples.csv")
    >>> back_test(holes, "ash", groups=4).coverage["count"].tolist()
    [32, 4]
    """
    with Call("back_test", locals()) as call:
        how, options = rules_of(rules), SimulationOptions(realizations, seed, Search(neighbors))
        source = read_either(call, frame, fields, coordinates, how, composition, total, sbp)
        modeled = modeling(call, source, None, transform, sbp, how, caps, parameter_uncertainty)
        chosen = one_of("grouping", grouping, backtest.GROUPINGS)
        found = backtest.back_test(
            source.samples, modeled, options, groups, chosen, compute, call.progress
        )
        for verdict in found.verdicts():
            verdict.tell(call.progress)
        return BackTestResult(found, call.finished())

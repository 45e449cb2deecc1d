"""Whether a trend helps, by cross-validation with it and without."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.compute import Compute
from ..core.progress import Progress
from ..estimation.scores import KrigingOptions
from ..population.modeling import Modeling, Population, model_populations
from ..space.samples import Samples
from .crossvalidation import compared, folds_for, validate
from .verdicts import Verdict


def judged_populations(
    samples: Samples, how: Modeling, compute: Compute, progress: Progress
) -> list[Population]:
    """As model_populations, and where there is a trend, says whether it predicts better."""
    wants_trend = bool(how.trend or samples.covariates)
    populations = model_populations(samples, how, progress.span(0, 0.5 if wants_trend else 1))
    if not any(one.trend for one in populations):
        return populations
    verdicts = trend_verdicts(samples, how, populations, compute, progress)
    finding = " ".join(one.text for one in verdicts)
    if any(one.holds for one in verdicts):
        progress.note(f"The trend helps. {finding}")
    else:
        progress.warn(f"The trend does not clearly help, so consider leaving it out. {finding}")
    return [
        replace(one, trend=replace(one.trend, finding=finding)) if one.trend else one
        for one in populations
    ]


def trend_verdicts(
    samples: Samples,
    how: Modeling,
    populations: list[Population],
    compute: Compute,
    progress: Progress,
) -> list[Verdict]:
    """The rival is ordinary cokriging, with a model that is fitted to the same kind of scores."""
    progress.status("Cross-validating with the trend and without")
    quiet, by_hole = progress.muted(), samples.dimensions == 3 and samples.holes is not None
    samples = how.cut(samples, quiet)
    kind = populations[0].model.transform if how.models else how.transform
    plain = replace(how, trend=0, models=None, transform=kind, uncertain=False, caps="")
    rivals = model_populations(replace(samples, covariates=None), plain, quiet)
    folds = folds_for(samples, "by hole" if by_hole else "leave one out", progress=quiet)
    folds = folds if len(np.unique(folds)) > 1 else np.arange(len(samples))
    own, other = (
        validate(one, samples, folds, KrigingOptions(), compute, quiet).losses()
        for one in (populations, rivals)
    )
    verdicts = []
    for what in own:  # the few largest squares would drown out the test
        power, name = 0.5 if "squared" in what else 1, what.replace("squared", "absolute")
        losses = own[what] ** power, other[what] ** power
        verdicts.append(
            compared(f"cross-validated {name}", *losses, samples, "Without a trend it is")
        )
    return verdicts

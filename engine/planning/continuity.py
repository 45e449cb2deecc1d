"""How far a hole informs: a variogram of one variable's normal scores, in each domain."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core.errors import InputError
from ..core.matrices import balanced_normals, lower_root
from ..core.progress import Progress
from ..covariance.model import Model
from ..gaussian.normalscore import normal_scores
from ..population.modeling import Modeling, Population, model_populations
from ..results.record import RecordedStack
from ..space.samples import Samples
from ..variography.fitting import describe

_TRIAL_VECTORS = 4000


def _of_one(population: Population, variable: str) -> Model:
    """The variable's scores are taken as their regression on those that were modeled."""
    model = population.model
    scores = lower_root(model.total_sill) @ balanced_normals(len(model.variables), _TRIAL_VECTORS)
    values = population.restore(scores + np.asarray(model.means)[:, None])
    own = normal_scores(values[population.samples.names.index(variable)], np.ones(scores.shape[1]))[
        1
    ]
    slopes = np.linalg.lstsq(scores.T, own, rcond=None)[0]
    sills = slopes @ model.sills @ slopes / (slopes @ model.total_sill @ slopes)
    structures = (
        replace(one, sill=np.array([[sill]])) for one, sill in zip(model.structures, sills)
    )
    return Model((variable,), tuple(structures))


def _recorded(samples: Samples, model: Model, variable: str, progress: Progress) -> Model:
    plain = replace(model, trend="", flattening="", uncertainty=None)
    how = Modeling(models={None: plain}, decluster=False)
    return _of_one(model_populations(replace(samples, domains=None), how, progress)[0], variable)


def _fitted(samples: Samples, variable: str, progress: Progress) -> Model:
    """To the scores within the domains, all together."""
    column = samples.names.index(variable)
    own = samples.take(samples.sampled[:, column])
    values = own.values[:, [column]].copy()
    for name in np.unique(own.domains) if own.domains is not None else ():
        rows = np.flatnonzero(own.domains == name)
        scores = normal_scores(values[rows, 0], np.ones(len(rows)))[1] if len(rows) > 1 else 0
        values[rows, 0] = scores
    alone = replace(own.with_values(values, [variable]), domains=None)
    return model_populations(alone, Modeling("normal_scores"), progress)[0].model


def models_by_code(
    stack: RecordedStack, samples: Samples, variable: str, progress: Progress
) -> list[Model]:
    """For each of the grid's domains, or one for all. They are the realizations' own."""
    zones, quiet = stack.grid.zones, progress.muted()
    try:
        found = {
            name: _recorded(samples, model, variable, quiet)
            for name, model in (stack.record.models or {}).items()
        }
    except InputError:
        found = {}
    if not found:
        found = {None: _fitted(samples, variable, quiet)}
        progress.warn(
            f'"{stack.name}" records no model of {variable}, so one was fitted to the samples. If '
            "the realizations have another, the holes' values can be far off."
        )
    for name, model in found.items():
        where = "" if name is None else f' in "{name}"'
        progress.note(f"The scores of {variable}{where} have {describe(model, samples)}.")
    first = next(iter(found.values()))
    return [first] if zones is None else [found.get(name, first) for name in zones.names]

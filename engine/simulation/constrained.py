"""Hierarchical co-simulation of two variables under an inequality.

After Abulkhair and Madani (2021), with the stepwise method added. The primary is the first
variable, and is simulated everywhere before the secondary.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ..core.errors import InputError
from ..core.progress import Progress
from ..core.wording import counted
from ..covariance.model import Model
from ..covariance.modelfile import Models
from ..gaussian.normalscore import ScoreTable, normal_scores
from ..gaussian.stepwise import ConditionalScores, conditional_scores
from ..gaussian.transforms import NormalScores, Transform
from ..kernels import plain
from ..kernels.protocol import Kernels
from ..kriging.cokriging import Cokriging
from ..kriging.search import Search
from ..population.given import given_model
from ..population.modeling import (
    Modeling,
    Population,
    by_domain,
    model_populations,
    score,
    settled_model,
)
from ..population.scoring import Scored
from ..space.samples import Samples
from .bound import Bound
from .steps import Stage

METHODS = ("stepwise", "inverse transform", "acceptance-rejection", "unconstrained")
MOST_TRIES = 100_000
_FEWEST_PAIRS = 5
_NO_BOUND = Bound(0, np.inf)
NO_ROOM = (
    "the primary left the secondary no room, so the primary was moved to the nearest value that "
    "does, and the secondary put on the bound"
)


@dataclass(frozen=True)
class Constraint:
    """A bound between two variables, and how to simulate under it.

    searches are those for the primary and for the secondary.
    """

    bound: Bound
    method: str = "stepwise"
    searches: tuple[str, str] = ("automatic", "automatic")
    tries: int = 100


@dataclass(frozen=True, eq=False)
class _Truncated(Transform):
    """The secondary's table is of sign · secondary, so that its limit is always an upper one."""

    primary: ScoreTable
    secondary: ScoreTable
    bound: Bound

    def inverse(self, scores: np.ndarray, kernels: Kernels = plain) -> np.ndarray:
        secondary = self.bound.sign * self.secondary.inverse(scores[1], kernels)
        return np.array([self.primary.inverse(scores[0], kernels), secondary])

    def forward(self, values: np.ndarray) -> np.ndarray:
        return np.array(
            [self.primary.forward(values[0]), self.secondary.forward(self.bound.sign * values[1])]
        )

    def limit(self, primary_scores: np.ndarray) -> np.ndarray:
        line = self.bound.sign * self.bound.line(self.primary.inverse(primary_scores))
        return self.secondary.highest_score(line)


@dataclass(frozen=True, eq=False)
class _Stepwise(Transform):
    """The secondary as a share of the room between its floor and the bound."""

    primary: ScoreTable
    share: ConditionalScores
    bound: Bound
    floor: float

    def inverse(self, scores: np.ndarray, kernels: Kernels = plain) -> np.ndarray:
        primary = self.primary.inverse(scores[0], kernels)
        share = np.clip(self.share.inverse(*scores), 0, 1)
        return np.array([primary, self.floor + share * (self.bound.line(primary) - self.floor)])

    def forward(self, values: np.ndarray) -> np.ndarray:
        given, room = self.primary.forward(values[0]), self.bound.line(values[0]) - self.floor
        shares = np.clip((values[1] - self.floor) / np.where(room != 0, room, 1), 0, 1)
        return np.array([given, self.share.forward(given, shares)])


@dataclass(frozen=True, eq=False)
class _Bounded(Population):
    """A population whose secondary variable must keep to a bound.

    floor is the secondary's extreme on the side away from the bound.
    """

    bound: Bound = _NO_BOUND
    floor: float = 0.0

    def enforce(self, values: np.ndarray, fixed: np.ndarray) -> Counter[str]:
        bound, (primary, secondary) = self.bound, values
        needed = np.where(fixed[1], secondary, self.floor)
        cramped = ~fixed[0] & (bound.excess(primary, needed) > 0) & (bound.slope != 0)
        if cramped.any():
            primary[cramped] = (needed[cramped] - bound.intercept) / bound.slope
            secondary[cramped] = needed[cramped]
        over = bound.excess(primary, secondary) > 0  # what is left is rounding to float32
        edge = bound.line(primary[over]).astype(np.float32)
        secondary[over] = np.nextafter(edge, np.float32(-bound.sign * np.inf))
        return +Counter({NO_ROOM: int(cramped.sum())})


def constrained_populations(
    samples: Samples, constraint: Constraint, how: Modeling, progress: Progress
) -> tuple[list[Population], list[list[Stage]]]:
    """The populations and their stages, to give to a Simulation. All keep to the one bound."""
    samples, how, stages = how.cut(samples, progress), replace(how, is_cut=True), []

    def build(own: Samples, domain: str | None, share: Progress) -> Population:
        models: Models | None = (
            {None: given_model(how.models, domain, own.names)} if how.models else None
        )
        alone = replace(own, domains=None)
        population, walks = _constrained(alone, constraint, replace(how, models=models), share)
        stages.append(walks)
        return replace(population, domain=domain)

    return by_domain(samples, how, progress, build), stages


def _constrained(
    samples: Samples, constraint: Constraint, how: Modeling, progress: Progress
) -> tuple[Population, list[Stage]]:
    bound, method = constraint.bound, constraint.method
    stages = [Stage((0,), (), constraint.searches[0]), Stage((1,), (0,), constraint.searches[1])]
    if how.models and given_model(how.models, None, samples.names).transform == "ppmt":
        raise InputError("A PPMT model cannot be used under a bound. Fit one with normal scores.")
    if method == "unconstrained":
        return model_populations(samples, how, progress)[0], stages
    samples = _moved_inside(samples, bound, progress)
    secondary = samples.values[samples.sampled[:, 1], 1]
    floor = float(
        normal_scores(secondary, np.ones(len(secondary)))[0].values[0 if bound.below else -1]
    )
    if method == "stepwise" and samples.sampled.all(axis=1).sum() < _FEWEST_PAIRS:
        progress.warn(
            f"Stepwise needs at least {_FEWEST_PAIRS} samples with both variables, so inverse "
            "transform sampling is used. It narrows the secondary's distribution."
        )
        method = "inverse transform"
    if method == "stepwise":
        population = _stepwise(samples, bound, floor, how, progress)
    else:
        population, transform = _truncated(model_populations(samples, how, progress)[0], bound)
        tries = constraint.tries if method == "acceptance-rejection" else 0
        stages[1] = replace(stages[1], limit=transform.limit, tries=tries)
    return _Bounded(**vars(population), bound=bound, floor=floor), stages


def _moved_inside(samples: Samples, bound: Bound, progress: Progress) -> Samples:
    broken, values = bound.broken(samples.values), samples.values.copy()
    paired = int(samples.sampled.all(axis=1).sum())
    if broken.sum() > paired / 2:
        raise InputError(
            f"{int(broken.sum()):,} of {paired:,} samples break the bound. Check its side, slope "
            "and intercept."
        )
    values[broken, 1] = bound.line(values[broken, 0])
    if broken.any():
        progress.warn(
            f'For the simulation, "{samples.names[1]}" is moved onto the bound at '
            f"{counted(int(broken.sum()), 'sample')}."
        )
    return replace(samples, values=values)


def _tables(scored: Scored) -> list[ScoreTable]:
    if isinstance(scored.transform, NormalScores):
        return list(scored.transform.tables)
    reach = 1000 * np.nanmax(np.abs(scored.samples.values), axis=0)
    return [ScoreTable(np.array([-one, one]), np.array([-one, one])) for one in reach]


def _truncated(population: Population, bound: Bound) -> tuple[Population, _Truncated]:
    primary, secondary = _tables(population)
    signs, order = np.array([1, bound.sign]), slice(None, None, int(bound.sign))
    signed = ScoreTable(bound.sign * secondary.values[order], bound.sign * secondary.scores[order])
    transform, model = _Truncated(primary, signed, bound), population.model
    model = replace(
        model.with_sills(model.sills * np.outer(signs, signs)),
        means=np.asarray(model.means) * signs,
    )
    scores = population.scores.with_values(population.scores.values * signs)
    return replace(
        population,
        transform=transform,
        scores=scores,
        model=model,
        filled=population.filled * signs,
    ), transform


def _stepwise(
    samples: Samples, bound: Bound, floor: float, how: Modeling, progress: Progress
) -> Population:
    given = given_model(how.models, None, samples.names) if how.models else None
    if not samples.sampled[:, 0].all():
        samples = _with_primary(samples, bound, how, progress)
    scored, recipe = score(
        samples,
        None,
        given and replace(given, transform="normal_scores"),
        replace(how, transform="normal_scores"),
        progress,
    )
    samples, scores = scored.samples, scored.scores.values.copy()
    paired = samples.sampled[:, 1]
    primary, secondary = samples.values[paired].T
    room = bound.line(primary) - floor
    shares = np.divide(secondary - floor, room, out=np.full(len(room), 0.5), where=room != 0)
    conditional, scores[paired, 1] = conditional_scores(
        scores[paired, 0], shares, scored.weights[paired, 1], samples.coordinates[paired]
    )
    transform = _Stepwise(_tables(scored)[0], conditional, bound, floor)
    # The share is already scored given the primary, so stand-ins would only blur it.
    scored = replace(
        scored,
        transform=transform,
        scores=samples.with_values(scores),
        filled=scores,
        weights=scored.weights * samples.sampled,
    )
    progress.note(
        f'Stepwise: "{samples.names[1]}" is modeled as its share of the room between {floor:.4g} '
        f'and the bound, scored conditionally on "{samples.names[0]}".'
    )
    if given is not None:
        progress.note(
            "The given model was converted to the primary and the secondary's residual from it."
        )
        given = _residual_model(given)
    return Population(
        **vars(scored),
        domain=None,
        model=settled_model(scored, given, recipe, how.uncertain, progress),
    )


def _residual_model(model: Model) -> Model:
    change = np.linalg.inv(np.linalg.cholesky(model.total_sill * (1 + 1e-9 * np.eye(2))))
    return replace(
        model.with_sills(change @ model.sills @ change.T), transform="normal_scores", means=None
    )


def _with_primary(samples: Samples, bound: Bound, how: Modeling, progress: Progress) -> Samples:
    """A share needs the primary, so it is cokriged where only the secondary was sampled."""
    population = model_populations(samples, how, progress.muted())[0]
    lacking, values = ~population.samples.sampled[:, 0], population.samples.values.copy()
    kriging = Cokriging(
        plain, population.scores, population.model, Search(), population.model.means
    )
    for rows in np.array_split(
        np.flatnonzero(lacking), 1 + lacking.sum() // kriging.targets_at_once
    ):
        progress.check()
        values[rows, 0] = population.restore(
            kriging.estimate(population.samples.coordinates[rows]).values.T
        )[0]
    over = lacking & (bound.excess(*values.T) > 0) & (bound.slope != 0)
    values[over, 0] = (values[over, 1] - bound.intercept) / (bound.slope or 1)
    progress.warn(
        f'"{samples.names[0]}" was cokriged at {counted(int(lacking.sum()), "sample")} that only '
        f'have "{samples.names[1]}", and is treated as known there, which understates its '
        "uncertainty nearby."
    )
    return replace(population.samples, values=values)

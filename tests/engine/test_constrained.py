from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from codasim.engine import Compute, Grid, Progress
from codasim.engine.kernels.layout import SPARE_ROWS, Neighborhoods, Step
from codasim.engine.kriging.search import Search
from codasim.engine.population.modeling import Modeling
from codasim.engine.simulation.bound import Bound, choose_bound
from codasim.engine.simulation.constrained import METHODS, Constraint, constrained_populations
from codasim.engine.simulation.job import Simulation
from codasim.engine.simulation.options import SimulationOptions
from codasim.engine.space.samples import Samples
from support.data import drawn_from, exact_posterior, tangled_model

GRID = Grid(0, 40, 2, 2, 30, 20)
PAIR = replace(tangled_model().select(["a", "b"]), transform="normal_scores", means=None)
SEARCHES = ("single", "multiple", "multicollocated")


def ore(count=150, size=(60, 40), below=True):
    """A secondary that fills a share of the room under 70 - primary."""
    gaussian = drawn_from(PAIR, count, size)
    primary = 69 - 8 * np.exp(0.5 * gaussian.values[:, 0])
    secondary = (70 - primary) * stats.norm.cdf(gaussian.values[:, 1] + 0.5)
    return gaussian.with_values(np.column_stack([primary, secondary if below else -secondary]))


def simulate(samples, constraint, compute=None, how=None, grid=GRID, count=20, log=None):
    log = log or Progress().muted()
    populations, stages = constrained_populations(samples, constraint, how or Modeling(), log)
    job = Simulation(populations, grid, SimulationOptions(count, search=Search(12)), stages=stages)
    return job.stream(compute or Compute(), log).collect().values()


def violations(values, bound):
    return int((bound.excess(values[:, 0], values[:, 1]) > 0).sum())


def test_the_fitted_bound_ignores_outliers_and_holds_every_sample():
    generator = np.random.default_rng(0)
    x = generator.uniform(0, 10, 200)
    values = np.column_stack([x, 5 - 2 * x + generator.normal(0, 0.3, 200) - 30 * (x > 9.5)])
    bound = choose_bound(values, True, None, None)
    assert bound.slope == pytest.approx(-2, abs=0.1) and np.polyfit(*values.T, 1)[0] < -2.4
    assert bound.excess(*values.T).max() == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("below", [True, False])
@pytest.mark.parametrize("method", METHODS)
def test_only_the_unconstrained_method_breaks_the_bound(method, below, compute):
    samples, bound = ore(below=below), Bound(-1, 70) if below else Bound(1, -70, False)
    values = simulate(samples, Constraint(bound, method), compute)
    assert (violations(values, bound) > 0) == (method == "unconstrained")
    assert (bound.sign * values[:, 1]).min() > (-0.7 if not below else 0)


@pytest.mark.parametrize("method", METHODS[:3])
def test_both_back_ends_agree(method, compiled):
    constraint = Constraint(Bound(-1, 70), method)
    fast, plain = (simulate(ore(), constraint, one) for one in (compiled, Compute("numpy")))
    assert np.mean(np.abs(fast - plain) < 1e-2) > 0.999  # rounding can tip a rejection


@pytest.mark.parametrize("count", [30, 200])
def test_stepwise_keeps_the_secondary_that_truncation_loses(count):
    samples = ore(count)
    means = {
        method: simulate(
            samples, Constraint(Bound(-1, 70), method), how=Modeling(decluster=False), count=60
        )[:, 1].mean()
        for method in METHODS[:2]
    }
    expected = samples.values[:, 1].mean()
    assert means["stepwise"] == pytest.approx(expected, rel=0.06)
    assert means["inverse transform"] < means["stepwise"]


@pytest.mark.parametrize("first", SEARCHES)
@pytest.mark.parametrize("second", SEARCHES)
def test_every_search_approaches_the_exact_posterior(first, second):
    model, grid = replace(PAIR, transform="none", means=np.zeros(2)), Grid(0, 12, 1, 1, 14, 12)
    samples = drawn_from(model, 14, (14, 12))
    samples.values[:4, 0], samples.values[4:8, 1] = np.nan, np.nan
    populations, stages = constrained_populations(
        samples,
        Constraint(Bound(0, 0), "unconstrained", (first, second)),
        Modeling(models={None: model}),
        Progress().muted(),
    )
    options = SimulationOptions(1500, search=Search(40), assign_samples=False)
    found = Simulation(populations, grid, options, stages=stages).stream().collect().values()
    mean, covariance = exact_posterior(model, samples, grid.centers())
    flat = found.transpose(0, 2, 1).reshape(1500, -1)
    # The narrower searches drop values that the exact solution uses.
    assert np.sqrt(np.mean((flat.mean(axis=0) - mean) ** 2)) < 0.13
    assert np.sqrt(np.mean((np.cov(flat.T) - covariance) ** 2)) < 0.025


@pytest.mark.parametrize("method", METHODS[:3])
@pytest.mark.parametrize("sampling", ["some lack each", "disjoint", "3D"])
def test_unequal_sampling_and_blocks_honor_samples_and_bound(method, sampling, log):
    grid = Grid(0, 40, 5, 5, 12, 8, 0, 2, 5) if sampling == "3D" else GRID
    samples, bound = ore(90, (60, 40, 10)[: grid.dimensions]), Bound(-1, 70)
    samples.values[:30, 0] = np.nan
    samples.values[30 if sampling == "disjoint" else 60 :, 1] = np.nan
    how = Modeling(models={None: PAIR} if sampling == "disjoint" else None)
    values = simulate(samples, Constraint(bound, method), how=how, grid=grid, log=log)
    cells = grid.cells_at(samples.coordinates)
    alone = np.bincount(cells)[cells] == 1
    known = samples.sampled[alone]
    assert violations(values, bound) == 0
    assert values[3][:, cells[alone]].T[known] == pytest.approx(
        samples.values[alone][known], rel=1e-5
    )
    assert ("Stepwise needs" in log.text) == (method == "stepwise" and sampling == "disjoint")


def test_cells_without_room_are_counted(log):
    generator = np.random.default_rng(0)
    primary = generator.uniform(0, 10, 25)
    values = np.column_stack([primary, (primary.max() + 0.01 - primary) * generator.random(25)])
    bound = Bound(-1, primary.max() + 0.01)
    found = simulate(
        Samples(generator.random((25, 2)) * 40, values, ("a", "b")), Constraint(bound), log=log
    )
    assert violations(found, bound) == 0 and found[:, 1].min() >= 0
    assert "no room" in log.text


@pytest.mark.parametrize("tries", [0, 3, 100])
@pytest.mark.parametrize("limit", [1.0, -2.0, -9.0, -60.0])
def test_bounded_draws_follow_the_truncated_normal_far_into_the_tail(limit, tries, kernels):
    count, first = 3000, np.zeros(1, np.int64)
    field = np.full((count + 1 + SPARE_ROWS, 1, 1), limit, np.float32)
    near = Neighborhoods(np.zeros((count, 1), np.int32), np.zeros((count, 1), bool), first, first)
    ones = np.ones((count, 1, 1, 1), np.float32)
    turns = np.arange(count, dtype=np.int32)
    step = Step(turns, turns, turns + 1, near, first, 0 * ones, ones)
    noise = np.random.default_rng(0).standard_normal((count, 1), np.float32)
    truncated = kernels.sweep_bounded(
        field, step, noise, np.array([7], np.uint64), step.rows.astype(np.int64), tries
    )
    drawn = field[1 : count + 1].ravel().astype(float)
    from scipy.special import log_ndtr

    assert drawn.max() <= limit
    assert stats.kstest(np.exp(log_ndtr(drawn) - log_ndtr(limit)), "uniform")[1] > 0.01
    assert truncated[0] / count == pytest.approx(stats.norm.sf(limit) ** tries, abs=0.02)

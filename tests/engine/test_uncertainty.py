"""The uncertainty of the model itself, and the independence of separate runs."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from codasim import engine
from codasim.engine import Compute, Grid, InputError, Progress
from codasim.engine.covariance.model import Structure, Variation
from codasim.engine.covariance.modelfile import models_from_document, models_to_document
from codasim.engine.population.modeling import Modeling, model_populations
from codasim.engine.simulation.job import Simulation
from codasim.engine.simulation.options import SimulationOptions
from codasim.engine.space.samples import Samples
from codasim.engine.variography.axes import Axes
from codasim.engine.variography.likelihood import likeliest_means
from codasim.engine.variography.restricted import RestrictedLikelihood
from support.data import (
    PARTS,
    covariance_between,
    drawn_from,
    onupi,
    simple_model,
    tangled_model,
    with_gaps,
)

MAP = Grid(0, 30, 1, 1, 30, 30)
QUIET = Progress().muted()


def simulate(samples, how, count, compute=None, grid=MAP):
    job = Simulation(model_populations(samples, how, QUIET), grid, SimulationOptions(count))
    return job.stream(compute or Compute(), QUIET).collect().values()


@pytest.mark.parametrize("count", [2, 3, 40])
def test_the_restricted_likelihood_equals_its_definition(count):
    samples, nuggets = drawn_from(tangled_model(), count, (30, 30)), np.array([0.01, 0.3, 0.99])
    found = RestrictedLikelihood(samples.coordinates, samples.values).logs(
        simple_model().structures[1:], np.ones(1), nuggets
    )
    for (axis, share), log in np.ndenumerate(found):
        model = simple_model(nugget=nuggets[share])
        covariance = covariance_between(model, samples.coordinates, samples.coordinates)
        precision, values = np.linalg.inv(covariance), samples.values[:, axis]
        residuals = values - precision.sum(axis=0) @ values / precision.sum()
        determinants = np.linalg.slogdet(covariance)[1] + np.log(precision.sum())
        assert log == pytest.approx(-(determinants + residuals @ precision @ residuals) / 2)
    assert found.shape == (3, 3)


@pytest.mark.parametrize("equal", [True, False])
def test_a_variation_is_legal_and_keeps_the_total_sill(equal):
    model = tangled_model()
    varied = Axes(model, equal).varied(Variation(2, True, (0.3, -0.05, 0.1)))
    np.testing.assert_allclose(varied.total_sill, model.total_sill, atol=1e-9)
    assert np.linalg.eigvalsh(varied.sills).min() > -1e-9 and varied.sills[0, 0, 0] > 0.3
    assert (varied.structures[1].shape, varied.structures[1].ranges) == (
        "exponential",
        (28, 14, 10),
    )


def test_intervals_of_the_mean_hold_where_fixed_parameters_fail():
    """Twenty skewed samples of mostly short-range fields, whose mean they fix poorly."""
    root = np.linalg.cholesky(
        covariance_between(simple_model(6, 0.3), MAP.centers(), MAP.centers())
    )
    held = []
    for seed in range(40):
        generator = np.random.default_rng(seed)
        truth, cells = (
            np.exp(0.6 * root @ generator.normal(size=MAP.size)),
            generator.choice(MAP.size, 20, replace=False),
        )
        samples = Samples(MAP.centers(cells), truth[cells, None], ("a",))
        means = [
            simulate(samples, Modeling(uncertain=on), 50).mean(axis=(1, 2)) for on in (True, False)
        ]
        held.append(
            [np.quantile(one, 0.1) <= truth.mean() <= np.quantile(one, 0.9) for one in means]
        )
    with_it, without = np.mean(held, axis=0)
    assert 0.68 <= with_it <= 0.93 and without < with_it - 0.15


@pytest.mark.parametrize("kind", ["normal_scores", "ppmt", "none", "unequal"])
def test_samples_are_honored_and_realization_k_depends_on_nothing_else(kind, compute):
    samples = drawn_from(tangled_model(), 70, (30, 30))
    samples = with_gaps(samples) if kind == "unequal" else samples
    how = Modeling("normal_scores" if kind == "unequal" else kind, uncertain=True)
    few = simulate(samples, how, 7, Compute("numpy", threads=1))
    np.testing.assert_allclose(simulate(samples, how, 23, compute)[:7], few, atol=0.03)
    # Without its exact value pasted in, a cell on a sample still comes back to it.
    on_cells = replace(samples, coordinates=MAP.centers(np.arange(70) * 12))
    job = Simulation(
        model_populations(on_cells, how, QUIET), MAP, SimulationOptions(6, assign_samples=False)
    )
    found = job.stream(compute, QUIET).collect().values()[:, :, : 70 * 12 : 12]
    assert np.nanmax(np.abs(found - on_cells.values.T)) < 0.03


def test_switching_it_off_narrows_the_mean_without_moving_it():
    on, off = (
        engine.cosimulate(onupi(), "ash", cell_size=25, realizations=300, parameter_uncertainty=one)
        .values()
        .mean(axis=(1, 2))
        for one in (True, False)
    )
    assert on.std() > 1.5 * off.std() and on.mean() == pytest.approx(off.mean(), rel=0.015)


def test_a_model_file_keeps_its_variations_and_follows_an_edit():
    model = engine.fit_model(onupi(), PARTS, composition=True)
    document = json.loads(json.dumps(model))
    assert document["version"] == 2 and len(document["uncertainty"]) == 5
    assert models_to_document(models_from_document(document)) == document
    document["structures"][1]["ranges"] = [7000] * 3
    (edited,) = models_from_document(document).values()
    for one in edited.uncertainty:
        assert Axes(edited, True).varied(one).structures[1].ranges[0] == 7000 * one.range_factor


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 1}, '" is unknown'),
        ({"uncertainty": [{"range_factor": 0}]}, '"range_factor" must be above zero'),
        ({"ratios_to": "ash"}, 'must name a part of the "basis"'),
    ],
)
def test_a_broken_version_2_model_is_named(change, message):
    with pytest.raises(InputError, match=message):
        models_from_document({**engine.fit_model(onupi(), "ash"), **change})


def residual_correlation(first, second):
    residuals = [(one.values() - one.values().mean(axis=0)).ravel() for one in (first, second)]
    return np.corrcoef(*residuals)[0, 1]


def test_separate_runs_are_independent_but_a_unit_or_an_order_changes_nothing():
    holes, small = (
        onupi().assign(twin=lambda one: one["ash"]),
        {"cell_size": 25, "realizations": 60},
    )
    ash = engine.cosimulate(holes, "ash", **small)
    for other in ("thickness", "twin"):
        assert abs(residual_correlation(ash, engine.cosimulate(holes, other, **small))) < 0.06
    same = engine.cosimulate(holes[::-1].assign(Ash_ppm=1e4 * holes["ash"]), "Ash_ppm", **small)
    assert residual_correlation(ash, same) > 0.95


def test_runs_on_version_1_models_are_paired_apart():
    def first_version(name):
        model = replace(simple_model(300, name=name), transform="normal_scores", version=1)
        return engine.cosimulate(
            onupi(), name, model=models_to_document({None: model}), cell_size=25, realizations=200
        )

    ash, thickness = first_version("ash"), first_version("thickness")
    assert residual_correlation(ash, thickness) > 0.7 and "release 1.0.0" in " ".join(ash.notes)
    table = engine.grade_tonnage(ash, "ash", 11, thickness=thickness, density=1, total=100)
    independent = 625 * ((ash.values() >= 11).mean(axis=0) * thickness.values().mean(axis=0)).sum()
    assert table["ore_mean"].item() == pytest.approx(independent, rel=0.02)
    assert "same random numbers" in " ".join(table.attrs["warnings"])


def test_an_isotropic_3d_truth_keeps_its_range():
    truth = simple_model(40, 0.1)
    plan = np.random.default_rng(0).random((6, 30, 2)) * 100
    shortest = []
    for seed, collars in enumerate(plan):
        points = np.array([(x, y, z) for x, y in collars for z in range(0, 50, 5)])
        root = np.linalg.cholesky(covariance_between(truth, points, points))
        table = pd.DataFrame(points, columns=[*"xyz"]).assign(
            a=root @ np.random.default_rng(seed).normal(size=300)
        )
        model = engine.fit_model(table, "a", [*"xyz"], parameter_uncertainty=False)
        shortest.append(min(model["structures"][-1]["ranges"]))
    assert min(shortest) > 20


def test_a_pure_nugget_has_no_variations_but_still_a_mean():
    model = replace(
        simple_model(), structures=(Structure("nugget", np.ones((1, 1))),), uncertainty=()
    )
    samples = drawn_from(simple_model(0.1), 25, (30, 30))
    means = simulate(samples, Modeling(models={None: model}, uncertain=True), 300).mean(axis=(1, 2))
    assert 1 / 25**0.5 < means.std() < 2.2 / 25**0.5


def test_the_kriged_mean_is_that_of_generalized_least_squares():
    generator, model = np.random.default_rng(0), simple_model(reach=30)
    plan = generator.uniform(0, 100, (15, 2)).repeat(20, axis=0)
    points = np.column_stack([plan, np.tile(np.arange(20.0) * 2, 15)])
    covariance = model.covariance(points[:, None] - points)[:, :, 0, 0]
    values = 3 + np.linalg.cholesky(covariance) @ generator.normal(size=300)
    values += 2 * (points[:, 2] % 38 == 0)  # the ends of the holes, which weigh most
    weights = np.linalg.solve(covariance, np.ones(300))
    exact = weights @ values / weights.sum()
    (found,) = likeliest_means(Samples(points, values[:, None], ("a",)), model, Progress())
    assert found == pytest.approx(exact, abs=0.05) and abs(exact - values.mean()) > 0.2

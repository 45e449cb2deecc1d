import copy

import numpy as np
import pytest

from codasim.engine import InputError, Progress
from codasim.engine.covariance.model import Model, Structure, correlation, model_fault, repaired
from codasim.engine.covariance.modelfile import models_from_document, models_to_document
from codasim.engine.population.modeling import Modeling, model_populations
from codasim.engine.space.samples import Samples
from codasim.engine.tables.jsonfile import format_document, parse_document
from codasim.engine.variography import likelihood, pairs
from codasim.engine.variography.experimental import Direction, experimental_variograms
from codasim.engine.variography.fitting import fit_model, shares_of
from codasim.engine.variography.handles import range_along, with_height, with_range
from codasim.engine.variography.refitting import Locks, refit_model
from support import gstat
from support.data import (
    PARTS,
    covariance_between,
    drawn_from,
    onupi,
    simple_model,
    tangled_model,
    with_gaps,
)

DOCUMENT = {
    "format": "codasim-model",
    "version": 1,
    "variables": ["a", "b"],
    "transform": "none",
    "structures": [
        {"type": "nugget", "sill": [[0.2, 0.04], [0.04, 0.2]]},
        {
            "type": "spherical",
            "ranges": [500, 300, 150],
            "angles": [30, 0, 0],
            "sill": [[0.8, 0.48], [0.48, 0.8]],
        },
    ],
}


def fitted(samples):
    return fit_model(samples, np.atleast_2d(np.cov(samples.values.T)))


def test_rotation_gives_the_reference_gammas():
    model = Model(("v",), (Structure("spherical", np.eye(1), (100, 40, 15), (30, 20, 10)),))
    directions = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1], [1, -1, 1]])
    lags = 10 * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    assert model.variogram(lags).ravel() == pytest.approx(
        [0.3330976, 0.4188878, 0.8101308, 0.3356904, 0.7124450], abs=1e-7
    )


def test_shapes_at_half_their_range():
    found = [
        1 - correlation(shape, np.array(0.5))
        for shape in ("spherical", "exponential", "gaussian", "cubic")
    ]
    assert found == pytest.approx(
        [0.6875, 1 - np.exp(-1.5), 1 - np.exp(-0.75), 7 / 4 - 35 / 32 + 7 / 64 - 3 / 512]
    )


@pytest.mark.parametrize("azimuths", [(), (0, 60, 135)])
def test_variograms_equal_gstat(azimuths, tmp_path):
    samples = drawn_from(tangled_model(), 150, (60, 50))
    angles = f", alpha=c{azimuths}, tol.hor=20" if azimuths else ""
    expected = gstat.table(
        gstat.job(samples), f"variogram(g, width=4, cutoff=32{angles})", tmp_path
    )
    directions = [Direction(one, tolerance=20) for one in azimuths] or [Direction()]
    for variogram in experimental_variograms(samples, 4, 8, directions):
        own = expected[expected["dir.hor"] == (variogram.direction.azimuth or 0)]
        for name, (i, j) in {"a": (0, 0), "c": (2, 2), "a.b": (0, 1), "b.c": (1, 2)}.items():
            classes, reference = variogram.classes, own[own["id"] == name]
            assert classes.gamma[:, i, j] == pytest.approx(reference["gamma"].to_numpy(), abs=1e-9)
            assert classes.distance[:, i, j] == pytest.approx(
                reference["dist"].to_numpy(), abs=1e-9
            )
            assert (
                classes.pairs[:, i, j] * (1 if i == j else 2) == reference["np"]
            ).all()  # it counts both ways


def test_a_distance_on_an_edge_belongs_below_it_and_gaps_lose_only_their_pairs():
    samples = Samples(
        [[0, 0], [0.1, 0], [0.2, 0], [0.1 * 3, 0]],
        [[0, 1], [1, np.nan], [3, 2], [7, 5]],
        ("a", "b"),
    )
    classes = experimental_variograms(samples, 0.1, 3)[0].classes
    assert classes.pairs[:, 0, 0].tolist() == [3, 2, 1] and classes.pairs[:, 0, 1].tolist() == [
        1,
        1,
        1,
    ]
    assert classes.gamma[:, 0, 1] == pytest.approx([6, 1.5, 14])


@pytest.mark.parametrize("spacing", [0.3, 6.1, 15.24])
def test_a_regular_pattern_has_the_same_variograms_in_map_coordinates(spacing):
    lattice = np.indices((12, 12)).reshape(2, -1).T
    values, cones = lattice[:, 1:] % 2, [Direction(), Direction(0, tolerance=45)]
    exact = experimental_variograms(Samples(lattice, values, ("a",)), 1, 3, cones)
    far = Samples((spacing * lattice + [512_345.67, 6_123_456.78]).round(2), values, ("a",))
    for found, wanted in zip(experimental_variograms(far, spacing, 3, cones), exact):
        assert found.classes.pairs.tolist() == wanted.classes.pairs.tolist()
        assert found.classes.gamma == pytest.approx(wanted.classes.gamma)
    assert [one.classes.pairs[0, 0, 0] for one in exact] == [264, 132]


def test_thinning_many_pairs_keeps_the_variogram():
    samples = drawn_from(simple_model(8), 2500, (100, 100))
    exact, thinned = (
        experimental_variograms(samples, 3, 10, most_pairs=most)[0].classes for most in (1e9, 1e5)
    )
    assert thinned.thinned and not exact.thinned and thinned.pairs.sum() < exact.pairs.sum() / 2
    assert thinned.gamma == pytest.approx(exact.gamma, abs=0.12)


def test_the_fit_recovers_a_planted_anisotropy():
    planted = Model(
        ("a",),
        (
            Structure("nugget", np.eye(1) * 0.15),
            Structure("spherical", np.eye(1) * 0.85, (30, 10, 10), (60, 0, 0)),
        ),
    )
    model = fitted(drawn_from(planted, 900, (120, 120)))
    main = model.structures[int(shares_of(model).argmax())]
    assert main.angles[0] == pytest.approx(60, abs=10)
    assert main.ranges[:2] == pytest.approx((30, 10), rel=0.35)


def test_the_fit_invents_no_anisotropy():
    models = [fitted(drawn_from(simple_model(20, 0.2), 250, (100, 100), seed)) for seed in range(6)]
    assert sum(one.structures[-1].ranges[0] != one.structures[-1].ranges[1] for one in models) <= 1


def test_the_fit_finds_a_short_vertical_range():
    planted = Model(
        ("a",),
        (
            Structure("nugget", np.eye(1) * 0.1),
            Structure("spherical", np.eye(1) * 0.9, (60, 60, 8)),
        ),
    )
    ranges = fitted(drawn_from(planted, 900, (100, 100, 30))).structures[-1].ranges
    assert 4 < min(ranges[:2]) / ranges[2] < 14


def test_the_fit_is_stable_on_onupi():
    table, curves = onupi(), []
    for left_out in range(0, 32, 3):
        rows = table.drop(left_out)
        model = model_populations(
            Samples(rows[["x", "y"]], rows[PARTS], tuple(PARTS), 100), Modeling()
        )[0].model
        assert len({*model.structures[-1].ranges}) == 1 and len(model.structures) <= 2
        curves.append(np.trace(model.variogram(np.array([150.0, 0]))) / np.trace(model.total_sill))
    assert np.std(curves) < 0.1


@pytest.mark.parametrize(
    "case", ["five", "three", "line", "twice", "gaps", "scales", "noise", "level"]
)
def test_awkward_data_get_a_legal_model_with_their_covariance(case):
    samples = drawn_from(tangled_model(), {"five": 5, "three": 3}.get(case, 90), (50, 50))
    points, values = samples.coordinates, samples.values
    samples = {
        "line": Samples(points[:, [0, 0]] * [1, 2], values, samples.names),
        "twice": samples.with_values(values[:, [0, 0, 1]] * [1, 2, 1]),
        "gaps": with_gaps(samples),
        "scales": samples.with_values(values * [1e-6, 1, 1e6]),
        "noise": samples.with_values(np.random.default_rng(0).normal(size=values.shape)),
        "level": Samples(
            np.column_stack([points, np.full(len(points), 250)]), values, samples.names
        ),
    }.get(case, samples)
    (population,) = model_populations(samples, Modeling("none"))
    assert model_fault(population.model) is None
    assert np.diag(population.model.total_sill) == pytest.approx(
        np.diag(population.covariance), rel=0.02
    )


def test_refit_moves_only_what_is_unlocked():
    samples = drawn_from(simple_model(20, 0.2), 400, (100, 100))
    start, covariance = simple_model(60, 0.3), samples.values.var(keepdims=True)
    free = refit_model(start, [Locks(sill=True), Locks()], samples, covariance)
    assert free.structures[0].sill == start.structures[0].sill
    assert free.structures[1].ranges[0] == pytest.approx(22, rel=0.3)
    held = refit_model(start, [Locks(), Locks(ranges=True)], samples, covariance)
    assert held.structures[1].ranges == (60, 60, 60) and held.structures[0].sill != 0.3


def test_a_model_survives_its_file_exactly():
    model = tangled_model().with_sills(tangled_model().sills / 3)
    read = models_from_document(
        parse_document(format_document(models_to_document({None: model, "ore": model})))
    )
    assert (read["ore"].sills == model.sills).all() and read[None].structures[1].angles == (
        30,
        0,
        0,
    )


@pytest.mark.parametrize(
    ("structure", "key", "value", "message"),
    [
        (None, "version", 3, "codasim-model version 3"),
        (None, "format", "other", '"format"'),
        (None, "transform", "log", '"transform" is "log"'),
        (None, "means", [0], '"means" must hold 2'),
        (None, "structure", [], '"structure" is unknown'),
        (1, "type", "linear", 'Structure 2: "type" is "linear"'),
        (1, "ranges", [500, -1, 1], 'Structure 2: "ranges"'),
        (1, "angle", [30], 'Structure 2: The key "angle"'),
        (1, "sill", [[1, 2], [2, 1]], "Structure 2.* semi-definite"),
        (0, "sill", [[1, 0.2], [0, 1]], "Structure 1.* symmetric"),
        (0, "sill", [[1, "x"], [0]], 'Structure 1: "sill" must hold numbers'),
    ],
)
def test_a_broken_model_names_its_key(structure, key, value, message):
    document = copy.deepcopy(DOCUMENT)
    (document if structure is None else document["structures"][structure])[key] = value
    with pytest.raises(InputError, match=message):
        models_from_document(document)


def test_repair_keeps_the_direct_sills():
    broken = Model(("a", "b"), (Structure("spherical", np.array([[1.0, 5], [5, 4]])),))
    assert repaired(broken).sills[0] == pytest.approx(np.array([[1, 2], [2, 4]]))


@pytest.mark.parametrize("seed", range(20))
def test_a_dragged_model_passes_through_the_handle_and_stays_legal(seed):
    random = np.random.default_rng(seed)
    sills = [one @ one.T for one in random.normal(size=(3, 3, 3))]
    ranges, angles = random.uniform(50, 200, (2, 3)), random.uniform(-60, 60, (2, 3))
    spatial = [
        Structure("spherical", *one)
        for one in zip(sills[1:], map(tuple, ranges), map(tuple, angles))
    ]
    model = Model(("a", "b", "c"), (Structure("nugget", sills[0]), *spatial))
    direction = Direction(random.uniform(0, 360), random.uniform(-80, 80))
    length = range_along(model.structures[2], direction, 3) * random.uniform(0.3, 1.15)
    moved = with_range(model, 2, direction, length, 3).structures[2]
    before, beyond = moved.correlation(np.outer([0.99 * length, 1.001 * length], direction.axis))
    assert before > 0 == beyond
    height = sills[0][1, 1] + random.uniform(0.1, 0.9) * (sills[1] + sills[2])[1, 1]
    raised = with_height(model, 1, (1, 1), height)
    assert raised.sills[:2, 1, 1].sum() == pytest.approx(height) and model_fault(raised) is None
    assert np.diag(raised.total_sill) == pytest.approx(np.diag(model.total_sill))


def test_a_likelihood_does_not_depend_on_the_models_judged_before():
    """They share their searches, though one has common factors and the other none."""
    tangled = tangled_model()
    factored = Model(tangled.variables, tangled.structures[:2])
    samples, found = drawn_from(tangled, 60, (50, 50)), []
    for order in ((tangled, factored), (factored, tangled)):
        likelihood._searches.cache_clear()
        found.append([likelihood.log_likelihood(samples, one, Progress()) for one in order])
    assert found[0] == found[1][::-1]


@pytest.mark.parametrize("gaps", [0, 0.3])
def test_pairs_found_piece_by_piece_give_the_plain_sums(gaps, monkeypatch):
    monkeypatch.setattr(pairs, "_FOUND_AT_ONCE", 3000)
    monkeypatch.setattr(pairs, "_PAIRS_AT_ONCE", 700)
    samples = with_gaps(drawn_from(tangled_model(), 200, (60, 50, 20)), gaps)
    (found,) = experimental_variograms(samples, 6, 5)
    first, second = np.triu_indices(200, 1)
    apart = np.linalg.norm(samples.coordinates[first] - samples.coordinates[second], axis=1)
    changes = samples.values[first] - samples.values[second]
    for step in range(5):
        own = changes[np.ceil(apart / 6) == step + 1]
        products = own[:, :, None] * own[:, None]
        assert (found.classes.pairs[step] == np.isfinite(products).sum(axis=0)).all()
        np.testing.assert_allclose(found.classes.gamma[step], np.nanmean(products, axis=0) / 2)


@pytest.mark.parametrize("gaps", [0, 0.3])
def test_with_all_earlier_samples_as_neighbors_the_likelihood_is_exact(gaps):
    model = tangled_model()
    samples = with_gaps(drawn_from(model, 17, (20, 20)), gaps)
    residuals = samples.values - np.nanmean(samples.values, axis=0)
    covariance = covariance_between(model, samples.coordinates, samples.coordinates)

    def density(used):
        own, values = covariance[np.ix_(used.ravel(), used.ravel())], residuals[used]
        return -(np.linalg.slogdet(own)[1] + values @ np.linalg.solve(own, values)) / 2

    is_first = np.arange(17)[:, None] == np.random.default_rng(0).permutation(17)[0]
    exact = density(samples.sampled) - density(samples.sampled & is_first)
    assert likelihood.log_likelihood(samples, model, Progress()) == pytest.approx(exact, abs=1e-3)


def test_models_judged_together_get_their_own_likelihoods():
    """Some need a nugget added, and some search by the other structure's anisotropy."""
    one = np.ones((1, 1))
    flat = Structure("gaussian", one, (20, 4, 4), (30, 0, 0))
    model = Model(("a",), (Structure("nugget", one), flat, Structure("cubic", one, (9, 9, 9))))
    shares = np.array([[0, 0.8, 0.2], [0.3, 0.6, 0.1], [0.2, 0.1, 0.7], [0.001, 0.2, 1.5]] * 9)
    models = [model.with_sills(sills[:, None, None]) for sills in shares]
    samples = drawn_from(simple_model(), 150, (50, 50))
    alone = [likelihood.log_likelihood(samples, one, Progress()) for one in models[:4]]
    assert likelihood.log_likelihoods(samples, models, Progress()) == pytest.approx(alone * 9)

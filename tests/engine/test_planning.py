"""Drill spacing, next holes and contract risk, against exact solutions and sums by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from codasim import engine, reports
from codasim.engine import InputError
from codasim.engine.core.progress import QUIET
from codasim.engine.covariance.modelfile import models_to_document
from codasim.engine.planning.candidates import Candidates, thinned
from codasim.engine.planning.information import LossRanking
from codasim.engine.planning.spacing import widest_spacing
from codasim.engine.planning.stakes import Stakes
from support.data import PARTS, onupi, simple_model

MASS = {"thickness": 2, "density": 2.5, "length_unit": "m", "total": 100}


def spherical(first, second, reach):
    lag = np.minimum(cdist(first, second) / reach, 1)
    return 1 - 1.5 * lag + 0.5 * lag**3


def lattice(*axes):
    return np.column_stack([one.ravel() for one in np.meshgrid(*axes)])


def given(reach, nugget, transform="none"):
    document = models_to_document({None: simple_model(reach, nugget)})
    return {**document, "transform": transform}


def scattered(count=400, side=4000, seed=0, depth=0):
    generator = np.random.default_rng(seed)
    places = generator.random((count, 3)) * [side, side, depth]
    normal = stats.norm.ppf((generator.permutation(count) + 0.5) / count)
    return pd.DataFrame(places, columns=[*"xyz"[:3]]).assign(a=normal)


def exact_deviation(holes, points, reach, nugget):
    """Of the simple kriging of the points' mean, in which the nugget has averaged out."""
    sill = 1 - nugget
    toward = sill * spherical(holes, points, reach).mean(axis=1)
    among = sill * spherical(holes, holes, reach) + nugget * np.eye(len(holes))
    within = sill * spherical(points, points, reach).mean()
    return np.sqrt(within - toward @ np.linalg.solve(among, toward))


@pytest.mark.parametrize(("position", "shift"), [("on a hole", 0), ("between holes", 0.5)])
def test_a_gaussian_field_has_the_exact_block_variance(position, shift):
    holes = scattered().drop(columns="z").assign(a=lambda one: one.a + 10)
    more = {"model": given(300, 0.2), "position": position, "confidence": 80, "decluster": False}
    found = engine.drill_spacing(holes, "a", panel=200, spacings=[50, 100, 200], **more)
    points = lattice(*[(np.arange(48) - 23.5) * 200 / 48] * 2)
    exact = [
        exact_deviation(lattice(*[(np.arange(-9, 10) + shift) * one] * 2), points, 300, 0.2)
        for one in (50, 100, 200)
    ]
    wanted = 100 * stats.norm.ppf(0.9) * np.array(exact) / 10
    assert found.table.precision.tolist() == pytest.approx(wanted, rel=0.01)
    assert not found.table.tonnes_precision.any()


def test_the_simulated_precision_is_the_exact_one_where_the_scores_are_the_grades():
    holes = scattered().drop(columns="z").assign(a=lambda one: one.a + 10)
    exact, simulated = (
        engine.drill_spacing(
            holes, "a", panel=200, spacings=[50, 150], model=given(300, 0.2, one), decluster=False
        ).table.precision.tolist()
        for one in ("none", "normal_scores")
    )
    assert simulated == pytest.approx(exact, rel=0.05)


def test_a_panel_in_three_dimensions_has_the_exact_block_variance():
    places = lattice([0, 500], [0, 500, 1000], np.arange(40) * 10.0)
    holes = pd.DataFrame(places, columns=[*"xyz"]).assign(a=np.resize([9.0, 11], len(places)))
    more = {"model": given(150, 0.3), "position": "on a hole", "decluster": False}
    found = engine.drill_spacing(
        holes, "a", tuple("xyz"), panel=100, panel_height=40, spacings=[50], **more
    )
    across = (np.arange(16) - 7.5) * 100 / 16
    pattern = lattice(*[np.arange(-3, 4) * 50.0] * 2, (np.arange(20) - 9.5) * 10)
    exact = exact_deviation(pattern, lattice(across, across, (np.arange(8) - 3.5) * 5), 150, 0.3)
    assert found.table.precision[0] == pytest.approx(100 * 1.645 * exact / 10, rel=0.02)


def test_skewed_grades_and_thickness_hold_their_precision_in_truths_of_the_same_law():
    """The truths are drawn here, and estimated by their exact conditional mean."""
    generator, spread = np.random.default_rng(3), 0.9
    holes = scattered(3000).drop(columns="z").assign(a=lambda one: np.exp(spread * one.a))
    more = {"model": given(250, 0.1, "normal_scores"), "position": "on a hole", "decluster": False}
    stated = engine.drill_spacing(holes, "a", panel=200, spacings=[100], **more).table.precision[0]
    pattern = lattice(*[np.arange(-3, 4) * 100.0] * 2)
    every = np.vstack([pattern, lattice(*[(np.arange(30) - 14.5) * 200 / 30] * 2)])
    joint, count = 0.9 * spherical(every, every, 250) + 0.1 * np.eye(len(every)), len(pattern)
    truths = np.linalg.cholesky(joint) @ generator.normal(size=(len(every), 3000))
    weights = np.linalg.solve(joint[:count, :count], joint[:count, count:])
    variances = 1 - (weights * joint[:count, count:]).sum(axis=0)
    estimates = np.exp(spread * weights.T @ truths[:count] + spread**2 * variances[:, None] / 2)
    errors = (estimates - np.exp(spread * truths[count:])).mean(axis=0) / np.exp(spread**2 / 2)
    assert 0.88 < (np.abs(errors) <= stated / 100).mean() < 0.93


def test_tonnes_vary_with_the_thickness_and_holes_are_counted_and_costed():
    square = [(362400, 823800), (363000, 823800), (363000, 824400), (362400, 824400)]
    more = {"panel": 200, "spacings": [25, 50, 100], "boundary": square, "cost": 1000}
    found = engine.drill_spacing(onupi(), PARTS, variable="ash", also="thickness", **more)
    table = found.table
    assert table.holes.tolist() == [576, 144, 36] and (table.cost == 1000 * table.new_holes).all()
    assert 576 - 38 <= table.new_holes[0] < 576
    for name in ("precision", "tonnes_precision", "metal_precision"):
        assert table[name].is_monotonic_increasing and table[name][0] > 0
    assert (table.indicated_precision < table.metal_precision).all()
    assert found.classes.spacing.is_monotonic_increasing


def test_the_widest_spacing_is_before_the_first_that_fails():
    spacings = np.array([10.0, 20, 40, 80])
    assert 28.8 <= widest_spacing(spacings, np.array([5.0, 10, 20, 12]), 15, lambda s: s / 2) <= 30
    assert widest_spacing(spacings, np.array([5.0, 6, 7, 8]), 15, None) == 80
    assert np.isnan(widest_spacing(spacings, np.array([16.0, 17, 18, 19]), 15, None))

    def leveling(spacing):
        return 40 * (1 - np.exp(-spacing / 300))

    far_apart = np.array([50.0, 1000])
    assert 14.4 <= leveling(widest_spacing(far_apart, leveling(far_apart), 15, leveling)) <= 15


def test_each_domain_counts_the_holes_on_its_own_ground():
    places = lattice(*[np.arange(50, 1200, 100)] * 2)
    holes = pd.DataFrame(places, columns=["x", "y"]).assign(
        a=np.random.default_rng(0).normal(10, 1, 144), rock=np.where(places[:, 0] < 300, "W", "E")
    )
    more = {"model": given(300, 0.2), "boundary": [(0, 0), (1200, 0), (1200, 1200), (0, 1200)]}
    table = engine.drill_spacing(holes, "a", panel=200, spacings=[50], domain="rock", **more).table
    assert table.set_index("domain")[["holes", "new_holes"]].T.to_dict("list") == {
        "E": [432, 324],
        "W": [144, 108],
    }


@pytest.mark.parametrize(("reach", "nugget"), [(100, 0.8), (600, 0.05)])
def test_a_holes_value_is_the_exact_one_under_the_model_of_the_realizations(reach, nugget):
    places = lattice(*[np.arange(50, 800, 100)] * 2)
    places = places[np.abs(places - 400).max(axis=1) > 200]
    holes = pd.DataFrame(places, columns=["x", "y"]).assign(a=np.sin(places.sum(axis=1) / 150) / 2)
    grid, new = engine.Grid(0, 800, 40, 40, 20, 20), np.array([[400.0, 400]])
    more = {"model": given(reach, nugget), "grid": grid, "support": "block", "realizations": 300}
    result = engine.cosimulate(holes, "a", decluster=False, **more)

    def with_blocks(points):
        each = [spherical(grid.centers() + one, points, reach) for one in grid.offsets_in_plan(4)]
        return (1 - nugget) * np.mean(each, axis=0)

    among = (1 - nugget) * spherical(places, places, reach) + nugget * np.eye(len(places))
    toward = (1 - nugget) * spherical(places, new, reach)
    weights = np.linalg.solve(among, toward)
    moves = np.abs(with_blocks(new) - with_blocks(places) @ weights)[:, 0] + 1e-12
    moves, gaps = (
        moves / np.sqrt(1 - toward.T @ weights)[0],
        np.abs(result.values().mean(axis=0)[0]),
    )
    exact = (moves * stats.norm.pdf(gaps / moves) - gaps * stats.norm.sf(gaps / moves)).sum()
    found = engine.next_holes(result, "a", 0, 1, planned=new, **MASS).holes.value[0]
    assert found == pytest.approx(exact * 40 * 40 * 2 * 2.5 / 100, rel=0.15)


def test_the_ranking_is_the_greedy_one_on_the_whole_covariance():
    generator = np.random.default_rng(1)
    known, places, cells = (
        np.column_stack([generator.random((count, 2)) * 100, np.zeros(count)])
        for count in (12, 60, 150)
    )
    every, count = np.vstack([known, places, cells]), len(known)
    joint = 0.8 * spherical(every, every, 40) + np.diag(0.2 * (np.arange(len(every)) < 72))
    left = joint[count:, count:] - joint[count:, :count] @ np.linalg.solve(
        joint[:count, :count], joint[:count, count:]
    )
    gaps, prices, deviations = (
        generator.random(150),
        generator.random(150),
        np.diag(left)[60:] ** 0.5,
    )
    stakes = Stakes(np.arange(150), gaps, deviations, prices, prices)
    candidates, model = Candidates(places[:, None], np.ones((60, 1))), simple_model(40, 0.2)
    ranking = LossRanking(
        stakes, cells, candidates, known, [model], lambda at: np.zeros(len(at), int), False, QUIET
    )

    def avoided(squares):
        spread = np.sqrt(squares) + 1e-12
        return (
            spread * stats.norm.pdf(gaps / spread) - gaps * stats.norm.sf(gaps / spread)
        ) @ prices

    free, moved = np.ones(60, bool), np.zeros(150)
    for _ in range(6):
        moves = left[:60, 60:] ** 2 / np.maximum(np.diag(left)[:60, None], 1e-9)
        values = np.where(free, avoided(moved + moves) - avoided(moved), -1)
        hole, value = ranking.best(free)
        assert (hole, value) == (values.argmax(), pytest.approx(values.max(), rel=1e-3))
        ranking.take(hole)
        free[hole], moved = False, moved + moves[hole]
        left = left - np.outer(left[hole], left[hole]) / left[hole, hole]


def test_thinning_keeps_the_sum():
    worth = np.random.default_rng(0).lognormal(0, 2, 5000)
    rows, counts = thinned(worth, 300)
    assert len(rows) <= 300 and worth[rows] @ counts == pytest.approx(worth.sum())


@pytest.fixture(scope="module")
def slope():
    """Grades rise to the east, and cross 5 at x = 500. The north has few holes."""
    places = np.vstack([lattice(np.arange(25, 1000, 50), [25, 125, 225]), [[50, 950], [950, 950]]])
    noise = np.random.default_rng(0).normal(0, 0.2, len(places))
    holes = pd.DataFrame({"x": places[:, 0], "y": places[:, 1], "a": places[:, 0] / 100 + noise})
    grid = engine.Grid(0, 1000, 25, 25, 40, 40)
    return engine.cosimulate(holes, "a", grid=grid, support="block", realizations=40)


def test_holes_go_where_the_decision_is_open_and_keep_apart(slope):
    found = engine.next_holes(slope, "a", 5, 8, price=10, cost=5000, **MASS)
    holes = found.holes
    assert holes.y[:3].min() > 400 and abs(holes.x[0] - 500) < 200 and found.unit == "t of a"
    assert (cdist(holes[["x", "y"]][:4], holes[["x", "y"]][:4]) + 1e3 * np.eye(4)).min() > 100
    assert holes.value[0] == pytest.approx(np.nanmax(found.value.values()), rel=1e-4)
    assert found.worthwhile == (holes.value * 10 > 5000).sum() and 0 < found.worthwhile < 8


def test_all_that_could_be_avoided_is_the_loss_in_the_realizations(slope):
    grades = slope.values()[:, 0].astype(float)
    wrong = (grades >= 5) != (grades.mean(axis=0) >= 5)
    loss = (np.abs(grades - 5) * wrong).mean(axis=0).sum() * 25 * 25 * 2 * 2.5 / 100
    found = engine.next_holes(slope, "a", 5, 150, **MASS)
    assert found.found.whole == pytest.approx(loss, rel=0.15)
    assert 0.6 * loss < found.holes.value.sum() < found.found.whole


def test_allowed_ground_and_planned_holes_are_kept_to(slope):
    west = [(0, 0), (200, 0), (200, 1000), (0, 1000)]
    assert engine.next_holes(slope, "a", 5, 5, allowed=west).holes.x.max() < 200
    planned = [(25, 25), (500, 700), (505, 700), (500, 980)]
    found = engine.next_holes(slope, "a", 5, 9, planned=planned)
    assert found.holes.row.tolist()[-1] == 0 and set(found.holes.row[:2]) != {1, 2}
    assert "only 4 places" in " ".join(found.warnings) and found.unit == "relative"


def test_the_tonnes_raised_in_class_are_those_that_the_spacing_gives(slope):
    spacings = (60, 120, 240)
    found = engine.next_holes(slope, "a", 5, 6, objective="class", class_spacings=spacings, **MASS)
    present = slope.inputs.source.samples.coordinates
    centers = slope.grid.centers(np.arange(1600))
    ore = (slope.values()[:, 0] >= 5).mean(axis=0) * 25 * 25 * 2 * 2.5

    def ranks(holes):
        from codasim.engine.resources.classification import NEAREST, meets_spacing

        squares = np.sort(cdist(centers, holes, "sqeuclidean"), axis=1)[:, :NEAREST]
        return sum(meets_spacing(squares.sum(axis=1), squares[:, 0], one) * 1 for one in spacings)

    steps = [ranks(np.vstack([present, found.holes[["x", "y"]][:count]])) for count in range(7)]
    raised = [ore[after > before].sum() for before, after in zip(steps, steps[1:])]
    assert found.holes.value.tolist() == pytest.approx(raised, rel=1e-4) and raised[0] > 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cutoff": 50}, "outside the grades"),
        ({"cost": 5}, "give the price"),
        ({"price": 5}, "Tonnes need a thickness"),
        ({"price": -5, **MASS}, "negative"),
        ({"planned": [(1e6, 1e6)]}, "No planned hole"),
        ({"planned": [1, 2, 3]}, r"planned is \(n, 2\)"),
        ({"allowed": [(-9, -9), (-5, -9), (-5, -5)]}, "No cell"),
    ],
)
def test_a_campaign_that_cannot_be_ranked_is_explained(slope, change, message):
    with pytest.raises(InputError, match=message):
        engine.next_holes(slope, "a", **{"cutoff": 5, **change})


def test_a_blend_is_the_mean_of_its_cells_and_each_has_a_picture_and_a_report(slope, tmp_path):
    pit = [(300, 1000), (600, 1000), (600, 500), (300, 500)]
    risk = engine.blend_risk(slope, {"<b>pit</b> $x$": pit}, "a >= 4.5")
    blends = slope.values().reshape(40, 40, 40)[:, :20, 12:24].mean(axis=(1, 2))
    assert risk.blends[0, 0] == pytest.approx(blends, rel=1e-5)
    assert 0 < risk.table.probability[0] == (blends >= 4.5).mean() < 1
    spacing = engine.drill_spacing(onupi(), "ash", panel=200, spacings=[50, 100])
    for one in (risk, spacing, engine.next_holes(slope, "a", 5, 3)):
        page = reports.save_report(one, tmp_path / "report.html").read_text(encoding="utf-8")
        assert "<img" in page and "<b>pit" not in page and reports.plot(one).axes and repr(one)

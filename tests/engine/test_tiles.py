"""Large grids in tiles: no seams, the right statistics, and the same result however it is run."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from codasim.engine import Compute, Grid, InputError
from codasim.engine.core.progress import QUIET
from codasim.engine.covariance.model import Model, Structure
from codasim.engine.geology.blocks import limited
from codasim.engine.geology.given import Geology
from codasim.engine.kriging.search import Search
from codasim.engine.population.modeling import Modeling, model_populations
from codasim.engine.simulation.bound import Bound
from codasim.engine.simulation.constrained import METHODS, Constraint, constrained_populations
from codasim.engine.simulation.job import Simulation
from codasim.engine.simulation.options import SimulationOptions
from codasim.engine.space.covariates import Surface
from codasim.engine.space.covering import grid_over
from codasim.engine.space.samples import Samples
from codasim.engine.space.setting import Setting
from codasim.engine.space.strata import FLATTENINGS
from codasim.engine.space.zones import Zones, packed
from support.data import drawn_from, exact_posterior, simple_model, tangled_model, with_gaps

MAP, BLOCKS = Grid(0, 120, 1, 1, 120, 120), Grid(0, 40, 1, 1, 40, 40, 0, 1, 24)


def job_for(model, samples, grid, count, tile_points, **more):
    how = Modeling(models={None: model}, decluster=False)
    options = SimulationOptions(count, **more.pop("options", {}))
    populations = model_populations(samples, how)
    return Simulation(populations, grid, options, tile_points=tile_points, **more)


def values_of(job, compute=None):
    found = job.stream(compute or Compute()).collect()
    return found.values().reshape(len(found.cases), -1, *job.grid.shape)


def far_samples(grid):
    """They leave the grid unconditioned."""
    places = np.random.default_rng(0).random((12, grid.dimensions)) * 1e3 + 1e5
    return Samples(places, np.linspace(-1.6, 1.6, 12)[:, None], ("a",))


def model_of(shape, ranges, nugget, **angles):
    structures = (
        Structure("nugget", np.array([[nugget]])),
        Structure(shape, np.array([[1 - nugget]]), ranges, **angles),
    )
    return Model(("a",), structures, means=np.zeros(1))


@pytest.mark.parametrize(
    ("grid", "model"),
    [
        (MAP, model_of("spherical", (80, 80, 80), 0)),
        (MAP, model_of("gaussian", (60, 60, 60), 0.01)),
        (MAP, model_of("exponential", (150, 15, 15), 0.3)),
        (BLOCKS, model_of("spherical", (40, 40, 40), 0)),
        (BLOCKS, model_of("spherical", (60, 60, 3), 0.05)),
    ],
)
def test_variograms_across_the_edges_of_tiles_are_those_within_them(grid, model):
    job = job_for(model, far_samples(grid), grid, 32, grid.size // 9)
    tiled, whole = (values_of(one)[:, 0] for one in (job, replace(job, tile_points=0)))
    assert len(job.tiles) >= 8
    for axis in range(3 - grid.dimensions, 3):
        edges = np.unique([one.low[axis] for one in job.tiles])[1:]
        for lag in (1, 4) if len(edges) else ():
            across, untiled = (
                np.mean((one.take(edges - 1, axis + 1) - one.take(edges - 1 + lag, axis + 1)) ** 2)
                for one in (tiled, whole)
            )
            within = np.mean(
                np.square(tiled - np.roll(tiled, lag, axis + 1)).take(
                    range(lag, grid.shape[axis]), axis + 1
                )
            )
            assert across == pytest.approx(within, rel=0.1)
            assert across == pytest.approx(untiled, rel=0.15)


@pytest.mark.parametrize(
    "grid", [Grid(0, 600, 1, 1, 600, 300), Grid(0, 40, 1, 1, 100, 40, 0, 1, 40)]
)
def test_two_tiles_draw_nearly_the_same_on_both_sides_of_their_edge(grid):
    model = model_of("spherical", (60, 60, 60), 0.05)
    job = job_for(model, far_samples(grid), grid, 2, grid.size // 5)
    assert disagreement(job).max() < 0.01


def disagreement(job):
    """For each variable: between two tiles at their edge, as a share of the step across it."""
    first, second = job.tiles[:2]
    edge, lines = first.high[2], []
    for tile in (first, second):
        low, high = tile.low.copy(), tile.high.copy()
        low[2], high[2] = edge - 1, edge + 1
        sent = pickle.dumps(job.part(replace(tile, low=low, high=high)))  # as to a worker
        pieces = list(pickle.loads(sent).pieces([0, 1], Compute(), QUIET))
        lines.append(np.array([one.values for one in pieces]))
    pairs = np.flatnonzero(np.diff(pieces[0].cells) == 1)
    step = np.mean((lines[0][..., pairs] - lines[0][..., pairs + 1]) ** 2, axis=(0, 2))
    return np.mean((lines[0] - lines[1]) ** 2, axis=(0, 2)) / step


WIDE = Grid(0, 150, 1, 1, 300, 150)


def pair_model(reach=40):
    sill = np.array([[1, 0.7], [0.7, 1]])
    structures = Structure("nugget", 0.05 * sill), Structure("spherical", 0.95 * sill, (reach,) * 3)
    return Model(("a", "b"), structures, means=np.zeros(2))


@pytest.mark.parametrize("strategy", ["single", "multiple", "multicollocated"])
def test_a_collocated_raster_with_a_gap_guides_all_tiles_alike(strategy):
    model, (x, y) = pair_model(), WIDE.centers().T
    samples = drawn_from(model, 12, (50, 50))
    samples = replace(samples, coordinates=samples.coordinates + 1e5)
    raster = values_of(job_for(model, samples, WIDE, 1, 0, options={"seed": 1}))[0, 1].ravel()
    raster[np.hypot(x - 60, y - 40) < 25] = np.nan
    job = job_for(
        model,
        samples,
        WIDE.restricted(~np.isnan(raster)),
        8,
        8000,
        setting=Setting(collocated=raster),
        options={"search": Search(12, strategy=strategy)},
    )
    left = values_of(job)[:, 0, 0] - 0.7 * raster.reshape(WIDE.shape[1:])
    assert (np.isnan(left) == np.isnan(raster.reshape(WIDE.shape[1:]))).all()
    found = np.nanmean(np.diff(left) ** 2) / 2 / (1 - 0.7**2)
    # The model has 0.086. A single search is known to miss it: untiled, it gives 0.13.
    assert 0.082 < found < (0.13 if strategy == "single" else 0.09)
    assert disagreement(job).max() < 0.01


@pytest.mark.parametrize("method", METHODS)
def test_an_inequality_holds_in_tiles_as_it_does_without(method):
    model, bound = replace(pair_model(20), transform="normal_scores"), Bound(1, 0.3)
    samples = drawn_from(model, 300, (300, 150))
    samples = samples.take(~bound.broken(samples.values))
    how = Modeling(models={None: model}, decluster=False)
    populations, stages = constrained_populations(samples, Constraint(bound, method), how, QUIET)
    options = SimulationOptions(6, search=Search(12))
    job = Simulation(populations, WIDE, options, stages=stages, tile_points=8000)
    tiled, whole = (values_of(one) for one in (job, replace(job, tile_points=0)))
    assert (bound.excess(tiled[:, 0], tiled[:, 1]).max() <= 0) == (method != "unconstrained")
    for statistic in (
        lambda one: one.std(axis=(0, 2, 3, 4)),
        lambda one: np.mean(np.diff(one) ** 2, axis=(0, 2, 3, 4)),
        lambda one: np.std(np.diff(one[:, 1] - one[:, 0])),
    ):
        assert statistic(tiled) == pytest.approx(statistic(whole), rel=0.05)
    assert tiled[:, 1].mean() == pytest.approx(whole[:, 1].mean(), abs=0.05)
    assert disagreement(job).max() < 0.01


def folded_seam(kind, size):
    """It pinches out in the south."""

    def floor(points):
        return 12 + points[:, 0] / 10 + 5 * np.sin(points[:, 1] / 9)

    def roof(points):
        return floor(points) + np.minimum(points[:, 1] / 2 - 2, 9 + 2 * np.cos(points[:, 0] / 11))

    geology = Geology(Surface("roof", roof), Surface("floor", floor), kind, mean_thickness=9)
    grid = limited(grid_over((0, 0, 120, 60), size, (0, 42), size), geology, QUIET)
    return geology, grid, Setting(strata=geology.strata_of(grid))


def model_steps(job, cells, step):
    """The mean squared difference that the seam's model gives between cells and a step on."""
    division, grid = job.division, job.grid
    fine = division.fine_grid(grid.bare())
    points = np.argsort(division.blocks_of(np.arange(fine.size), grid)).reshape(grid.size, -1)
    both = np.hstack([points[cells], points[cells + step]]).ravel()
    places = np.c_[
        fine.centers(both)[:, :2] / 50, division.fine_strata(job.setting).at(both)[0] / 6
    ]
    places = places.reshape(len(cells), -1, 3)
    lags = np.minimum(np.linalg.norm(places[:, None] - places[:, :, None], axis=3), 1)
    signs = np.repeat([1, -1], division.points) / division.points
    return np.mean(-(0.05 * (lags > 0) + 0.95 * (1.5 * lags - 0.5 * lags**3)) @ signs @ signs)


@pytest.mark.parametrize(
    ("kind", "size"), [*((one, 1) for one in FLATTENINGS[1:]), (FLATTENINGS[1], 3)]
)
def test_a_folded_seam_is_flattened_alike_in_all_tiles(kind, size):
    (_, grid, setting), samples = folded_seam(kind, size), far_samples(BLOCKS)
    samples.coordinates[1::2] = samples.coordinates[::2] + 0.7  # so that blocks have levels
    model = model_of("spherical", (50, 50, 6), 0.05)
    job = job_for(model, samples, grid, 24, 8000, setting=setting, block_averages=size > 1)
    values = values_of(job).reshape(24, -1)
    assert len(job.tiles) > 3 and (np.isfinite(values) == grid.mask).all()
    for axis, step in enumerate((grid.plane, grid.columns, 1)):
        cells = np.flatnonzero(grid.mask[:-step] & grid.mask[step:])
        cells = cells[np.unravel_index(cells, grid.shape)[axis] < grid.shape[axis] - 1]
        found = np.mean((values[:, cells] - values[:, cells + step]) ** 2)
        # Neighbors are sought by level, which is only near their flattened height.
        assert found == pytest.approx(model_steps(job, cells, step), rel=0.2)
    assert disagreement(job).max() < 0.01


def test_flattened_tiles_honor_the_samples_in_their_true_blocks():
    (geology, grid, setting), generator = folded_seam(FLATTENINGS[1], 2), np.random.default_rng(0)
    cells = generator.choice(np.flatnonzero(grid.fraction == 1), 40, replace=False)
    places = grid.centers(cells) + generator.uniform(-0.1, 0.1, (40, 3))
    places[:, 2] = geology.heights_at(places)
    samples = Samples(places, generator.normal(size=(40, 1)), ("a",))
    job = job_for(model_of("spherical", (50, 50, 6), 0.05), samples, grid, 2, 1500, setting=setting)
    assert len(job.tiles) > 3
    assert values_of(job).reshape(2, -1)[1, cells] == pytest.approx(samples.values[:, 0], abs=1e-6)


def test_tiles_follow_the_exact_posterior_and_honor_the_samples():
    model, grid = tangled_model(), Grid(0, 40, 1, 1, 40, 40)
    samples = with_gaps(drawn_from(model, 25, (40, 40)))
    job = job_for(model, samples, grid, 400, 200, options={"assign_samples": False, "paths": 4})
    found = values_of(job).reshape(400, 3, -1)
    cells = np.array([12, 13, 19 * 40 + 13, 20 * 40 + 13, 20 * 40 + 26, 20 * 40 + 27, 1599])
    mean, covariance = exact_posterior(model, samples, grid.centers(cells))
    drawn = found[:, :, cells].transpose(0, 2, 1).reshape(400, -1)
    deviations = np.sqrt(np.diag(covariance))
    assert np.abs((drawn.mean(axis=0) - mean.ravel()) / deviations).max() < 0.3
    assert np.abs((np.cov(drawn.T) - covariance) / np.outer(deviations, deviations)).max() < 0.22
    held = values_of(job_for(model, samples, grid, 2, 200)).reshape(2, 3, -1)
    at_samples = held[1][:, grid.cells_at(samples.coordinates)].T
    assert at_samples[samples.sampled] == pytest.approx(samples.values[samples.sampled], abs=1e-6)


def test_nothing_but_the_grid_decides_the_tiles_or_their_values(compiled):
    model, grid = tangled_model(), Grid(0, 24, 1, 1, 24, 24, 0, 1, 8)
    job = job_for(model, drawn_from(model, 30, (24, 24, 8)), grid, 5, 1000)
    usual = values_of(job, compiled)
    np.testing.assert_array_equal(
        values_of(job, replace(compiled, threads=1, memory=400_000)), usual
    )
    fewer = replace(job, options=replace(job.options, realizations=2))
    np.testing.assert_allclose(values_of(fewer, Compute("numpy")), usual[:2], atol=1e-3)
    with pytest.raises(InputError, match="memory budget"):
        values_of(replace(job, tile_points=0), replace(compiled, memory=200_000))


def test_small_grids_are_not_cut_and_large_ones_by_their_points():
    def tiles(columns, **more):
        grid = Grid(0, columns, 1, 1, columns, columns, 0, 1, 100)
        places = Samples(np.random.default_rng(0).random((12, 3)), np.arange(12.0)[:, None], ("a",))
        return job_for(simple_model(), places, grid, 1, Simulation.tile_points, **more).tiles

    assert not tiles(200) and len(tiles(1000)) == 100 and len(tiles(100, block_averages=True)) > 20
    assert sum(np.prod(one.high - one.low) for one in tiles(333)) == 333 * 333 * 100


def test_masks_domains_and_block_averages_pass_through_tiles():
    grid, generator = Grid(0, 60, 2, 2, 30, 30), np.random.default_rng(0)
    x, y = grid.centers().T
    grid, places = grid.restricted(np.abs(x - y) < 20), generator.random((60, 2)) * 60
    is_rich = places[:, 0] > 30
    values = np.where(is_rich, 100, 0) + generator.normal(size=60)
    samples = Samples(places, values[:, None], ("a",), domains=np.where(is_rich, "rich", "poor"))
    codes = [x > 30, x > 20, x > 40]
    drawn = {number: packed(codes[number][None]) for number in (1, 2)}
    zones = Zones(["poor", "rich"], codes[0].astype(np.int16), np.full((2, 900), 50), drawn)
    model = replace(simple_model(), transform="normal_scores")
    job = job_for(model, samples, grid, 2, 1200, setting=Setting(zones), block_averages=True)
    found = values_of(job).reshape(2, -1)
    assert 12 < len(job.tiles) < 25 and (np.isfinite(found) == grid.mask).all()
    assert ((found > 50) == (np.array(codes[1:]) & grid.mask)).all()
    assert 0.2 < found[found < 50].std() < 1


@pytest.mark.parametrize("tile_points", [0, 4000])
def test_thin_layers_survive_beside_a_stronger_structure_that_has_none(tile_points):
    structures = (
        Structure("nugget", np.diag([0.02, 0.01])),
        Structure("exponential", np.diag([0.98, 0]), (70, 70, 2)),
        Structure("exponential", np.diag([0, 0.99]), (280, 280, 500)),
    )
    model = Model(("a", "b"), structures, means=np.zeros(2))
    grid, layers = Grid(0, 80, 1, 1, 80, 80, 0, 1, 5), np.array([-1, -0.3, 2, -0.3, -1])
    places = np.mgrid[10.5:80:20, 10.5:80:20, 0.5:5].reshape(3, -1).T
    samples = Samples(places, np.c_[np.tile(layers, 16), places[:, 0] / 40 - 1], ("a", "b"))
    found = values_of(job_for(model, samples, grid, 32, tile_points))[:, 0].mean(axis=(0, 2, 3))
    cells = np.arange(0, grid.size, 53)
    exact = exact_posterior(model, samples, grid.centers(cells))[0].reshape(-1, 2)[:, 0]
    assert found == pytest.approx(
        np.bincount(cells // grid.plane, exact) / (len(cells) / 5), abs=0.12
    )

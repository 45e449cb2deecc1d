from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from codasim import engine
from codasim.engine import (
    CanceledError,
    Compute,
    Grid,
    InputError,
    Progress,
    etype,
    simulate_compositions,
    to_frame,
)
from codasim.engine.core.progress import QUIET
from codasim.engine.kriging.search import Search
from codasim.engine.population.modeling import Modeling, model_populations
from codasim.engine.simulation.job import Simulation
from codasim.engine.simulation.options import SimulationOptions
from codasim.engine.simulation.path import multigrid_passes
from codasim.engine.space.samples import Samples
from codasim.engine.space.setting import Setting
from codasim.engine.space.zones import Zones
from codasim.engine.validation.continuity import against_model
from support.data import (
    PARTS,
    drawn_from,
    exact_posterior,
    onupi,
    simple_model,
    tangled_model,
    with_gaps,
)

TANGLED = tangled_model()
TWO_STRUCTURES = replace(TANGLED, structures=TANGLED.structures[:2])
MAP = Grid(0, 24, 1, 1, 30, 24)
BLOCKS = Grid(0, 10, 1, 1, 12, 10, 0, 1, 6)


def job(samples, model, grid=MAP, **options):
    populations = model_populations(samples, Modeling(models={None: model}), Progress().muted())
    return Simulation(populations, grid, SimulationOptions(**options))


def draw(simulation, compute):
    return simulation.stream(compute).collect().values()


def posterior_errors(realizations, model, samples, grid):
    mean, covariance = exact_posterior(model, samples, grid.centers())
    flat = realizations.transpose(0, 2, 1).reshape(len(realizations), -1).astype(float)
    return np.sqrt(np.mean((flat.mean(axis=0) - mean) ** 2)), np.sqrt(
        np.mean((np.cov(flat.T) - covariance) ** 2)
    )


@pytest.mark.parametrize(
    ("model", "grid", "gaps", "strategy"),
    [
        (TANGLED, MAP, False, "automatic"),
        (TWO_STRUCTURES, MAP, False, "automatic"),
        (TANGLED, MAP, True, "multiple"),
        (TANGLED, BLOCKS, True, "single"),
    ],
    ids=["full", "factorized", "unequal", "3D"],
)
def test_realizations_follow_the_exact_posterior(model, grid, gaps, strategy, compute):
    samples = drawn_from(model, 25, grid.shape[::-1][: grid.dimensions])
    samples = with_gaps(samples) if gaps else samples
    found = draw(
        job(
            samples,
            model,
            grid,
            realizations=2000,
            search=Search(32 if grid is MAP else 64, strategy),
            assign_samples=False,
        ),
        compute,
    )
    mean_error, covariance_error = posterior_errors(found, model, samples, grid)
    assert mean_error < 0.04 and covariance_error < 0.018


def test_that_test_fails_a_simulator_without_cross_covariances():
    samples, apart = (
        drawn_from(TANGLED, 25, (30, 24)),
        TANGLED.with_sills(TANGLED.sills * np.eye(3)),
    )
    found = draw(
        job(samples, apart, realizations=2000, search=Search(32), assign_samples=False), Compute()
    )
    mean_error, covariance_error = posterior_errors(found, TANGLED, samples, MAP)
    assert mean_error > 0.08 and covariance_error > 0.018


@pytest.mark.parametrize("case", ["factorized", "full", "unequal", "blocks", "masked", "radius"])
def test_both_back_ends_give_the_same_realizations(case, compiled):
    grid = {"blocks": BLOCKS, "masked": MAP.restricted(np.arange(720) % 7 > 1)}.get(case, MAP)
    model = TWO_STRUCTURES if case == "factorized" else TANGLED
    samples = replace(
        drawn_from(model, 60, (12, 10, 6)[: grid.dimensions]), holes=np.arange(60) // 10
    )
    search = Search(12, radius=4 if case == "radius" else None, max_per_hole=2 * (case == "blocks"))
    simulation = job(
        with_gaps(samples) if case == "unequal" else samples,
        model,
        grid,
        realizations=19,
        search=search,
    )
    np.testing.assert_allclose(
        draw(simulation, compiled), draw(simulation, Compute("numpy")), atol=1e-4
    )


@pytest.mark.parametrize("paths", [1, 3])
def test_a_realization_depends_on_neither_count_threads_nor_memory(paths, compute):
    samples = drawn_from(TANGLED, 20, (30, 24))
    many = draw(job(samples, TANGLED, realizations=40, paths=paths), compute)
    tolerance = 0 if compute.backend == "numba" else 1e-5
    for count, changes in (
        (3, {}),
        (40, {"threads": 1}),
        (40, {"threads": 5}),
        (9, {"memory": 90_000}),
    ):
        found = draw(
            job(samples, TANGLED, realizations=count, paths=paths), replace(compute, **changes)
        )
        np.testing.assert_allclose(found, many[:count], atol=tolerance, rtol=0)
    assert (
        np.abs(draw(job(samples, TANGLED, realizations=1, seed=2), compute) - many[0]).mean() > 0.3
    )


def test_a_cell_takes_the_sample_nearest_its_center_and_simulates_what_that_lacks(compute):
    points = [[3.1, 20.1], [3.45, 20.55], [10.5, 10.5], [25, 5], [-4, 3], [17, 17]]
    values = [[1, 1, 1], [2, -2, 0.5], [0.7, np.nan, -1], [0, 1, 2], [1, 0, 0], [-1, 0.3, 0]]
    found = draw(job(Samples(points, values, TANGLED.variables), TANGLED, realizations=30), compute)
    first, second = MAP.cells_at(np.array(points[1:3]))
    assert (found[:, :, first] == np.float32([2, -2, 0.5])).all()
    assert (found[:, [0, 2], second] == np.float32([0.7, -1])).all() and found[
        :, 1, second
    ].std() > 0.3


def test_every_cell_is_on_the_path_once_and_a_thin_seam_gets_coarse_passes():
    grid = Grid(0, 0, 1, 1, 32, 32, 0, 1, 8)
    cells = np.arange(3 * 1024, 4 * 1024, dtype=np.int32)
    passes = multigrid_passes(grid, cells, np.random.default_rng(0), Progress())
    assert [len(one) for one in passes[-2:]] == [192, 768]
    assert len(passes) >= 6 and len(passes[0]) == 1
    assert (np.sort(np.concatenate(passes)) == cells).all()


def test_a_large_grid_reproduces_the_variogram(compute):
    model = simple_model(40, 0.2)
    maps = draw(
        job(drawn_from(model, 3, (200, 200)), model, Grid(0, 200, 1, 1, 200, 200), realizations=20),
        compute,
    ).reshape(20, 200, 200)
    for lag in (1, 3, 10, 30):
        found = [
            np.mean((one[:, lag:] - one[:, :-lag]) ** 2) / 2 for one in (maps, maps.swapaxes(1, 2))
        ]
        assert found == pytest.approx([model.variogram(np.array([lag, 0.0])).item()] * 2, rel=0.07)


def test_domains_have_their_own_distribution(compute):
    samples = drawn_from(simple_model(), 80, (30, 24))
    east = samples.coordinates[:, 0] > 15
    samples = replace(
        samples, values=samples.values + 100 * east[:, None], domains=np.where(east, "rich", "poor")
    )
    x = MAP.centers()[:, 0]
    zones = Zones(["poor", "rich"], np.select([x < 15, x < 28], [0, 1], -1))
    found = draw(
        Simulation(
            model_populations(samples, Modeling()), MAP, SimulationOptions(4), Setting(zones)
        ),
        compute,
    )[:, 0]
    assert (
        found[:, x < 15].max() < 5
        and found[:, (x > 15) & (x < 28)].min() > 95
        and np.isnan(found[:, x > 28]).all()
    )


def test_a_collocated_variable_steers_the_simulation(compute):
    sill = np.array([[1, 0.9], [0.9, 1]])
    model = replace(
        simple_model(8).with_sills(np.array([0.1 * sill, 0.9 * sill])),
        variables=("a", "b"),
        means=np.zeros(2),
    )
    truth = draw(job(drawn_from(model, 3, (30, 24)), model, realizations=1), compute)[0]
    cells = np.arange(5, 720, 90)
    simulation = replace(
        job(Samples(MAP.centers(cells), truth.T[cells], ("a", "b")), model, realizations=200),
        setting=Setting(collocated=truth[1]),
    )
    found = draw(simulation, compute)
    assert found.shape == (200, 1, 720)
    assert np.corrcoef(found.mean(axis=0)[0], truth[1])[0, 1] > 0.9
    assert found.var(axis=0).mean() == pytest.approx(1 - 0.81, abs=0.04)


def test_canceling_stops_the_work(compute):
    class Impatient(Progress):
        shown = 0.0

        def show(self, fraction):
            self.shown = fraction

        def is_canceled(self):
            return self.shown > 0

    progress = Impatient()
    with pytest.raises(CanceledError):
        job(drawn_from(TANGLED, 20, (300, 300)), TANGLED, Grid(0, 300, 1, 1, 300, 300)).stream(
            compute, progress
        ).collect()
    assert progress.shown < 0.2


def test_one_call_simulates_a_data_frame():
    result = simulate_compositions(onupi(), PARTS, cell_size=20, realizations=10)
    table = to_frame(etype(result))
    assert result.values().shape[:2] == (10, 4) and list(table.columns) == ["x", "y", *PARTS]
    assert table[PARTS].sum(axis=1).to_numpy() == pytest.approx(100, abs=1e-3)
    with pytest.raises(InputError, match='no column "sulfur"'):
        simulate_compositions(onupi(), ["ash", "sulfur"])


@pytest.mark.parametrize("count", [2, 30])
def test_few_and_many_parts(count):
    generator = np.random.default_rng(0)
    table = pd.DataFrame(generator.dirichlet(np.full(count, 3), 80)).rename(columns=str)
    table[["x", "y"]] = generator.random((80, 2)) * 100
    values = simulate_compositions(
        table, list(table.columns[:count]), cell_size=5, realizations=3
    ).values()
    assert (
        values.shape[1] == count
        and (values > 0).all()
        and values.sum(axis=1) == pytest.approx(1, abs=1e-5)
    )


def test_realizations_follow_an_anisotropic_model_along_each_axis():
    random = np.random.default_rng(0)
    holes = pd.DataFrame(random.uniform(0, 1000, (12, 3)), columns=["x", "y", "v"]).eval(
        "v = v / 290"
    )
    structure = {"type": "spherical", "ranges": [240, 60, 60], "angles": [0, 0, 0], "sill": [[1]]}
    model = {
        "format": "codasim-model",
        "version": 1,
        "variables": ["v"],
        "transform": "none",
        "structures": [structure],
    }
    result = engine.cosimulate(holes, "v", model=model, cell_size=10, realizations=20)
    east, north = against_model(result, result.inputs.populations[0], QUIET)
    for one, reach in ((east, 60), (north, 240)):
        h = np.minimum(one.distances / reach, 1)
        assert one.model[:, 0, 0] == pytest.approx(1.5 * h - 0.5 * h**3)
        assert one.simulated.mean(axis=0) == pytest.approx(one.model, abs=0.1)

"""Thin bodies in large boxes, and grids that are written tile by tile."""

import os
import re
import shutil

import build_seams
import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsPointXY, QgsProcessingException

from codasim import engine
from codasim.algorithms.formats import netcdf
from codasim.algorithms.formats.netcdf import BlockStack, first_layer
from codasim.algorithms.inputs.rasters import open_stack
from codasim.algorithms.results.summarize import Summarize
from codasim.engine.seams import stack as seam_stack
from codasim.engine.simulation import together
from codasim.engine.simulation.job import Simulation
from codasim.engine.space import percell, scanning
from codasim.engine.space.stack import survey
from support import meshes
from support.toolbox import (
    TEMPORARY,
    Log,
    bands,
    boxes,
    layer_of,
    rows,
    run,
    values_at,
    vertices,
    write_raster,
)

xarray = pytest.importorskip("xarray")
CORNERS = "0 0, 80 0, 1500 1420, 1500 1500, 1420 1500, 0 80, 0 0"


def holes():
    generator = np.random.default_rng(0)
    x, z = generator.uniform(50, 1450, 150), generator.uniform(0, 100, 150)
    return pd.DataFrame({"x": x, "y": x + generator.uniform(-30, 30, 150), "z": z}).assign(
        Cu_pct=np.exp(np.sin(x / 200) + generator.normal(0, 0.3, 150))
    )


def simulated(**more):
    given = {"INPUT": layer_of(holes()), "FIELDS": ["Cu_pct"], "CELL_SIZE": 10, "REALIZATIONS": 12}
    return run("cosimulate", **{**given, "PARAMETER_UNCERTAINTY": 1, **more})["OUTPUT"]


def blocks(path, name="Cu_pct"):
    with xarray.open_dataset(path) as data:
        return data[name].values


@pytest.fixture(scope="module")
def lode():
    outline = layer_of({"id": [1]}, [f"Polygon(({CORNERS}))"], "Polygon")
    return simulated(BOUNDARY=outline, BLOCK_HEIGHT=5, Z_MIN=0, Z_MAX=100)


def test_a_diagonal_lode_takes_the_room_of_its_blocks_and_opens_everywhere(lode):
    values = blocks(lode)
    filled = np.isfinite(values)
    assert filled.mean() < 0.11 and os.path.getsize(lode) < 1.3 * 4 * filled.sum()
    provider = (layer := first_layer(lode)).dataProvider()
    assert layer.isValid() and provider.sample(QgsPointXY(705, 695), 23)[0] == values[1, 2, 80, 70]
    assert not provider.sample(QgsPointXY(100, 1400), 23)[1]


def test_the_cell_size_offered_for_too_many_columns_allows_for_the_levels(monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=3_000_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    with pytest.raises(QgsProcessingException, match="of disk are free") as refusal:
        simulated(CELL_SIZE=0.01, BLOCK_HEIGHT=5)
    (offered,) = re.findall(r"Use a cell size of (\d+) m or more", str(refusal.value))
    values = blocks(simulated(CELL_SIZE=float(offered), BLOCK_HEIGHT=5))
    assert values.shape[1] >= 20 and usage.free / 10 < values.nbytes < usage.free


def test_later_steps_visit_its_blocks_alone_and_get_them_right(lode, tmp_path):
    values = blocks(lode).astype(float)
    stack = BlockStack(lode)
    assert sum(map(len, stack.patches())) == np.isfinite(values[0]).sum()
    stack.close()
    summary = run("summarize", INPUT=lode, UNCERTAINTY=TEMPORARY)["UNCERTAINTY"]
    np.testing.assert_allclose(
        blocks(summary, "Cu_pct_q90"), np.quantile(values, 0.9, axis=0), 1e-5
    )
    assert os.path.getsize(summary) < os.path.getsize(lode)
    density = 2 + np.arange(150 * 150).reshape(1, 150, 150) / 22_500
    given = {"INPUT": lode, "DENSITY_RASTER": write_raster(tmp_path / "density.tif", density)}
    tonnes = np.sum((values >= 1.5) * density * 500) / 12
    assert rows(run("gradetonnage", **given, CUTOFFS="1.5")["OUTPUT"]).ore_mean[0] == pytest.approx(
        tonnes
    )
    large = run("averageblocks", INPUT=lode, BLOCK_SIZE=30, BLOCK_HEIGHT=15)["OUTPUT"]
    whole = rows(run("gradetonnage", INPUT=large, DENSITY=2, CUTOFFS="0")["OUTPUT"])
    assert whole.contained_mean[0] == pytest.approx(np.nansum(values) * 10 / 12)
    found = run("resourcereport", **given, CONDITIONS="Cu_pct >= 1.5")
    assert found["TONNES"] == pytest.approx(tonnes)
    risk = run(
        "blendrisk",
        **given,
        CONDITIONS="Cu_pct > 1",
        ORE="Cu_pct >= 1.5",
        POLYGONS=boxes((0, 0, 1500, 1500)),
    )
    assert rows(risk["OUTPUT"]).tonnes_mean[0] == pytest.approx(tonnes)


def test_values_that_another_program_puts_outside_it_are_seen(lode, tmp_path):
    library = pytest.importorskip("netCDF4")
    with library.Dataset(shutil.copy(lode, tmp_path / "edited.nc"), "a") as data:
        data["Cu_pct"][:, 0, 0, 0] = 90
    given = {"INPUT": str(tmp_path / "edited.nc"), "DENSITY": 2, "CUTOFFS": "80"}
    assert rows(run("gradetonnage", **given)["OUTPUT"]).ore_mean[0] == 1000


@pytest.fixture(scope="module")
def cube():
    extent = {"EXTENT": "0,1500,0,1500", "CELL_SIZE": 300, "BLOCK_HEIGHT": 20}
    return simulated(**extent, Z_MIN=0, Z_MAX=100, REALIZATIONS=3)


def ore_after(edit, path, folder, **options):
    edit(xarray.load_dataset(path)).to_netcdf(folder / "edited.nc", **options)
    given = {"INPUT": str(folder / "edited.nc"), "DENSITY": 2, "CUTOFFS": "1"}
    return rows(run("gradetonnage", **given)["OUTPUT"]).ore_mean[0]


@pytest.mark.parametrize(
    ("edit", "encoding", "fault"),
    [
        (lambda data: data.sortby("y"), {}, "y coordinates were sorted"),
        (lambda data: data.assign_coords(x=data.x + 10), {}, "x coordinates"),
        (lambda data: data.isel(z=slice(1, 4)), {}, "z coordinates"),
        (lambda data: data.transpose(..., "x", "y"), {}, "does not run over"),
        (lambda data: data.isel(realization=0), {}, "does not run over"),
        (lambda data: data.rename(Cu_pct="Cu"), {}, '"Cu_pct" is missing'),
        (lambda data: data, {"_FillValue": -9999}, "marks gaps"),
        (lambda data: data, {"scale_factor": 0.01}, "is scaled"),
    ],
)
def test_a_file_that_xarray_rearranged_is_refused(cube, tmp_path, edit, encoding, fault):
    with pytest.raises(QgsProcessingException, match=f"edited.nc.*another program.*{fault}"):
        ore_after(edit, cube, tmp_path, encoding={"Cu_pct": encoding} if encoding else None)


def test_fewer_realizations_in_double_precision_are_read_right(cube, tmp_path):
    encoding = {"Cu_pct": {"dtype": "float64"}}
    found = ore_after(lambda data: data.isel(realization=[2]), cube, tmp_path, encoding=encoding)
    assert found == (blocks(cube)[2] >= 1).sum() * 300 * 300 * 20 * 2 > 0


@pytest.fixture
def small_tiles(monkeypatch, request):
    """Cuts every grid into about 30, or as many as the test says."""
    usual = Simulation.__post_init__

    def in_small_tiles(job):
        usual(job)
        object.__setattr__(job, "tile_points", job.grid.size // getattr(request, "param", 30))

    monkeypatch.setattr(Simulation, "__post_init__", in_small_tiles)


@pytest.mark.parametrize("reach", [None, 100, 900])
@pytest.mark.parametrize("height", [None, 25])
def test_tiles_reach_the_file_as_python_has_them(small_tiles, height, reach):
    size = {"CELL_SIZE": 50, "BLOCK_HEIGHT": height, "MAX_DISTANCE": reach, "REALIZATIONS": 2}
    path = simulated(**size)
    own = engine.cosimulate(
        holes(),
        "Cu_pct",
        tuple("xyz" if height else "xy"),
        **{name.lower(): value for name, value in size.items()},
        parameter_uncertainty=False,
    )
    assert "tiles, with margins" in " ".join(own.notes)
    stored = blocks(path) if height else bands(path)
    np.testing.assert_allclose(stored.ravel(), own.values().ravel(), 1e-4)


def test_a_thin_body_is_read_by_its_blocks_whatever_the_step(lode, monkeypatch):
    """Only the look for values that another program has added passes over the box, once."""
    read, usual = [], netcdf.floats_of
    monkeypatch.setattr(
        netcdf, "floats_of", lambda *given: read.append(np.prod(given[2][1])) or usual(*given)
    )
    for name, more in (
        ("summarize", {}),
        ("checkrealizations", {"SAMPLES": layer_of(holes())}),
        ("averageblocks", {"BLOCK_SIZE": 30, "BLOCK_HEIGHT": 15}),
    ):
        read.clear()
        run(name, INPUT=lode, **more)
        assert 0 < sum(read) < 0.6 * 12 * 20 * 150 * 150, name


def from_lodes_to_resources(folder):
    first, second = (meshes.box((900, 200, 60), (750, 750, z), 0, 45) for z in (30, 75))
    solids = meshes.stl(folder / "lodes.stl", low=first, high=second)
    terrain = write_raster(folder / "top.tif", 70 + np.indices((1, 150, 150))[1] / 5)
    samples = layer_of(
        holes().assign(hole=range(150), lode=lambda one: np.where(one.z < 50, "low", "high"))
    )
    given = {"SOLIDS": solids, "TOP": terrain, "FLATTEN": 2, "DOMAIN": "lode", "BLOCK_HEIGHT": 20}
    path = simulated(INPUT=samples, **given, CELL_SIZE=25, REALIZATIONS=2)
    classes = run("classify", INPUT=path, SAMPLES=samples, HOLE="hole", POLYGONS=TEMPORARY)
    run("checkrealizations", INPUT=path, SAMPLES=samples)
    table = run("resourcereport", INPUT=path, DENSITY=2, CLASSES=classes["OUTPUT"])["OUTPUT"]
    large = run("averageblocks", INPUT=path, BLOCK_SIZE=50)["OUTPUT"]
    return blocks(path), blocks(large), rows(table).tonnes_mean.to_numpy()


def test_no_step_unpacks_the_runs_of_a_large_box_or_is_changed_by_them(
    small_tiles, monkeypatch, tmp_path
):
    usual = from_lodes_to_resources(tmp_path)
    monkeypatch.setattr(percell, "MOST_UNPACKED", 0)
    monkeypatch.setattr(percell.Runs, "__array__", lambda *_, **__: pytest.fail("It is unpacked."))
    for found, expected in zip(from_lodes_to_resources(tmp_path), usual):
        np.testing.assert_array_equal(found, expected)
    assert len(usual[2]) > 3


@pytest.fixture(scope="module")
def seam_picks():
    collars, log, _ = build_seams.drilled(400)
    tables = {"COLLARS": layer_of(collars, kind="None"), "LITHOLOGY": layer_of(log, kind="None")}
    return run("compositeseam", **tables, EACH_SEAM=True)["OUTPUT"]


@pytest.mark.parametrize("small_tiles", [5], indirect=True)
def test_a_seam_stack_in_tiles_keeps_its_order_and_meets_its_holes(small_tiles, seam_picks):
    given = {"EXTENT": "0,1600,0,1200", "CELL_SIZE": 40, "DENSITY": 1.4}
    made = run("seamstack", INPUT=seam_picks, **given, REALIZATIONS=2, SIMULATED=TEMPORARY)
    kriged, drawn = (bands(made[one]).reshape(-1, 13, 30, 40) for one in ("OUTPUT", "SIMULATED"))
    assert (np.diff(drawn[:, [12, 1, 2, 5, 6, 9, 10]], axis=1) <= 0).all()
    assert (drawn[:, 12] == kriged[:, 12]).all() and (drawn[0, 1] != drawn[1, 1]).any()
    lowest = rows(seam_picks).assign(**dict(zip("xy", vertices(seam_picks).T)))
    lowest = lowest.query("seam == 'Lower' and thickness > 0")
    found = values_at(made["SIMULATED"], lowest.x, lowest.y)[13 + 8]
    assert len(lowest) > 5 and found == pytest.approx(lowest.thickness.to_numpy(), abs=1e-3)


@pytest.fixture
def few_rows(monkeypatch):
    """Call it, and maps are handled a few rows at a time, and one realization at a time."""

    def shrink():
        for module in (scanning, seam_stack):
            monkeypatch.setattr(module, "_VALUES_AT_ONCE", 600)
        monkeypatch.setattr(together, "realizations_held", lambda *_: 1)

    return shrink


def shapes(layer):
    return [one.geometry().asWkt() for one in layer.getFeatures()]


@pytest.mark.parametrize("small_tiles", [5], indirect=True)
def test_a_seam_stack_is_the_same_in_any_number_of_pieces(small_tiles, few_rows, seam_picks):
    outline = layer_of({"id": [1]}, ["Polygon((0 0, 1600 300, 1600 1200, 0 900, 0 0))"], "Polygon")
    given = {"INPUT": seam_picks, "BOUNDARY": outline, "CELL_SIZE": 50, "WEATHERING_DEPTH": 8}
    given.update(dict.fromkeys(["SIMULATED", "SUBCROP", "STRIP_RATIO"], TEMPORARY))
    whole = run("seamstack", **given, REALIZATIONS=2, PARAMETER_UNCERTAINTY=1)
    few_rows()
    parted = run("seamstack", **given, REALIZATIONS=2, PARAMETER_UNCERTAINTY=1)
    for name in ("OUTPUT", "SIMULATED", "STRIP_RATIO"):
        np.testing.assert_allclose(bands(parted[name]), bands(whole[name]), atol=1e-4, rtol=1e-4)
    assert np.isfinite(bands(parted["SIMULATED"])[13]).mean() == pytest.approx(0.75, abs=0.01)
    assert shapes(parted["SUBCROP"]) == shapes(whole["SUBCROP"]) != []


def test_a_seam_model_counts_over_all_its_pieces(few_rows, tmp_path):
    x, y = np.mgrid[:4, :4].reshape(2, -1) * 100.0
    level = layer_of({"x": x, "y": y, "thickness": 0.7 + 0 * x, "roof": 90 + 0 * x})
    ground = np.tile(np.r_[[100.0] * 20, [80] * 6, [np.nan] * 4], (30, 1))
    terrain = write_raster(tmp_path / "ground.tif", ground, size=10, corner=(0, 300))
    few_rows()
    given = {"EXTENT": "0,300,0,300", "CELL_SIZE": 10, "MIN_THICKNESS": 0.7, "OUTLINE": TEMPORARY}
    found = run("seammodel", INPUT=level, TERRAIN=terrain, COLLAR_FIELD="roof", **given)
    assert "above the terrain in 180 cells" in found.warnings
    assert "unknown in 120 cells of the seam. These count in full" in found.warnings
    assert (found["AREA"], found["VOLUME"]) == pytest.approx((72_000, 50_400))
    assert [one.geometry().area() for one in found["OUTLINE"].getFeatures()] == [72_000]


def test_a_model_that_was_just_written_is_not_searched_for_its_stamp(monkeypatch):
    monkeypatch.setattr(netcdf, "_holds", lambda *_: pytest.fail("It is searched."))
    path = simulated(CELL_SIZE=100, BLOCK_HEIGHT=50, REALIZATIONS=1)
    assert len(BlockStack(path).bands) == 1


def test_a_few_blocks_of_a_full_model_are_read_singly_and_rightly():
    path = simulated(BLOCK_HEIGHT=10, CELL_SIZE=20, REALIZATIONS=2)
    stack, values = BlockStack(path), blocks(path).reshape(2, -1)
    cells = np.array([stack.grid.size - 1, -1, 7, 7])
    assert stack._reads_singly(len(cells)) and not stack.grid.is_sparse
    np.testing.assert_array_equal(stack.at(cells), np.where(cells < 0, np.nan, values[:, cells]))


@pytest.mark.parametrize("is_map", [False, True])
def test_cancel_is_heard_in_a_scan_that_shows_no_progress(is_map, monkeypatch, tmp_path):
    path = (
        simulated(CELL_SIZE=100, BLOCK_HEIGHT=50, REALIZATIONS=1)
        if not is_map
        else write_raster(tmp_path / "map.tif", [np.ones((4, 4))])
    )
    feedback, finished = Log(), []

    def scan(_, job):
        stack = open_stack(job)
        feedback.cancel()
        finished.append(survey(stack, [0]))

    monkeypatch.setattr(Summarize, "execute", scan)
    with pytest.raises(QgsProcessingException, match="Canceled"):
        run("summarize", INPUT=path, feedback=feedback)
    assert not finished

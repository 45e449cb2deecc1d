"""Thin bodies in large boxes, and grids that are written tile by tile."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsPointXY, QgsProcessingException

from codasim import engine
from codasim.algorithms.formats import netcdf
from codasim.algorithms.formats.netcdf import BlockStack, first_layer
from codasim.engine.simulation.job import Simulation
from support.toolbox import TEMPORARY, bands, boxes, layer_of, rows, run, write_raster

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


@pytest.mark.parametrize("reach", [None, 100, 900])
@pytest.mark.parametrize("height", [None, 25])
def test_tiles_reach_the_file_as_python_has_them(monkeypatch, height, reach):
    usual = Simulation.__post_init__

    def in_small_tiles(job):
        usual(job)
        object.__setattr__(job, "tile_points", job.grid.size // 30)

    monkeypatch.setattr(Simulation, "__post_init__", in_small_tiles)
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

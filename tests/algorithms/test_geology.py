"""Domains, solids, trends and other variables in the toolbox, from tables to tonnes."""

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsProcessingException, QgsRasterLayer

from codasim import engine
from support import meshes
from support.data import PARTS, onupi
from support.toolbox import (
    TEMPORARY,
    UTM,
    Log,
    bands,
    descriptions,
    gdal,
    layer_of,
    onupi_layer,
    page,
    rows,
    run,
    simulate_onupi,
    write_raster,
)

MAP = {"EXTENT": f"0,400,0,400 [{UTM}]", "CELL_SIZE": 20}
METALS = ["Cu_pct", "Zn_pct"]
UNIT_MASS = {"VARIABLE": "Cu", "THICKNESS": 1, "DENSITY": 1}


def holes(dimensions=2, count=120):
    generator = np.random.default_rng(0)
    frame = pd.DataFrame(
        generator.uniform(0, 400, (count, dimensions)), columns=[*"xyz"[:dimensions]]
    )
    is_ore = frame.x + 60 * np.sin(frame.y / 60) > 220
    copper = generator.lognormal(0, 0.2, count) * np.where(is_ore, 5, 0.5)
    return frame.assign(
        rock=np.where(is_ore, "ore", "=waste"),
        Cu_pct=copper,
        Zn_pct=copper * generator.lognormal(0, 0.3, count),
        density=2.6 + 0.1 * copper + generator.normal(0, 0.03, count),
    )


def simulated(frame=None, **more):
    given = {
        "INPUT": layer_of(holes() if frame is None else frame),
        "PARTS": METALS,
        "REALIZATIONS": 6,
    }
    return run("simulatecompositions", **{**given, **MAP, **more})


def tonnes(grades, group="total", **more):
    table = rows(run("resourcereport", INPUT=grades, **{**UNIT_MASS, **more})["OUTPUT"])
    return table[table.group == group].set_index("name")


@pytest.fixture(scope="module")
def coal():
    outputs = dict.fromkeys(("SUM", "ETYPE", "REPORT"), TEMPORARY)
    return simulate_onupi(ALSO=["cv_btu_lb", "thickness"], MAX_DISTANCE=100, **outputs)


def test_other_variables_share_the_file_but_not_the_sum(coal):
    assert descriptions(coal["OUTPUT"])[4:7] == ["cv_btu_lb #1", "thickness #1", "moisture #2"]
    assert np.nanmax(np.abs(bands(coal["SUM"]) - 100)) < 1e-3
    assert run("sumofparts", INPUT=coal["OUTPUT"])["MAX_DEVIATION"] < 1e-3
    center = bands(run("summarize", INPUT=coal["OUTPUT"])["OUTPUT"])
    np.testing.assert_allclose(center[4], bands(coal["OUTPUT"])[4::6].mean(axis=0), rtol=1e-5)
    assert (
        np.nanmax(
            bands(run("aitchisondistance", INPUT=coal["OUTPUT"], OTHER=coal["ETYPE"])["OUTPUT"])
        )
        < 2
    )
    checks = rows(run("checkrealizations", INPUT=coal["OUTPUT"], SAMPLES=onupi_layer())["OUTPUT"])
    assert checks.holds[0] and "They do not include cv_btu_lb, thickness" in page(coal)


@pytest.mark.parametrize("way", ["unasked", "named", "raster"])
def test_they_serve_in_conditions_and_as_thickness(coal, way):
    given = {
        "named": {"THICKNESS_VARIABLE": "thickness"},
        "raster": {"THICKNESS_RASTER": coal["OUTPUT"]},
    }
    found = run(
        "resourcereport",
        INPUT=coal["OUTPUT"],
        VARIABLE="ash",
        DENSITY=1.3,
        CONDITIONS="ash <= 12; cv >= 9000",
        **given.get(way, {}),
    )
    ash, heat, thickness = (bands(coal["OUTPUT"])[start::6] for start in (1, 4, 5))
    assert found["TONNES"] == pytest.approx(
        1.3 * 625 * thickness[(ash <= 12) & (heat >= 9000)].sum() / 5
    )


def test_the_chain_of_steps_carries_them_too(coal):
    balances = run("ilr", INPUT=onupi_layer(), PARTS=PARTS)["OUTPUT"]
    fields = ["ilr1", "ilr2", "ilr3", "cv_btu_lb", "thickness"]
    scores = simulate_onupi(balances, "cosimulate", FIELDS=fields, MAX_DISTANCE=100)["OUTPUT"]
    parts = run("backtransform", INPUT=scores)["OUTPUT"]
    np.testing.assert_allclose(bands(parts), bands(coal["OUTPUT"]), rtol=1e-3)
    assert run("sumofparts", INPUT=parts)["MAX_DEVIATION"] < 1e-3


def test_a_derived_property_joins_the_file_with_its_unit_and_scatter(tmp_path):
    parts = simulate_onupi(REALIZATIONS=20, MAX_DISTANCE=100)["OUTPUT"]
    given = {"INPUT": parts, "SAMPLES": onupi_layer(), "FIELD": "cv_btu_lb", "NAME": "cv"}
    smooth = bands(run("derive", **given)["OUTPUT"])
    joined = run("derive", **given, UNIT="Btu/lb", SCATTER=True, WITH_INPUT=True, REPORT=TEMPORARY)[
        "OUTPUT"
    ]
    heat, actual = bands(joined)[4::5], onupi().cv_btu_lb.std()
    assert np.nanstd(smooth) < 0.9 * actual < np.nanstd(heat) < 1.3 * actual
    np.testing.assert_array_equal(bands(joined)[1::5], bands(parts)[1::4])
    assert run("sumofparts", INPUT=joined)["MAX_DEVIATION"] < 1e-3
    alone = QgsRasterLayer(run("extract", INPUT=joined, VARIABLE="cv")["OUTPUT"])
    assert alone.renderer().legendSymbologyItems()[-1][0].endswith("Btu/lb")


@pytest.mark.parametrize("dimensions", [2, 3])
def test_tonnes_by_domain_with_drawn_boundaries(dimensions, tmp_path):
    blocks = {"BLOCK_HEIGHT": 50, "Z_MIN": 0, "Z_MAX": 400} if dimensions == 3 else {}
    outputs = dict.fromkeys(("DOMAIN_MAP", "DOMAIN_PROBABILITY", "REPORT"), TEMPORARY)
    made = simulated(
        holes(dimensions),
        DOMAIN="rock",
        DRAW_BOUNDARIES=True,
        ALSO=["density"],
        **blocks,
        **outputs,
    )
    table = tonnes(made["OUTPUT"], "domain")
    rich = tonnes(made["OUTPUT"], CONDITIONS="Cu > 1.8").iloc[0]
    assert table.tonnes_mean.sum() == pytest.approx(400**dimensions)
    assert (
        table.tonnes_q90["ore"] == pytest.approx(rich.tonnes_q90)
        and rich.tonnes_q90 > rich.tonnes_q10
    )
    curves = run(
        "gradetonnage",
        INPUT=made["OUTPUT"],
        VARIABLE="Cu",
        CUTOFFS="0",
        THICKNESS=1,
        BY_DOMAIN=TEMPORARY,
        REPORT=TEMPORARY,
    )
    own = rows(curves["BY_DOMAIN"]).set_index("domain")
    assert own.ore_mean["ore"] == pytest.approx(3.1 * table.tonnes_mean["ore"], rel=0.02)
    second = run("extract", INPUT=made["OUTPUT"], REALIZATION="2")["OUTPUT"]
    cells = pd.read_csv(run("exportblocks", INPUT=second, OUTPUT=str(tmp_path / "b.csv"))["OUTPUT"])
    assert ((cells.Cu_pct > 1.8) == (cells.domain == "ore")).all() and "'=waste" in set(
        cells.domain
    )
    chances = rows(run("blockpoints", INPUT=made["DOMAIN_PROBABILITY"])["OUTPUT"])
    np.testing.assert_allclose(chances["ore"] + chances["=waste"], 1, rtol=1e-6)
    assert "The contact of =waste and ore" in page(made) and "By domain" in page(curves)
    again = simulated(holes(dimensions), DOMAIN="rock", DOMAIN_RASTER=made["DOMAIN_MAP"], **blocks)
    likeliest = (chances["ore"] > 0.5).mean() * 400**dimensions
    assert tonnes(again["OUTPUT"], "domain").tonnes_q10["ore"] == pytest.approx(likeliest, rel=0.01)


@pytest.mark.parametrize(
    ("algorithm", "given"),
    [
        (
            "cosimulateconstrained",
            {"PRIMARY": "Cu_pct", "SECONDARY": "Zn_pct", **MAP, "REALIZATIONS": 3},
        ),
        ("compareapproaches", {"PARTS": METALS, **MAP, "REALIZATIONS": 3, "DIRECT": TEMPORARY}),
        ("krigecompositions", {"PARTS": METALS, **MAP, "SOFT_DISTANCE": 1}),
    ],
)
def test_the_other_algorithms_take_domains(algorithm, given):
    result = run(algorithm, INPUT=layer_of(holes()), DOMAIN="rock", REPORT=TEMPORARY, **given)
    copper = bands(result.get("DIRECT") or result["OUTPUT"])[0]
    assert copper[:, :6].max() < 1.2 and copper[:, 16:].min() > 2
    assert not ((copper > 1.2) & (copper < 2)).any()


def test_statistics_and_variograms_by_domain():
    given = {"INPUT": layer_of(holes()), "DOMAIN": "rock", "REPORT": TEMPORARY}
    mean = holes().query("rock == 'ore'").Cu_pct.mean()
    assert f'<td class="number">{mean:.4g}</td>' in page(run("explore", PARTS=METALS, **given))
    table = rows(run("variogram", FIELDS=["Cu_pct"], TRANSFORM=1, **given)["OUTPUT"])
    assert table.groupby("domain").gamma.mean().tolist() == pytest.approx([0.01, 1], rel=0.5)


def test_partial_blocks_keep_their_volume_through_every_step(tmp_path):
    slab = meshes.stl(tmp_path / "slab.stl", a=meshes.box((300, 250, 60), (200, 200, 200), 30, 15))
    made = simulated(
        holes(3, 300), SOLIDS=slab, BLOCK_HEIGHT=20, EXTENT=None, ALSO=["density"], REALIZATIONS=2
    )["OUTPUT"]
    large = run("averageblocks", INPUT=made, BLOCK_SIZE=100, BLOCK_HEIGHT=60)["OUTPUT"]
    steps = [made, large, run("summarize", INPUT=made, MEAN=TEMPORARY)["MEAN"]]
    for name in ("b.csv", "b.gslib"):
        path = run("exportblocks", INPUT=made, OUTPUT=str(tmp_path / name))["OUTPUT"]
        steps.append(run("importblocks", INPUT=path, CRS=UTM)["OUTPUT"])
        assert run("sumofparts", INPUT=steps[-1])["MAX_DEVIATION"] < 1e-3
    found = pd.concat([tonnes(one, DENSITY=None) for one in steps])
    np.testing.assert_allclose(found.volume_mean, 300 * 250 * 60, rtol=1e-5)
    for column in ("tonnes_mean", "contained_mean"):
        np.testing.assert_allclose(found[column].iloc[[1, 3, 4]], found[column].iloc[0], rtol=1e-5)


def test_averaging_a_map_keeps_its_area_also_when_it_is_clipped(tmp_path):
    made = simulated(MAX_DISTANCE=25, REALIZATIONS=2)["OUTPUT"]
    large = run("averageblocks", INPUT=made, BLOCK_SIZE=100)["OUTPUT"]
    assert len(bands(large)) == len(bands(made))
    assert tonnes(large).contained_mean.item() == pytest.approx(tonnes(made).contained_mean.item())
    gdal.Translate(str(tmp_path / "west.tif"), large, srcWin=[0, 1, 2, 3])
    area = 400 * np.isfinite(bands(made)[0, 5:, :10]).sum()
    assert tonnes(str(tmp_path / "west.tif")).tonnes_mean.item() == pytest.approx(area)


def test_a_seam_from_its_holes_to_a_solid_and_back(tmp_path):
    plan = holes(count=40)
    roof = 300 - np.tan(np.radians(10)) * plan.x + np.sin(plan.y / 50)
    seam = layer_of(plan.assign(roof=roof, thickness=3 + np.cos(plan.y / 70), collar_z=400))
    surfaces = {"ROOF": TEMPORARY, "FLOOR": TEMPORARY}
    level, model = (
        run("seammodel", INPUT=seam, **MAP, **surfaces, **one) for one in ({"TREND": 0}, {})
    )
    x, y = np.meshgrid(np.arange(10, 400, 20), np.arange(390, 0, -20))
    errors = [
        (bands(one["ROOF"])[0] - 300 + np.tan(np.radians(10)) * x - np.sin(y / 50)).std()
        for one in (level, model)
    ]
    assert errors[1] < errors[0] / 3
    solid = run(
        "exportsolid", ROOF=model["ROOF"], FLOOR=model["FLOOR"], OUTPUT=str(tmp_path / "seam.dxf")
    )
    assert solid["VOLUME"] == pytest.approx(model["VOLUME"], rel=0.002)
    points = layer_of(plan.assign(z=roof - 1))
    for limits in (
        {"SOLIDS": solid["OUTPUT"]},
        {"TOP": model["ROOF"], "BOTTOM": model["FLOOR"], "FLATTEN": 1},
    ):
        blocks = run(
            "krigecompositions", INPUT=points, PARTS=METALS, BLOCK_HEIGHT=5, **MAP, **limits
        )
        assert tonnes(blocks["OUTPUT"]).volume_mean.item() == pytest.approx(
            model["VOLUME"], rel=0.002
        )


def test_covariate_rasters_give_what_python_gives(tmp_path):
    def wet(x, y):
        return np.sin(x // 10 / 4)

    def unit(x, y):
        return y // 100 % 2

    x, y = np.meshgrid(np.arange(5, 400, 10), np.arange(395, 0, -10))
    frame = holes().assign(
        Cu_pct=lambda one: np.exp(wet(one.x, one.y) + unit(one.x, one.y)) * one.density
    )
    frame = frame.assign(Zn_pct=frame.Cu_pct * holes().Zn_pct / holes().Cu_pct)
    rasters = {
        name: [write_raster(tmp_path / f"{one.__name__}.tif", [one(x, y)])]
        for name, one in (("COVARIATES", wet), ("CLASS_COVARIATES", unit))
    }
    given = {"covariates": wet, "class_covariates": unit, "trend": 1}
    made = simulated(frame, TREND=1, REPORT=TEMPORARY, CELL_SIZE=10, REALIZATIONS=2, **rasters)
    grid = engine.Grid(0, 400, 10, 10, 40, 40)
    own = engine.simulate_compositions(frame, METALS, grid=grid, realizations=2, **given)
    np.testing.assert_allclose(bands(made["OUTPUT"]).ravel(), own.values().ravel(), rtol=1e-3)
    assert "The trend helps" in made.log and ">unit = " in page(made)
    checked = run("crossvalidate", INPUT=layer_of(frame), PARTS=METALS, TREND=1, **rasters)
    assert checked["MEAN_DISTANCE"] == pytest.approx(
        engine.cross_validate(frame, METALS, composition=True, **given).mean_distance, rel=1e-4
    )


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"SOLIDS": "any.stl"}, "Give a block height"),
        ({"FLATTEN": 1, "BLOCK_HEIGHT": 50}, "needs the upper surface"),
        ({"DRAW_BOUNDARIES": True}, "needs the domain field"),
        ({"ALSO": ["Cu_pct"]}, "both a part and another variable"),
    ],
)
def test_choices_that_do_not_go_together(given, said):
    with pytest.raises(QgsProcessingException, match=said):
        simulated(holes(3), **given)


def washout():
    """Holes in a seam 2 m thick, of which those in a channel met no coal and have no analysis."""
    generator = np.random.default_rng(7)
    x, y = np.mgrid[20:400:40, 20:400:40].reshape(2, -1) + generator.uniform(-8, 8, (2, 100))
    ash, water = generator.lognormal([2.7, 2], 0.2, (100, 2)).T
    holes = pd.DataFrame({"x": x, "y": y, "ash": ash, "water": water, "coal": 100 - ash - water})
    holes["cv"] = 80 * holes.coal + generator.normal(0, 50, 100)
    holes.loc[abs(x - 200) < 40, "ash":] = np.nan
    return holes.assign(thickness=np.where(holes.ash.isna(), 0, generator.normal(2, 0.1, 100)))


def test_barren_holes_inform_the_thickness():
    given = {"INPUT": layer_of(washout()), "PARTS": ["ash", "water", "coal"], "REPORT": TEMPORARY}
    given.update(ALSO=["thickness", "cv"], CAPS="ash=22")
    grid = {"EXTENT": "0,400,0,400", "CELL_SIZE": 10}
    made = run("simulatecompositions", **given, **grid, REALIZATIONS=20)
    report = run("resourcereport", INPUT=made["OUTPUT"], VARIABLE="cv", DENSITY=1, REPORT=TEMPORARY)
    assert report["TONNES"] == pytest.approx(320 * 400 * 2, rel=0.03)
    assert rows(report["OUTPUT"]).contained_mean.isna().all() and "guessed" not in report.log
    curves = {"INPUT": made["OUTPUT"], "VARIABLE": "cv", "DENSITY": 1, "REPORT": TEMPORARY}
    assert (
        "ppm"
        not in page(run("gradetonnage", **curves)).replace("If it is in ppm", "").split("<img")[0]
    )
    checks = run(
        "checkrealizations", INPUT=made["OUTPUT"], SAMPLES=given["INPUT"], REPORT=TEMPORARY
    )
    assert rows(checks["OUTPUT"]).set_index("check").holds[["samples", "mean"]].all()
    kriged = bands(run("krigecompositions", **given, **grid)["OUTPUT"])
    assert kriged[3].mean() == pytest.approx(1.6, rel=0.03)
    np.testing.assert_allclose(kriged[:3].sum(axis=0), 100, rtol=1e-5)
    assert run("crossvalidate", **given)["MEAN_DISTANCE"] < 0.4
    assert len(rows(run("backtest", **given, GROUPS=2)["OUTPUT"])) > 0


def test_a_vein_in_its_host_is_checked_by_solid_and_averaging_says_that_it_mixes_them(tmp_path):
    frame = holes(3, 300)
    frame["Cu_pct"] *= np.where(np.abs(frame.x - 150) < 15, 9, 1)
    host, vein = (
        meshes.box((400, 400, 400), (200, 200, 200)),
        meshes.box((30, 400, 400), (150, 200, 200)),
    )
    solids, log = meshes.stl(tmp_path / "two.stl", host=host, vein=vein), Log()
    made = simulated(frame, SOLIDS=solids, BLOCK_HEIGHT=40, DOMAIN=None, REALIZATIONS=2)["OUTPUT"]
    checks = run("checkrealizations", INPUT=made, SAMPLES=layer_of(frame), SOLIDS=solids)["OUTPUT"]
    assert rows(checks).holds[0] == 1
    run("averageblocks", INPUT=made, BLOCK_SIZE=100, feedback=log)
    assert any('of "vein" now lies in blocks of another' in one for one in log.warnings)

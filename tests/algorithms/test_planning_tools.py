"""Drill spacing, next holes and contract risk in the toolbox."""

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsProcessingException

from codasim import engine
from support.data import PARTS, onupi
from support.toolbox import (
    TEMPORARY,
    bands,
    boxes,
    layer_of,
    onupi_layer,
    page,
    rows,
    run,
    simulate_onupi,
    vertices,
    write_raster,
)


@pytest.fixture
def two_cells(tmp_path):
    """Four realizations of ash and cv in two cells of 10 m, which are 1 m and 3 m thick."""
    ash = [[8, 12], [20, 10], [4, 8], [10, 14]]
    cv = [[6000, 5000], [5000, 5400], [4000, 5000], [3000, 4000]]
    grades = np.stack([ash, cv], axis=1)[:, :, None]
    return {
        "INPUT": write_raster(tmp_path / "grades.tif", grades, ["ash", "cv"]),
        "THICKNESS_RASTER": write_raster(tmp_path / "thickness.tif", [[[1, 3]]]),
        "POLYGONS": boxes((0, 0, 20, 10), (0, 0, 10, 10), (50, 0, 60, 10), year=["a", "b", "c"]),
        "POLYGON_FIELD": "year",
        "CONDITIONS": "ash <= 12; cv >= 5000",
    }


def test_a_blend_by_hand(two_cells):
    """Both cells blend to 11, 12.5, 7 and 13 of ash, and 5250, 5300, 4750 and 3750 of cv."""
    found = run("blendrisk", **two_cells, DENSITY=2, PENALTIES="3, 0.01", REPORT=TEMPORARY)
    both, first, outside = (one for _, one in rows(found["OUTPUT"]).iterrows())
    assert both[["probability", "fails1", "fails2", "tonnes_mean"]].tolist() == [
        0.25,
        0.5,
        0.5,
        800,
    ]
    assert both.blend1_mean == pytest.approx(10.875)
    assert both.penalty == pytest.approx(800 * (3 * (0.5 + 1) + 0.01 * (250 + 1250)) / 4)
    assert (first.probability, first.weakest) == (0.25, "cv >= 5000")
    assert np.isnan(outside.probability) and 'no result, in polygon "c"' in found.warnings
    assert "Expected penalty" in page(found)


def test_only_ore_is_blended_and_a_ratio_is_that_of_the_blend(two_cells):
    ore = rows(run("blendrisk", **two_cells, ORE="ash <= 11")["OUTPUT"])
    assert ore.probability[0] == 0.5 and "tonnes_mean" not in ore
    ratio = rows(run("blendrisk", **{**two_cells, "CONDITIONS": "cv / ash > 450"})["OUTPUT"])
    assert ratio.blend1_q50[0] == pytest.approx((5250 / 11 + 5300 / 12.5) / 2)


def test_polygons_of_one_name_are_one_blend_and_an_overlap_counts_once(two_cells):
    pits = boxes((0, 0, 20, 10), (0, 0, 10, 10), year=["a", "a"])
    table = rows(run("blendrisk", **{**two_cells, "POLYGONS": pits}, DENSITY=2)["OUTPUT"])
    assert table[["tonnes_mean", "blend1_mean"]].values.tolist() == [[800, 10.875]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"CONDITIONS": "overburden < 3"}, "A blend has no overburden"),
        ({"PENALTIES": "1", "DENSITY": 2}, "a penalty for each of the 2 limits"),
        ({"PENALTIES": "1, 2"}, "Tonnes need a density"),
        ({"PENALTIES": "1, -2", "DENSITY": 2}, "cannot be negative"),
        ({"Z_MIN": 5}, "these grades are a map"),
        ({"POLYGONS": boxes((50, 0, 60, 10), year=["a"])}, "No polygon holds"),
    ],
)
def test_a_contract_that_cannot_be_judged_is_explained(two_cells, change, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("blendrisk", **{**two_cells, **change})


def test_spacings_are_pythons_and_feed_the_classes():
    given = {"PARTS": PARTS, "ALSO": ["thickness"], "SPACINGS": "25, 60, 150", "PANEL": 150}
    found = run("drillspacing", INPUT=onupi_layer(), VARIABLE="ash", **given, REPORT=TEMPORARY)
    own = engine.drill_spacing(
        onupi(), PARTS, also="thickness", variable="ash", panel=150, spacings=[25, 60, 150]
    )
    assert rows(found["OUTPUT"]).precision.tolist() == pytest.approx(own.table.precision.tolist())
    spacings = {name: found[name] for name in ("MEASURED_SPACING", "INDICATED_SPACING")}
    assert list(spacings.values()) == own.classes.spacing.tolist() and found["ANSWER"] in page(
        found
    )
    classes = run("classify", INPUT=simulate_onupi()["OUTPUT"], SAMPLES=onupi_layer(), **spacings)
    assert f"{spacings['MEASURED_SPACING']:g}" in classes.log


def test_planned_holes_keep_their_fields_and_come_in_rank_order():
    grades = simulate_onupi(REALIZATIONS=20)["OUTPUT"]
    given = {"INPUT": grades, "SAMPLES": onupi_layer(), "VARIABLE": "ash", "CUTOFF": 10, "COUNT": 3}
    free = run("nextholes", **given, VALUE=TEMPORARY, REPORT=TEMPORARY)
    places, table = vertices(free["OUTPUT"])[:, :2], rows(free["OUTPUT"])
    assert table.value[0] == pytest.approx(np.nanmax(bands(free["VALUE"])), rel=1e-4)
    twin = onupi().loc[[3], ["x", "y"]].to_numpy()
    planned = pd.DataFrame(np.vstack([twin, places[::-1]]), columns=["x", "y"])
    chosen = run("nextholes", **given, PLANNED=layer_of(planned.assign(name=list("tcba"))))
    assert rows(chosen["OUTPUT"]).name.tolist() == list("abc") and free["ANSWER"] in page(free)
    assert rows(chosen["OUTPUT"]).value.tolist() == pytest.approx(table.value.tolist(), rel=1e-3)


def test_a_block_model_gets_vertical_holes_and_blends_between_elevations():
    x, y, z = (
        one.ravel() for one in np.meshgrid([5, 25, 45, 195], [5, 45, 95], np.arange(2.5, 40, 5))
    )
    grade = 1 + z / 10 + np.random.default_rng(0).normal(0, 0.1, len(z)) + np.sin(x + y)
    holes = layer_of({"x": x, "y": y, "z": z, "hole": x * 1000 + y, "Cu_pct": np.abs(grade)})
    size = {"USE_Z": True, "CELL_SIZE": 10, "BLOCK_HEIGHT": 10, "REALIZATIONS": 20, "SUPPORT": 1}
    grades = run("cosimulate", INPUT=holes, FIELDS=["Cu_pct"], **size)["OUTPUT"]
    given = {"INPUT": grades, "DENSITY": 3}
    ranked = run("nextholes", **given, SAMPLES=holes, CUTOFF=3, COUNT=2)
    assert 60 < vertices(ranked["OUTPUT"])[0, 0] < 180 and ranked["UNIT"] == "t of Cu_pct"
    given.update(POLYGONS=boxes((10, 10, 40, 40)), CONDITIONS="Cu_pct > 3")
    low, high = (
        rows(run("blendrisk", **given, **one)["OUTPUT"])
        for one in ({"Z_MIN": 5, "Z_MAX": 15}, {"Z_MIN": 25, "Z_MAX": 35})
    )
    assert low.tonnes_mean[0] == high.tonnes_mean[0] == pytest.approx(30 * 30 * 10 * 3)
    assert (low.probability[0], high.probability[0]) == (0, 1)


def test_blends_and_penalties_are_in_the_unit_that_the_limit_was_typed_in(tmp_path):
    grades = np.reshape([[0.58, 0.42], [0.62, 0.38]], (2, 2, 1, 1))
    given = {"INPUT": write_raster(tmp_path / "a.tif", grades, ["Fe", "rest"], total=1)}
    given.update(POLYGONS=boxes((0, 0, 10, 10)), THICKNESS=1, DENSITY=2, PENALTIES="1, 1")
    row = rows(run("blendrisk", **given, CONDITIONS="Fe >= 60 %; Fe >= 0.6")["OUTPUT"]).iloc[0]
    assert [row.unit1, row.unit2] == ["%", "fraction"]
    assert [row.blend1_mean, row.blend2_mean] == pytest.approx([60, 0.6])
    assert row.penalty == pytest.approx(200 * (2 + 0.02) / 2, rel=1e-4)

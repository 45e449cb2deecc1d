"""Tonnages that can be worked out by hand: cells of 10 m, 2 m thick at 1.5 t/m³, weigh 300 t."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support.toolbox import (
    TEMPORARY,
    bands,
    boxes,
    descriptions,
    layer_of,
    onupi_layer,
    rows,
    run,
    simulate_onupi,
    write_raster,
)

CARBON = np.array([[[20, 50, 80, np.nan]], [[50, 50, 20, np.nan]]])
MASS = {"VARIABLE": "c", "THICKNESS": 2, "DENSITY": 1.5}


def deposit(folder, carbon=CARBON, total=100, name="deposit", **options):
    return write_raster(
        folder / f"{name}.tif",
        np.stack([carbon, total - carbon], axis=1),
        ["c", "ash"],
        total=total,
        **options,
    )


def curve(raster, **parameters):
    return rows(run("gradetonnage", **{"INPUT": raster, **MASS, **parameters})["OUTPUT"])


def test_every_column_of_the_grade_tonnage_table(tmp_path):
    table = curve(deposit(tmp_path), CUTOFFS="60, 0, 50", REPORT=TEMPORARY)
    expected = {
        "cutoff": [0, 50, 60],
        "ore_mean": [900, 600, 150],
        "ore_q10": [900, 600, 30],
        "ore_q50": [900, 600, 150],
        "ore_q90": [900, 600, 270],
        "contained_etype": [400, 300, 0],  # the E-type is 33⅓, 50 and 50
        "contained_mean": [405, 345, 120],
        "contained_geomean": [(450 * 360) ** 0.5, (390 * 300) ** 0.5, 0],
        "grade_mean": [45, 57.5, 80],
        "contained_q10": [369, 309, 24],
        "contained_q50": [405, 345, 120],
        "contained_q90": [441, 381, 216],
        "grade_q10": [41, 51.5, 80],
        "grade_q50": [45, 57.5, 80],
        "grade_q90": [49, 63.5, 80],
        "ore_etype": [900, 600, 0],
        "ash_grade": [55, 42.5, 20],
    }
    assert list(table.columns) == list(expected)
    for name, values in expected.items():
        assert table[name].tolist() == pytest.approx(values), name


def test_keeping_below_counts_a_value_at_the_cutoff_despite_float32(tmp_path):
    assert curve(
        deposit(tmp_path, np.array([[[12.1, 12.2, 12.3]]])), CUTOFFS="12.1, 12.2", KEEP=1
    ).ore_mean.tolist() == [300, 600]


def test_feet_and_ppm(tmp_path):
    tonnes = 3 * 300 * 0.3048**3
    assert curve(deposit(tmp_path, crs="EPSG:2222"), CUTOFFS="0").ore_mean[0] == pytest.approx(
        tonnes
    )
    local = deposit(tmp_path, CARBON * 10, 1e6, "local", crs=None)
    assert curve(local, CUTOFFS="0", LENGTH_UNIT=2).loc[
        0, ["ore_mean", "contained_mean"]
    ].tolist() == pytest.approx([tonnes, tonnes * 450e-6])
    assert curve(local, CUTOFFS="0", LENGTH_UNIT=2, THICKNESS_UNIT=1).ore_mean[0] == pytest.approx(
        tonnes / 0.3048
    )


def test_thickness_and_density_as_realizations_and_maps(tmp_path):
    thickness = write_raster(
        tmp_path / "t.tif", [[[[9, 1, 2, 3]]], [[[9, 4, 0, 1]]]], ["t"], corner=(-10, 10)
    )
    density = write_raster(tmp_path / "d.tif", [[1, 2, 3, 1]])
    table = curve(
        deposit(tmp_path), CUTOFFS="0", THICKNESS_RASTER=thickness, DENSITY_RASTER=density
    )
    assert table.loc[0, ["ore_mean", "contained_mean"]].tolist() == pytest.approx(
        [(1400 + 700) / 2, (940 + 260) / 2]
    )


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"DENSITY": None}, "need a density"),
        ({"DENSITY": 1300}, "kg/m³"),
        ({"VARIABLE": "Fe"}, 'no variable "Fe"'),
        ({"CUTOFFS": "high"}, "Type numbers"),
    ],
)
def test_nothing_is_assumed_silently(parameters, message, tmp_path):
    with pytest.raises(QgsProcessingException, match=message):
        curve(deposit(tmp_path), **parameters)


def test_another_approach_and_polygons(tmp_path):
    other, leases = (
        deposit(tmp_path, CARBON - 10, name="other"),
        boxes((0, 0, 10, 10), (10, 0, 20, 10), lease=["west", "east"]),
    )
    result = run(
        "gradetonnage",
        INPUT=deposit(tmp_path),
        **MASS,
        CUTOFFS="50",
        OTHER=other,
        POLYGONS=leases,
        POLYGON_FIELD="lease",
        BY_POLYGON=TEMPORARY,
        REPORT=TEMPORARY,
    )
    assert rows(result["OUTPUT"]).loc[
        0, ["ore_other", "ore_difference", "contained_difference"]
    ].tolist() == pytest.approx([150, 450, 240])
    assert rows(result["BY_POLYGON"]).set_index("polygon").ore_mean.to_dict() == {
        "outside the polygons": 150,
        "west": 150,
        "east": 300,
    }


def test_ore_waste_dilution_and_recovery(tmp_path):
    cover = write_raster(tmp_path / "cover.tif", [[4, 6, 40, 0]])
    outputs = dict.fromkeys(["FLAG", "MINING", "COLUMN_RATIO"], TEMPORARY)
    rules = {
        "CONDITIONS": "c >= 50; ash ≤ 50; overburden < 35; strip_ratio < 9; thickness >= 0.5",
        "DILUTION": 20,
        "WASTE_GRADE": 10,
        "RECOVERY": 90,
    }
    result = run(
        "oreandwaste",
        INPUT=deposit(tmp_path),
        **MASS,
        **rules,
        OVERBURDEN=cover,
        PROBABILITY=60,
        **outputs,
    )
    found = {
        name: values[0, :3]
        for key in ("OUTPUT", *outputs)
        for name, values in zip(descriptions(result[key]), bands(result[key]))
    }
    expected = {
        "ore probability": [0.5, 1, 0],
        "ore flag": [0, 1, 0],
        "diluted grade": [42, 42, np.nan],
        "recoverable tonnes": [168.75, 337.5, 0],
        "recoverable product": [70.875, 141.75, 0],
        "waste to ore": [1.25, 0.25, np.nan],
        "column waste to ore": [2.25, 3.25, np.nan],
    }
    for name, values in expected.items():
        assert found[name] == pytest.approx(values, nan_ok=True), name


def test_a_column_counts_only_the_waste_above_its_deepest_ore():
    layer = layer_of({"x": [5] * 5, "y": [5] * 5, "z": [1, 3, 5, 7, 9], "c": [1.0, 60, 2, 3, 70]})
    blocks = run(
        "cosimulate",
        INPUT=layer,
        FIELDS=["c"],
        EXTENT="0,10,0,10",
        CELL_SIZE=10,
        BLOCK_HEIGHT=2,
        REALIZATIONS=2,
    )["OUTPUT"]
    rules = {"INPUT": blocks, "CONDITIONS": "c > 50", "DENSITY": 1.5, "TOTAL": 100}
    assert bands(run("oreandwaste", **rules, COLUMN_RATIO=TEMPORARY)["COLUMN_RATIO"]).item() == 1
    table = rows(run("resourcereport", **rules, SLICE=4)["OUTPUT"]).set_index("name")
    assert table.contained_mean.to_dict() == pytest.approx(
        {"Total": 390, "Unclassified": 390, "8 to 12": 210, "0 to 4": 180}
    )


def test_classes_by_distance_count_holes_and_not_samples(tmp_path):
    raster = deposit(tmp_path, np.full((1, 1, 8), 50.0))
    holes = layer_of({"x": [5, 5, 15, 6], "y": [5, 6, 5, 5], "hole_id": ["a", "a", "b", "a"]})
    distances = {
        "MEASURED_DISTANCE": 10,
        "INDICATED_DISTANCE": 20,
        "INFERRED_DISTANCE": 40,
        "MEASURED_HOLES": 2,
    }
    result = run("classify", INPUT=raster, SAMPLES=holes, **distances, POLYGONS=TEMPORARY)
    assert bands(result["OUTPUT"]).ravel().tolist() == [1, 1, 2, 3, 3, 3, 0, 0]
    assert rows(result["POLYGONS"]).set_index("class").area.to_dict() == {
        "Unclassified": 200,
        "Measured": 200,
        "Indicated": 100,
        "Inferred": 300,
    }


def test_classes_by_precision(tmp_path):
    swing = np.repeat([1, -1], 10)[:, None, None]
    carbon = 50 + swing * np.array(
        [[5, 1, 20, -20, 20, 20]]
    )  # steady; errors that cancel; errors that add
    result = run("classify", INPUT=deposit(tmp_path, carbon), METHOD=1, VARIABLE="c", PANEL=10)
    assert bands(result["OUTPUT"]).ravel().tolist() == [1, 1, 2, 2, 3, 3]


def test_every_column_of_the_resource_table(tmp_path):
    classes, roof = (
        write_raster(tmp_path / "classes.tif", [[1, 1, 3, 0]]),
        write_raster(tmp_path / "roof.tif", [[102, 104, 104, 0]]),
    )
    result = run(
        "resourcereport",
        INPUT=deposit(tmp_path),
        **MASS,
        CONDITIONS="c >= 50",
        CLASSES=classes,
        ROOF=roof,
        SLICE=2,
        DILUTION=10,
        RECOVERY=81,
        REPORT=TEMPORARY,
    )
    table = rows(result["OUTPUT"]).set_index("name")
    assert table.tonnes_mean.to_dict() == {
        "Total": 600,
        "Measured": 450,
        "Inferred": 150,
        "102 to 104": 450,
        "100 to 102": 150,
    }
    assert table.loc["Measured"].drop(["group", "assumed"]).to_dict() == pytest.approx(
        {
            **dict(
                zip(["volume_mean", "volume_q10", "volume_q50", "volume_q90"], [300, 220, 300, 380])
            ),
            **dict(
                zip(["tonnes_mean", "tonnes_q10", "tonnes_q50", "tonnes_q90"], [450, 330, 450, 570])
            ),
            **dict.fromkeys(["c_grade", "ash_grade", "grade_q10", "grade_q50", "grade_q90"], 50),
            "contained_mean": 225,
            "diluted_grade": 45,
            **dict(
                zip(
                    ["recoverable_mean", "recoverable_q10", "recoverable_q50", "recoverable_q90"],
                    [405, 297, 405, 513],
                )
            ),
            **dict(
                zip(
                    ["product_mean", "product_q10", "product_q50", "product_q90"],
                    [182.25, 133.65, 182.25, 230.85],
                )
            ),
        }
    )
    page = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert "qualified person" in page and "Dilution is 10%" in page


def test_invariants_on_onupi():
    simulated = simulate_onupi(REALIZATIONS=30)["OUTPUT"]
    mass = {**MASS, "VARIABLE": "fixed_carbon"}
    result = run("gradetonnage", INPUT=simulated, **mass)
    table = rows(result["OUTPUT"])
    assert (
        len(table) > 6
        and (table.contained_mean >= table.contained_geomean).all()
        and (np.diff(table.ore_mean) <= 0).all()
    )
    assert "plain rectangle" in result.warnings
    assert (
        "rectangle"
        not in run("gradetonnage", INPUT=simulate_onupi(MAX_DISTANCE=80)["OUTPUT"], **mass).warnings
    )
    classes = run("classify", INPUT=simulated, SAMPLES=onupi_layer())["OUTPUT"]
    more = {
        "CONDITIONS": "ash <= 11",
        "DILUTION": 10,
        "RECOVERY": 95,
        "POLYGONS": boxes((362400, 824000, 362700, 824500)),
    }
    table = rows(run("resourcereport", INPUT=simulated, **mass, CLASSES=classes, **more)["OUTPUT"])
    for column in ("volume_mean", "tonnes_mean", "product_mean"):
        assert table.groupby("group")[column].sum().tolist() == pytest.approx(
            [table[column][0]] * 3
        )
    assert (table.recoverable_mean <= table.tonnes_mean / 0.9).all()


def test_ranking_by_tonnes_and_by_fit(tmp_path):
    carbon = np.array([30, 10, 50, 20, 40.0])[:, None, None] * np.ones((1, 2))
    result = run("rankrealizations", INPUT=deposit(tmp_path, carbon), **MASS, HIGH=TEMPORARY)
    assert rows(result["OUTPUT"]).realization.tolist() == [2, 4, 1, 5, 3] and descriptions(
        result["HIGH"]
    ) == ["c #3", "ash #3"]
    values = bands(
        simulate_onupi(
            algorithm="cosimulate", FIELDS=["ash"], EXTENT="362475,362950,823850,824800"
        )["OUTPUT"]
    )
    values[2] = 2 * values[2]
    spoiled = write_raster(tmp_path / "spoiled.tif", values[:, None], ["ash"], 25, (362475, 824800))
    assert (
        run("rankrealizations", INPUT=spoiled, METHOD=2, SAMPLES=onupi_layer())["HIGH_REALIZATION"]
        == 3
    )

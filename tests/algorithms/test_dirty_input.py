import html
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsRasterLayer

from support.data import PARTS, onupi, shared
from support.toolbox import (
    TEMPORARY,
    UTM,
    bands,
    boxes,
    descriptions,
    layer_of,
    onupi_layer,
    processing,
    rows,
    run,
    simulate_onupi,
    table_layer,
)

AWKWARD = ["SiO₂ (%)", 'a"b', "<b>$x^$</b>", "=1+1"]


@pytest.fixture(scope="module")
def clean():
    return bands(simulate_onupi()["OUTPUT"])


def in_crs(layer, crs):
    return processing.run(
        "native:reprojectlayer", {"INPUT": layer, "TARGET_CRS": crs, "OUTPUT": TEMPORARY}
    )["OUTPUT"]


def test_numbers_in_text_give_the_clean_result(clean):
    table = onupi()
    layer = onupi_layer(
        ash=[f"{one}".replace(".", ",") for one in table.ash],
        moisture=[f"\xa0{one} %" for one in table.moisture],
    )
    np.testing.assert_array_equal(bands(simulate_onupi(layer)["OUTPUT"]), clean)


def test_unusable_rows_are_left_out_counted_and_listed(clean):
    table = onupi().astype({"ash": object})
    bad = table.iloc[:6].assign(
        hole_id=list("ABCDEF"), x=table.x[:6] + 3, ash=[None, "n.d.", -9999, 2809, 9, 7.3]
    )
    bad.iloc[5, 1:3] = bad.iloc[5, 2:0:-1].tolist()
    both = pd.concat([table, bad]).assign(
        ash=lambda rows: rows.ash.map(lambda one: one and str(one))
    )
    shapes = [
        None if name == "E" else f"MultiPoint(({x} {y}))"
        for name, x, y in zip(both.hole_id, both.x, both.y)
    ]
    result = simulate_onupi(layer_of(both, shapes, "MultiPoint"), CHANGED_ROWS=TEMPORARY)
    np.testing.assert_array_equal(bands(result["OUTPUT"]), clean)
    listed = rows(result["CHANGED_ROWS"]).query("action == 'left out'").set_index("hole_id").reason
    for hole, reason in zip(
        "ABCDEF", ["missing"] * 3 + ["2,901", "geometry is empty", "x and y are swapped"]
    ):
        assert reason in listed[hole]
    assert "Of 38 rows, 32 were used (1 of them changed) and 6 left out." in result.log


def test_samples_at_one_place_are_merged():
    layer = layer_of({"x": [0, 0, 10, 0], "y": [0, 0, 0, 10], "v": [1.0, 2, 3, 4]})
    result = run("cokrige", INPUT=layer, FIELDS=["v"], TARGETS=layer, OUTPUT_POINTS=TEMPORARY)
    assert rows(result["OUTPUT_POINTS"]).v.tolist() == pytest.approx([1.5, 1.5, 3, 4], abs=1e-6)
    assert "2 rows at the same coordinates" in result.log


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_degrees_and_web_mercator_are_projected(crs, clean):
    result = simulate_onupi(in_crs(onupi_layer(), crs))
    assert "EPSG:32632" in result.log and QgsRasterLayer(result["OUTPUT"]).crs().authid() == UTM
    # Rounding can swap two equally distant neighbors, which changes a few cells.
    assert np.median(np.abs(bands(result["OUTPUT"]) - clean)) < 0.005


def test_a_boundary_in_another_crs_is_reprojected():
    boundary, extent = boxes((362500, 824000, 362700, 824800)), "362400,363000,823800,824900"
    own, other = (
        bands(simulate_onupi(BOUNDARY=one, EXTENT=extent)["OUTPUT"])
        for one in (boundary, in_crs(boundary, "EPSG:4326"))
    )
    np.testing.assert_array_equal(own, other)


@pytest.mark.parametrize("name", [TEMPORARY, "points.gpkg", "points.shp", "points.geojson"])
def test_no_crs_stays_a_local_grid_through_a_chain(name, tmp_path):
    small = onupi().assign(
        x=lambda rows: (rows.x - 362400) / 20,
        y=lambda rows: (rows.y - 823800) / (1 if "json" in name else 20),
    )
    points = run(
        "preparecompositions",
        INPUT=layer_of(small, crs=""),
        PARTS=PARTS,
        OUTPUT=name if name == TEMPORARY else str(tmp_path / name),
    )
    result = simulate_onupi(points["OUTPUT"], PARTS=["ash", "moisture"], TOTAL=100, CELL_SIZE=5)
    assert ("shortens field names" in points.warnings) == name.endswith(".shp")
    assert "a local grid" in result.log and not gdal.Open(result["OUTPUT"]).GetProjection()


@pytest.mark.parametrize(
    ("layer", "parameters", "message"),
    [
        (lambda: layer_of(onupi()[:2]), {}, "only 2 places; at least 3"),
        (
            lambda: onupi_layer(thickness=2.0),
            {"algorithm": "cosimulate", "FIELDS": ["thickness"]},
            '"thickness" is 2 in every sample',
        ),
        (
            lambda: onupi_layer(ash=onupi().moisture * 2),
            {"PARTS": ["moisture", "ash"], "TOTAL": 100},
            '"moisture" and "ash" have the same ratio',
        ),
        (lambda: onupi_layer(ash="high"), {}, 'layer "samples", field "ash" of ONPE-01'),
        (lambda: onupi_layer(ash=np.nan), {}, '"ash" has no value above zero'),
        (onupi_layer, {"PARTS": ["ash", "sulfur"]}, 'no field "sulfur"'),
        (onupi_layer, {"SBP": "1,-1,0,0;1,1"}, "Row 2 of the partition"),
        (onupi_layer, {"CELL_SIZE": 0.0005}, r"1,[\d,]{15} cells.* Use a cell size of"),
        (onupi_layer, {"REALIZATIONS": 20000}, "80,000 bands.* at most 16,383"),
        (onupi_layer, {"BLOCK_HEIGHT": 2}, "no Z values"),
        (
            onupi_layer,
            {"BOUNDARY": "nowhere", "EXTENT": "362500,362900,824000,824700"},
            "No cell lies within",
        ),
        (onupi_layer, {"MODEL": __file__}, "not valid JSON at line 1"),
        (onupi_layer, {"OUTPUT": "result.asc"}, "GeoTIFF"),
    ],
)
def test_bad_input_gets_one_clear_message(layer, parameters, message):
    parameters = {
        key: boxes((0, 0, 9, 9)) if value == "nowhere" else value
        for key, value in parameters.items()
    }
    with pytest.raises(QgsProcessingException, match=message) as error:
        simulate_onupi(layer(), **parameters)
    assert "Traceback" not in str(error.value)


@pytest.mark.parametrize("case", ["five", "line"])
def test_few_or_collinear_samples_still_add_up(case):
    table = (
        onupi()[:5]
        if case == "five"
        else onupi().assign(x=362700.0, y=824000.0 + 25 * np.arange(32))
    )
    values = bands(simulate_onupi(layer_of(table), REPORT=TEMPORARY)["OUTPUT"])
    assert values.min() > 0 and np.abs(values.reshape(5, 4, -1).sum(axis=1) - 100).max() < 1e-3


def test_awkward_names_stay_text_everywhere(tmp_path, clean):
    folder, layer = (
        tmp_path / "données de forage",
        layer_of(onupi().rename(columns=dict(zip(PARTS, AWKWARD))), name="<i>holes"),
    )
    result = simulate_onupi(
        layer, PARTS=AWKWARD, OUTPUT=str(folder / "é r.tif"), REPORT=str(folder / "é.html")
    )
    np.testing.assert_array_equal(bands(result["OUTPUT"]), clean)
    assert descriptions(run("summarize", INPUT=result["OUTPUT"])["OUTPUT"]) == [
        f"{name} E-type" for name in AWKWARD
    ]
    assert QgsRasterLayer(result["OUTPUT"]).renderer().type() == "singlebandpseudocolor"
    page = Path(result["REPORT"]).read_text(encoding="utf-8")
    assert (
        "<b>" not in page
        and "<i>" not in page
        and all(html.escape(name) in page for name in AWKWARD)
    )
    exported = pd.read_csv(
        run(
            "exportblocks",
            INPUT=result["OUTPUT"],
            REALIZATION="1",
            OUTPUT=str(folder / "blocks.csv"),
        )["OUTPUT"]
    )
    assert list(exported.columns[4:]) == [*AWKWARD[:3], "'=1+1"]
    table = pd.read_csv(
        run("variogram", INPUT=layer, FIELDS=AWKWARD, OUTPUT=str(folder / "variogram.csv"))[
            "OUTPUT"
        ]
    )
    assert set(table.variable_1) == {*AWKWARD[:3], "'=1+1"}
    assert "<b>" not in Path(
        run("explore", INPUT=layer, PARTS=AWKWARD, REPORT=TEMPORARY)["REPORT"]
    ).read_text(encoding="utf-8")


def test_a_table_of_limits_serves_the_zeros():
    layer = layer_of(
        {
            "x": [0, 1, 2],
            "y": [0, 5, 1],
            "a": [60.0, 50, 40],
            "b": [40.0, 45, 50],
            "c": [0.0, 5, 10],
        }
    )
    result = run(
        "preparecompositions",
        INPUT=layer,
        PARTS=list("abc"),
        LIMITS=table_layer({"part": ["C"], "limit": ["0,2"]}),
    )
    assert rows(result["OUTPUT"]).loc[0, ["a", "b", "c"]].tolist() == pytest.approx(
        [59.922, 39.948, 0.13]
    )


@pytest.mark.parametrize("replacement", [0, 1])
def test_kola_zeros_end_up_below_their_limits(replacement):
    parts, limits = ["Ag", "As", "Bi", "Cu", "Ni", "S"], shared("kola/kola_chorizonDL_limits.csv")
    layer = run("importsamples", INPUT=str(shared("kola/kola_chorizonDL.csv")))["OUTPUT"]
    table = rows(
        run(
            "preparecompositions",
            INPUT=layer,
            PARTS=parts,
            TOTAL=1e6,
            LIMITS=str(limits),
            REPLACEMENT=replacement,
        )["OUTPUT"]
    )
    replaced = table.As[table.As_input == 0]
    assert (
        len(table) == 606
        and len(replaced)
        and (replaced > 0).all()
        and (replaced <= pd.read_csv(limits, index_col=0).DL["As"]).all()
    )


def test_gemas_by_longitude_and_latitude():
    layer = run("importsamples", INPUT=str(shared("gemas/gemas.csv")), CRS="EPSG:4326")["OUTPUT"]
    result = run(
        "simulatecompositions",
        INPUT=layer,
        PARTS=["sand", "silt", "clay"],
        REALIZATIONS=2,
        MAX_DISTANCE=1e5,
    )
    assert "+proj=laea" in result.log and "25 rows left out" in result.log
    assert np.nanmax(np.abs(bands(result["OUTPUT"])[:3].sum(axis=0) - 100)) < 1e-3

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsProcessingException

from support.data import ONUPI, PARTS, shared
from support.toolbox import (
    TEMPORARY,
    bands,
    onupi_tables,
    rows,
    run,
    table_layer,
    values_at,
    vertices,
    write_raster,
)


def tables(collars, surveys, intervals):
    return {
        "COLLARS": table_layer(
            pd.DataFrame(collars, columns=["HOLE-ID", "EAST", "NORTH", "RL", "Max Depth"]),
            "collars",
        ),
        "SURVEYS": table_layer(
            pd.DataFrame(surveys, columns=["BHID", "AT", "DIP", "AZ"]), "surveys"
        ),
        "INTERVALS": table_layer(
            pd.DataFrame(intervals, columns=["DDH", "From", "To", "Cu"]), "assays"
        ),
    }


@pytest.mark.parametrize(
    ("dip", "sign", "z"), [(-30, 0, 75), (30, 0, 75), (30, 1, 125), (-30, 2, 125)]
)
def test_the_dip_sign_is_detected_or_chosen_and_ids_match_loosely(dip, sign, z):
    given = tables([[" 007", 0, 8427027.001, 100, 100]], [[7, 0, dip, 0]], [[7.0, 0, 100, 1]])
    result = run("desurvey", **given, DIP_SIGN=sign, TRACES=TEMPORARY)
    assert vertices(result["OUTPUT"])[0] == pytest.approx(
        [0, 8427027.001 + 25 * 3**0.5, z], abs=1e-6
    )
    assert vertices(result["TRACES"])[:, 2] == pytest.approx([100, 2 * z - 100])
    assert ("Dips were detected" in result.log) == (sign == 0)


def test_every_interval_is_placed_or_listed():
    collars = [
        ["a", 0, 0, 0, 10],
        ["B", 5, 0, 0, 10],
        ["b", 9, 0, 0, 10],
        ["c", 7, 7, 0, 10],
        ["d", 8, 8, 0, 10],
    ]
    intervals = [
        ["A", 0, 2],
        ["a", 1.5, 3],
        ["a", 4, 5],
        ["a", 7, 6],
        ["a", 5, 12],
        ["a", None, 3],
        ["b", 0, 1],
        ["c", 0, 1],
        ["x", 0, 1],
    ]
    given = tables(
        collars,
        [["a", 0, -90, 0], ["d", 0, -90, 0], ["d", 5, -190, 0], ["y", 0, -90, 0]],
        [[*one, row] for row, one in enumerate(intervals)],
    )
    result = run("desurvey", **given, PROBLEMS=TEMPORARY)
    placed, problems = rows(result["OUTPUT"]), rows(result["PROBLEMS"])
    assert set(zip(problems.hole_id, problems.problem)) == {
        ("B", "duplicate collar"),
        ("b", "duplicate collar"),
        ("c", "hole missing from the survey table"),
        ("d", "station with a missing or impossible value"),
        ("y", "hole missing from the collar table"),
        ("a", "overlap"),
        ("a", "gap"),
        ("a", "reversed interval"),
        ("a", "interval past the end of hole"),
        ("a", "interval without length or depth"),
        ("b", "hole without a usable collar"),
        ("x", "hole missing from the collar table"),
        ("d", 'hole missing from "assays"'),
    }
    left_out = problems.query("table == 'assays' and action == 'left out'").feature - 1
    assert sorted([*placed.Cu, *left_out]) == list(range(9))


def test_composites_by_length_and_bench():
    given = tables(
        [["a", 0, 0, 101, 10]],
        [["a", 0, -90, 0]],
        [["a", 0, 1, "<2"], ["a", 1, 3, "4,0"], ["a", 3, 4, "-99"], ["a", 4, 6, "7"]],
    )
    by_length = run("composite", **given, LENGTH=2)["OUTPUT"]
    assert rows(by_length).Cu.tolist() == pytest.approx([2.65, 4, 7]) and vertices(by_length)[
        :, 2
    ].tolist() == [100, 98.5, 96]
    assert rows(run("composite", **given, LENGTH=5, METHOD=1, COVERAGE=60)["OUTPUT"])[
        ["from", "to", "Cu"]
    ].values.tolist() == [[0, 1, 1.3], [1, 6, 5.5]]


def test_tables_that_do_not_match_are_explained():
    with pytest.raises(QgsProcessingException, match="Check the hole id"):
        run("desurvey", **tables([["a", 0, 0, 0, 1]], [["a", 0, -90, 0]], [["b", 0, 1, 1]]))


@pytest.fixture(scope="module")
def intercepts():
    return run("compositeseam", **onupi_tables())["OUTPUT"]


@pytest.mark.parametrize("marks", [{}, {"STATUS_FIELD": "remark", "BARREN": "no coal"}])
def test_onupi_has_five_barren_holes_and_one_that_stopped_short(marks):
    table = rows(run("compositeseam", **onupi_tables(), **marks)["OUTPUT"]).set_index("hole_id")
    remarks = pd.read_csv(ONUPI / "collar.csv", index_col=0).remark
    assert (
        table.status.to_dict()
        == remarks.map({"Coal": "seam", "No Coal": "barren", "Rod Jam": "stopped short"}).to_dict()
    )
    assert table.thickness[["ONPE-01", "ONPE-02", "ONPE-22"]].tolist() == pytest.approx(
        [1.3, 0, np.nan], nan_ok=True
    )


def test_a_hole_without_a_log_is_not_barren():
    table = rows(
        run(
            "compositeseam",
            **onupi_tables(),
            LITHOLOGY=str(ONUPI / "lithology.csv"),
            SEAM_CODES="c",
        )["OUTPUT"]
    )
    assert table.status.value_counts().to_dict() == {"not logged": 33, "seam": 4, "barren": 1}


def test_the_seam_model_meets_the_holes(intercepts, tmp_path):
    outputs = dict.fromkeys(
        ["ROOF", "FLOOR", "OVERBURDEN", "STRIP_RATIO", "OUTLINE", "SIMULATED", "REPORT"], TEMPORARY
    )
    terrain = write_raster(
        tmp_path / "terrain.tif", np.full((15, 10), 320), size=100, corner=(362200, 825000)
    )
    result = run(
        "seammodel", INPUT=intercepts, TERRAIN=terrain, CELL_SIZE=2, REALIZATIONS=2, **outputs
    )
    thickness, roof, floor, cover = (
        bands(result[name])[0] for name in ("OUTPUT", "ROOF", "FLOOR", "OVERBURDEN")
    )
    assert thickness.min() >= 0 and bands(result["SIMULATED"]).min() >= 0
    assert np.abs(roof - floor - thickness).max() < 1e-4 and np.abs(roof + cover - 320).max() < 1e-4
    (x, y, _), table = vertices(intercepts).T, rows(intercepts)
    assert (
        np.nanmax(np.abs(values_at(result["OUTPUT"], x, y)[0] - table.thickness)) < 0.2
    )  # a center is 1.4 m from its hole at most
    assert np.nanmax(np.abs(values_at(result["ROOF"], x, y)[0] - table.roof)) < 0.4
    assert (
        next(result["OUTLINE"].getFeatures()).geometry().area()
        == pytest.approx(4 * (thickness >= 0.5).sum())
        == result["AREA"]
    )


def test_onupi_from_tables_to_tonnes_in_2d_and_3d(intercepts):
    boundary = str(ONUPI / "boundary.geojson")
    seam = run(
        "seammodel",
        INPUT=intercepts,
        BOUNDARY=boundary,
        CELL_SIZE=10,
        ROOF=TEMPORARY,
        FLOOR=TEMPORARY,
    )
    by_hand = np.nansum(bands(seam["OUTPUT"])) * 100 * 1.3
    grid = {
        "INPUT": intercepts,
        "PARTS": PARTS,
        "BOUNDARY": boundary,
        "CELL_SIZE": 10,
        "REALIZATIONS": 5,
    }
    mass = {"VARIABLE": "ash", "DENSITY": 1.3, "REPORT": TEMPORARY}
    flat = run(
        "resourcereport",
        INPUT=run("simulatecompositions", **grid)["OUTPUT"],
        THICKNESS_RASTER=seam["OUTPUT"],
        ROOF=seam["ROOF"],
        **mass,
    )
    blocks = run(
        "simulatecompositions",
        **grid,
        BLOCK_HEIGHT=1.7,
        TOP=seam["ROOF"],
        BOTTOM=seam["FLOOR"],
        REPORT=TEMPORARY,
    )
    assert flat["TONNES"] == pytest.approx(by_hand, rel=1e-6) and 0.65e6 < by_hand < 0.85e6
    assert run("resourcereport", INPUT=blocks["OUTPUT"], **mass)["TONNES"] == pytest.approx(
        by_hand, rel=0.05
    )


@pytest.mark.parametrize(
    ("files", "count", "settings"),
    [
        (
            ["babbitt/collar_BABBITT", "babbitt/survey_BABBITT", "babbitt/assay_BABBITT"],
            35616,
            {"PARTS": ["CU", "NI", "S"], "TOTAL": 100, "CELL_SIZE": 500, "BLOCK_HEIGHT": 100},
        ),
        (
            ["iron_semicolons/Collar", "iron_semicolons/Survey", "iron_semicolons/Assays"],
            5802,
            {"PARTS": ["Fe", "S", "Cu"], "UNITS": "Cu=ppm", "CELL_SIZE": 40, "BLOCK_HEIGHT": 20},
        ),
    ],
    ids=["babbitt", "iron"],
)
def test_real_tables_as_they_are_become_3d_realizations(files, count, settings):
    given = {
        name: str(shared(f"{file}.csv"))
        for name, file in zip(("COLLARS", "SURVEYS", "INTERVALS"), files)
    }
    table = rows(run("desurvey", **given)["OUTPUT"])
    assert (
        len(table) == count
        and (table.groupby(table.columns[0]).mid_z.diff().dropna() < 0).mean() > 0.99
    )
    composites = run("composite", **given, LENGTH=settings["BLOCK_HEIGHT"] / 2)["OUTPUT"]
    simulated = run(
        "simulatecompositions", INPUT=composites, **settings, MAX_PER_HOLE=4, REALIZATIONS=2
    )
    assert run("sumofparts", INPUT=simulated["OUTPUT"])["MAX_DEVIATION"] < 1e-3

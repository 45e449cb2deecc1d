"""Block models, tested with one whose value is x + 10y + 100z."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsPointXY, QgsProject

from codasim.engine.covariance.modelfile import models_to_document
from support.data import simple_model
from support.toolbox import (
    TEMPORARY,
    bands,
    layer_of,
    processing,
    rows,
    run,
    vertices,
    write_raster,
)

Z, Y, X = np.indices((2, 3, 4)).reshape(3, -1) + 0.5
VALUES = X + 10 * Y + 100 * Z
POINTS = {"x": X, "y": Y, "z": Z, "v": VALUES, "hole": [f"{x} {y}" for x, y in zip(X, Y)]}


@pytest.fixture(scope="module")
def parameters(tmp_path_factory):
    model = tmp_path_factory.mktemp("blocks") / "model.json"
    model.write_text(json.dumps(models_to_document({None: simple_model(name="v")})))
    return {
        "INPUT": layer_of(POINTS),
        "FIELDS": ["v"],
        "MODEL": str(model),
        "EXTENT": "0,4,0,3",
        "CELL_SIZE": 1,
        "BLOCK_HEIGHT": 1,
    }


@pytest.fixture(scope="module")
def blocks(parameters):
    """Every block holds a sample."""
    return run("cosimulate", **parameters, REALIZATIONS=2)["OUTPUT"]


def test_xarray_opens_it(blocks):
    with pytest.importorskip("xarray").open_dataset(blocks) as data:
        assert data.v.dims == ("realization", "z", "y", "x") and data.attrs[
            "Conventions"
        ].startswith("CF")
        assert (
            data.v == data.x + 10 * data.y + 100 * data.z
        ).all() and data.realization.values.tolist() == [1, 2]
        assert "UTM zone 32N" in str(data[data.v.attrs["grid_mapping"]].attrs)


def test_without_a_block_height_it_is_a_map(parameters):
    assert bands(run("cokrige", **{**parameters, "BLOCK_HEIGHT": None})["OUTPUT"])[
        0, 0, 0
    ] == pytest.approx(0.5 + 25 + 100)


def test_surfaces_limit_the_blocks(parameters, tmp_path):
    top = write_raster(tmp_path / "top.tif", [[1, 1, 2, 2]] * 3, size=1)
    points = vertices(
        run("blockpoints", INPUT=run("cokrige", **parameters, TOP=top)["OUTPUT"])["OUTPUT"]
    )
    assert len(points) == 18 and (points[points[:, 2] > 1, 0] > 2).all()


def test_it_loads_as_a_styled_bench(parameters):
    processing.runAndLoadResults(
        "codasim:cosimulate", {**parameters, "REALIZATIONS": 2, "OUTPUT": TEMPORARY}
    )
    (layer,) = QgsProject.instance().mapLayers().values()
    assert layer.name() == "v #1, bench 1.5"
    assert layer.dataProvider().sample(QgsPointXY(3.5, 0.5), layer.renderer().band())[0] == 158.5
    assert rows(run("blockpoints", INPUT=layer)["OUTPUT"]).v.sum() == VALUES.sum()


def test_summaries_derived_values_and_averages_take_it(blocks):
    doubled = run(
        "derive",
        INPUT=run("summarize", INPUT=blocks, UNCERTAINTY=TEMPORARY)["OUTPUT"],
        FORMULA="2 * v",
    )["OUTPUT"]
    layer = run(
        "blockpoints",
        INPUT=run("averageblocks", INPUT=doubled, BLOCK_SIZE=2, BLOCK_HEIGHT=2, COVERAGE=100)[
            "OUTPUT"
        ],
    )["OUTPUT"]
    assert vertices(layer).tolist() == [[1, 2, 1], [3, 2, 1]] and rows(layer).derived.tolist() == [
        242,
        246,
    ]


def test_a_bench_and_a_section(blocks):
    assert (
        bands(run("bench", INPUT=blocks, ELEVATION=1.2)["OUTPUT"])[1].ravel().tolist()
        == VALUES.reshape(2, 3, 4)[1, ::-1].ravel().tolist()
    )
    line = layer_of({"id": [1]}, ["LineString(1.5 3, 1.5 0)"], "LineString")
    result = run(
        "section",
        INPUT=blocks,
        LINE=line,
        HOLES=layer_of(POINTS),
        CORRIDOR=0.4,
        OUTPUT_HOLES=TEMPORARY,
        REPORT=TEMPORARY,
    )
    assert bands(result["OUTPUT"])[0, :, ::2].tolist() == [
        [176.5, 166.5, 156.5],
        [76.5, 66.5, 56.5],
    ]
    holes = rows(result["OUTPUT_HOLES"])
    assert (
        len(holes) == 6
        and vertices(result["OUTPUT_HOLES"])[:, :2].tolist()
        == np.column_stack([3 - holes.y, holes.z]).tolist()
    )


@pytest.mark.parametrize("dimensions", [2, 3])
def test_exports_keep_the_cell_order(dimensions, blocks, tmp_path):
    source = blocks if dimensions == 3 else run("bench", INPUT=blocks, ELEVATION=0.5)["OUTPUT"]
    expected = VALUES[: 24 if dimensions == 3 else 12].tolist()

    def export(ending):
        return Path(
            run("exportblocks", INPUT=source, OUTPUT=str(tmp_path / f"blocks.{ending}"))["OUTPUT"]
        )

    table = pd.read_csv(export("csv"))
    assert (
        len(table) == len(expected)
        and (table.v_2 == table.xc + 10 * table.yc + 100 * table.get("zc", 0.5)).all()
    )
    assert export("gslib").read_text().splitlines()[1:4] == ["2", "v_1", "v_2"]
    assert np.loadtxt(export("gslib"), skiprows=4)[:, 1].tolist() == expected
    header, content = export("vtk").read_bytes().split(f"v_1 1 {len(expected)} float\n".encode())
    assert f"DIMENSIONS 5 4 {3 if dimensions == 3 else 1}\nORIGIN 0 0 0\n".encode() in header
    assert np.frombuffer(content, ">f4", len(expected)).tolist() == expected


@pytest.mark.parametrize("direction", [{"DOWNHOLE": True}, {"AZIMUTHS": "0", "DIPS": "-90"}])
def test_vertical_variograms(direction):
    table = rows(
        run(
            "variogram",
            INPUT=layer_of(POINTS),
            FIELDS=["v"],
            TRANSFORM=1,
            LAG=1,
            LAG_COUNT=2,
            **direction,
        )["OUTPUT"]
    )
    assert table[["distance", "gamma", "pairs"]].values.tolist() == [[1, 5000, 12]]


def test_the_checks_run_on_it(blocks):
    table = rows(
        run("checkrealizations", INPUT=blocks, SAMPLES=layer_of(POINTS), REPORT=TEMPORARY)["OUTPUT"]
    ).set_index("check")
    assert table.holds[["samples", "mean", "trend"]].all()

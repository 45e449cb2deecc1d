"""The two promises: scripts keep working, and stored files keep opening.

The files in tests/released are never rewritten; a new format version adds its own.
"""

import json
import shutil

import numpy as np
import pytest
from qgis.core import QgsProcessingException
from reference import algorithms, interface
from standalone import ROOT

from codasim.study.file import open_study
from codasim.study.status import Status
from support.toolbox import bands, gdal, rows, run, simulate_onupi

RELEASED = ROOT / "tests" / "released"


INTERFACES = pytest.mark.parametrize(
    "path", sorted(RELEASED.glob("interface*.json")), ids=lambda one: one.stem
)


@INTERFACES
def test_names_and_orders_of_each_release_still_hold(path):
    current = interface()
    for name, frozen in json.loads(path.read_text()).items():
        if name.endswith(("options", "arguments")):
            assert current[name].startswith(frozen), name
        else:
            assert set(frozen.split()) <= set(current[name].split()), name


@INTERFACES
def test_parameters_that_a_released_model_does_not_set_are_optional(path):
    released = json.loads(path.read_text())
    required = [
        (algorithm.id(), one.name())
        for algorithm in algorithms()
        for one in algorithm.parameterDefinitions()
        if one.name() not in released.get(algorithm.id(), one.name()).split()
        and not one.flags() & one.Flag.FlagOptional
    ]
    assert required == []


def test_a_version_1_model_repeats_its_realizations():
    again = simulate_onupi(MODEL=str(RELEASED / "model-1.json"), CELL_SIZE=100, REALIZATIONS=2)
    np.testing.assert_allclose(
        bands(again["OUTPUT"]), bands(RELEASED / "realizations-1.tif"), atol=0.02
    )


def test_version_1_rasters_and_basis_open_whole():
    stored = bands(RELEASED / "realizations-1.tif")
    assert run("sumofparts", INPUT=str(RELEASED / "realizations-1.tif"))["MAX_DEVIATION"] < 1e-3
    assert (
        bands(run("extract", INPUT=str(RELEASED / "realizations-1.tif"), VARIABLE="ash")["OUTPUT"])
        == stored[1::4]
    ).all()
    parts = run(
        "backtransform", INPUT=str(RELEASED / "balances-1.nc"), BASIS=str(RELEASED / "basis-1.json")
    )
    table = rows(run("blockpoints", INPUT=parts["OUTPUT"], REALIZATION="2")["OUTPUT"])
    assert np.abs(table - [12.2, 9, 40.5, 38.3]).max(axis=1).min() < 1e-4, "one block holds ONPE-01"


def test_a_newer_raster_is_refused_by_name(tmp_path):
    newer = str(tmp_path / "newer.tif")
    gdal.Translate(
        newer, str(RELEASED / "realizations-1.tif"), metadataOptions=["CODASIM_FORMAT=3"]
    )
    with pytest.raises(QgsProcessingException, match="codasim-raster version 3"):
        run("summarize", INPUT=newer)


def test_version_2_files_open_whole():
    blocks = {"INPUT": str(RELEASED / "blocks-2.nc"), "VARIABLE": "Zn_pct"}
    found = rows(run("resourcereport", **blocks)["OUTPUT"]).set_index("name")
    assert found.tonnes_mean[["Total", "massive"]].tolist() == pytest.approx([56_940_067, 614_462])
    stack = run(
        "seamresources",
        INPUT=str(RELEASED / "stack-2.tif"),
        QUALITY=str(RELEASED / "quality-2.tif"),
    )
    assert stack["TONNES"] == pytest.approx(27_221_811) and "air-dried" in stack.log
    again = simulate_onupi(MODEL=str(RELEASED / "model-2.json"), CELL_SIZE=100, REALIZATIONS=2)
    np.testing.assert_allclose(
        bands(again["OUTPUT"]), bands(RELEASED / "realizations-2.tif"), atol=0.02
    )


def test_a_version_1_study_opens_whole_and_is_up_to_date(tmp_path):
    folder = shutil.copytree(RELEASED / "study-1", tmp_path / "study")
    stored, study = json.loads((folder / "study.json").read_text()), open_study(folder)
    assert study.settings == stored["settings"] and study.done.keys() == stored["done"].keys()
    status = Status(study)
    assert [status.state(one) for one in ("data", "model", "simulate")] == ["current"] * 3
    assert bands(study.result("simulate")).shape[0] == 2 * 5


def test_a_sparse_block_model_opens_whole():
    found = run("gradetonnage", INPUT=str(RELEASED / "sparse-2.nc"), CUTOFFS="0", DENSITY=2)
    assert rows(found["OUTPUT"]).ore_mean[0] == 2 * 40 * 2 * 1000
